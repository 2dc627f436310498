# Written by cbfnet run.
format: 1
rate: 50
duration: 0.2
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 0
robots:
  - {id: "a", model: double_integrator, max_accel: 0.5, radius: 0.3, start: [-0.8, 0], goal: [2, 0], velocity: [1.5, 0]}
  - {id: "b", model: double_integrator, max_accel: 0.5, radius: 0.3, start: [0.8, 0], goal: [-2, 0], velocity: [-1.5, 0]}
