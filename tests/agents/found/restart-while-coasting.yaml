# A robot of order 1 restarts while its lag still carries it on.
format: 1
rate: 50
duration: 60
max_rounds: 4
position_error: 0
velocity_error: 0.01
heading_error: 0.01
turn_rate_error: 0.04
steering_error: 0.01
allocation: signed
guidance: steer
stopping_room: true
seed: 9403576
robots:
  - {id: "r0", model: single_integrator, max_speed: 1, lag: 0.17, latency: 0.01, radius: 0.3, start: [1.610959545816574, -1.0344997531470774], goal: [0.8881686984240047, 2.3613282381877156]}
  - {id: "r1", model: differential_drive, max_accel: 1.99, max_speed: 0.58, max_reverse_speed: 0.58, max_turn_rate: 2.79, max_turn_accel: 4.25, lag: 0.06, latency: 0.01, radius: 0.3, start: [-2.546599335707924, 0.31058671107827074], goal: [2.0206580519027697, 0.975253698150178]}
  - {id: "r2", model: holonomic, max_accel: 1.96, max_speed: 0.66, lag: 0.04, latency: 0.1, radius: 0.3, start: [0.6105153016533373, -2.07988656728336], goal: [-2.3188418339030132, -0.9274364224987901]}
faults:
  loss: 0
  duplicate: 0.16
  delay: [0, 0]
  noise: 1
  events:
    - {at: 0.47, cut: [["r0"], ["r1", "r2"]], for: 0.63}
    - {at: 2.24, kill: "r0"}
    - {at: 2.24, kill: "r1"}
    - {at: 2.24, kill: "r2"}
    - {at: 2.3400000000000003, restart: "r0"}
    - {at: 2.3400000000000003, restart: "r1"}
    - {at: 2.3400000000000003, restart: "r2"}
    - {at: 3.02, cut: [["r2"], ["r0", "r1"]], for: 3.89}
