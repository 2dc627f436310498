duration: 0.04
robots:
  - {id: Zoë, model: single_integrator, radius: 0.2, max_speed: 1, start: [0, 0], goal: [1, 0]}
  - {id: café’s, model: single_integrator, radius: 0.2, max_speed: 1, start: [0, 2], goal: [1, 2]}
