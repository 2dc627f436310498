# Written by cbfnet run.
format: 1
rate: 50
duration: 0.04
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 0
robots:
  - {id: "a", model: single_integrator, max_speed: 1, radius: 0.2, start: [1, 1], goal: [3, 0.5]}
map: "map.cbfnet.yaml"
