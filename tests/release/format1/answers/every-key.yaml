# Written by cbfnet run.
format: 1
rate: 40
duration: 1
goal_tolerance: 0.05
margin_target: 0.5
max_rounds: 3
sensing_radius: 6
buffer: 0.08
position_error: 0.01
gains: [2, 3]
allocation: nonnegative
guidance: pd
stopping_room: true
seed: 7
workspace: {min: [-5, -6], max: [7, 8]}
obstacles:
  - {type: sphere, center: [0, -3], radius: 0.4}
  - {type: box, center: [3, -3], size: [1, 0.5]}
robots:
  - {id: "a", model: planar_thruster, max_accel: 1.5, max_speed: 1, max_turn_rate: 5, radius: 0.3, start: [-2, 0], goal: [2, 0], velocity: [0.1, 0], heading: 0.25, address: "tcp://127.0.0.1:7101"}
  - {id: "no", model: double_integrator, max_accel: 2, max_speed: 0.9, radius: 0.2, start: [-2, 1.5], goal: [2, 1.5], address: "tcp://127.0.0.1:7102"}
  - {id: "007", model: double_integrator, max_accel: [1, 1.25], max_speed: 0.8, radius: 0.2, start: [-2, 3], goal: [2, 3], address: "tcp://localhost:7103"}
  - {id: "Zoë", model: single_integrator, max_speed: 0.7, radius: 0.2, start: [4, 4], goal: [4, 1], address: "tcp://127.0.0.1:7104"}
  - {id: "e", model: unicycle, max_speed: 0.6, max_turn_rate: 4, radius: 0.2, start: [5, 0], goal: [5, 3], address: "tcp://127.0.0.1:7105"}
barriers:
  - {type: max_distance, robots: ["a", "no"], name: "tether", distance: 3}
  - {type: centroid, robots: ["a", "no", "007"], name: "centroid[1]", center: [0, 1], radius: 4}
faults:
  loss: 0.1
  duplicate: 0.05
  delay: [0.001, 0.004]
  events:
    - {at: 0.1, kill: "e"}
    - {at: 0.2, restart: "e"}
    - {at: 0.3, pause: "no", for: 0.05}
    - {at: 0.4, partition: [["a"], ["no", "007"]], for: 0.1}
    - {at: 0.5, cut: [["a"], ["no", "Zoë"]], for: 0.1}
    - {at: 0.6, burst: 0.9, for: 0.05}
    - {at: 0.7, skew: "a", by: 0.03}
