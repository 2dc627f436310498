rate: 20
duration: 600
robots:
  - {id: a, model: single_integrator, radius: 0.2, max_speed: 1, start: [1, 0], goal: [2, 0], address: 'tcp://127.0.0.1:36615'}
  - {id: b, model: single_integrator, radius: 0.2, max_speed: 1, start: [1, 4], goal: [2, 4], address: 'tcp://127.0.0.1:46269'}
  - {id: c, model: single_integrator, radius: 0.2, max_speed: 1, start: [1, 8], goal: [2, 8], address: 'tcp://127.0.0.1:38629'}
  - {id: d, model: single_integrator, radius: 0.2, max_speed: 1, start: [1, 12], goal: [2, 12], address: 'tcp://127.0.0.1:40911'}
