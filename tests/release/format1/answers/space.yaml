# Written by cbfnet run.
format: 1
rate: 50
duration: 0.2
max_rounds: 64
allocation: signed
guidance: steer
stopping_room: true
seed: 0
obstacles:
  - {type: box, center: [0, 0, -2], size: [1, 2, 0.5]}
robots:
  - {id: "a", model: double_integrator, max_accel: [1, 2, 3], radius: 0.3, start: [-2, 0, 1], goal: [2, 0, 1]}
  - {id: "b", model: single_integrator, max_speed: 1, radius: 0.2, start: [2, 0, 2], goal: [-2, 0, 2]}
faults:
  loss: 0
  duplicate: 0
  delay: [0.002, 0.002]
