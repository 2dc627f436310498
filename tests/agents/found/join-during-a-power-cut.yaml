# A robot is due to be put down while all the others are off.
format: 1
rate: 50
duration: 10
max_rounds: 4
allocation: signed
guidance: hostile
stopping_room: true
seed: 10623
robots:
  - {id: "r0", model: triple_integrator, max_speed: 1, max_jerk: 5, radius: 0.3, start: [1, 0], goal: [0, 0]}
  - {id: "r1", model: triple_integrator, max_speed: 1, max_jerk: 5, radius: 0.3, start: [0, 1], goal: [0, 1]}
  - {id: "r2", model: triple_integrator, max_speed: 1, max_jerk: 5, radius: 0.3, start: [-1, 0], goal: [0, 2]}
  - {id: "r3", model: triple_integrator, max_speed: 1, max_jerk: 5, radius: 0.3, start: [-0.0, -1], goal: [0, 3]}
faults:
  loss: 0.04
  duplicate: 0
  delay: [0, 0]
  events:
    - {at: 0.55, join: "r0"}
    - {at: 1.08, leave: "r1"}
    - {at: 2.35, join: "r2"}
    - {at: 2.57, kill: "r2"}
    - {at: 4.9, kill: "r0"}
    - {at: 4.9, kill: "r1"}
    - {at: 4.9, kill: "r3"}
    - {at: 5, partition: [["r3"], ["r0", "r1", "r2"]], for: 0.63}
    - {at: 5.29, restart: "r0"}
    - {at: 6.49, restart: "r1"}
    - {at: 6.6899999999999995, restart: "r3"}
