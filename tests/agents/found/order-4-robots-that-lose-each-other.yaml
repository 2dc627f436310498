# A robot of order 4 goes deaf while it is past a plane, with a long stop that can swing.
format: 1
rate: 50
duration: 10
max_rounds: 4
allocation: signed
guidance: hostile
stopping_room: true
seed: 10152
robots:
  - {id: "r0", model: quadruple_integrator, max_speed: 1, max_snap: 20, radius: 0.3, start: [1, 0], goal: [0, 0]}
  - {id: "r1", model: quadruple_integrator, max_speed: 1, max_snap: 20, radius: 0.3, start: [0, 1], goal: [0, 1]}
  - {id: "r2", model: quadruple_integrator, max_speed: 1, max_snap: 20, radius: 0.3, start: [-1, 0], goal: [0, 2]}
  - {id: "r3", model: quadruple_integrator, max_speed: 1, max_snap: 20, radius: 0.3, start: [-0.0, -1], goal: [0, 3]}
faults:
  loss: 0.29
  duplicate: 0.13
  delay: [0, 0]
  events:
    - {at: 1.03, cut: [["r3"], ["r2"]], for: 3.21}
    - {at: 2.26, partition: [["r0", "r1"], ["r3", "r2"]], for: 1.27}
