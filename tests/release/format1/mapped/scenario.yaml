duration: 0.04
map: hall.yaml
robots:
  - {id: a, model: single_integrator, radius: 0.2, max_speed: 1, start: [1, 1], goal: [3, 0.5]}
