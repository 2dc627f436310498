# A thruster that is quicker than stated turns past 180 degrees, which is no sign of a heading in degrees.
format: 1
rate: 20
duration: 60
max_rounds: 4
position_error: 0.01
velocity_error: 0.04
heading_error: 0
turn_rate_error: 0.09
steering_error: 0.01
allocation: signed
guidance: steer
stopping_room: true
seed: 9402057
robots:
  - {id: "r0", model: planar_thruster, max_accel: 0.59, max_speed: 1, max_turn_rate: 6, lag: 0.16, latency: 0.08, position_error: 0.05, heading_error: 0.01, height: 0.83, priority: 3, radius: 0.3, start: [2.2361647428879867, 0.2499914820327942], goal: [0.6468277300437495, 1.1786469625436724]}
  - {id: "r1", model: holonomic, max_accel: 0.69, max_speed: 1, lag: 0.07, latency: 0.09, position_error: 0.01, heading_error: 0, priority: 2, vertical_radius: 0.17, radius: 0.3, start: [-2.3185209535130076, -1.1626833527173548, 0.84], goal: [0.78910234519465, -1.2527169101842721, 1.19]}
  - {id: "r2", model: double_integrator, max_accel: 1.16, max_speed: 1, lag: 0.15, latency: 0.08, position_error: 0.06, height: 0.71, radius: 0.3, start: [-2.1233585298157855, 1.9856337291170303], goal: [-1.0340089246608561, 1.093204680583273]}
  - {id: "r3", model: holonomic, max_accel: 1, max_speed: 1, lag: 0.19, latency: 0.09, vertical_radius: 0.33, radius: 0.3, start: [-2.218096674921195, -0.4056184279715751, 0.95], goal: [-1.8110785443904924, -1.8427504582229646, 0.62]}
  - {id: "r4", model: holonomic, max_accel: 0.85, max_speed: 0.87, lag: 0.07, latency: 0.05, height: 1.32, radius: 0.3, start: [0.9757398279964322, 1.4863630560210948], goal: [0.49132883647384684, -2.5558321705990235]}
  - {id: "r5", model: holonomic, max_accel: 0.67, max_speed: 1, lag: 0.07, latency: 0.08, position_error: 0.03, priority: 3, vertical_radius: 0.33, radius: 0.3, start: [-0.8120143659368939, 1.9502956763904007, 0.5], goal: [1.4229332578171747, 1.4468280123099189, 1.39]}
  - {id: "r6", model: differential_drive, max_accel: 1.38, max_speed: 0.62, max_reverse_speed: 0.62, max_turn_rate: 2.91, max_turn_accel: 5.2, lag: 0.17, latency: 0.02, position_error: 0.05, heading_error: 0.05, height: 1.32, footprint: [[-0.15, -0.12], [0.25, -0.12], [0.25, 0.12], [-0.15, 0.12]], start: [-2.0922126079431305, -2.3060059694897204], goal: [1.7547210516747085, -0.46091315642156827]}
faults:
  loss: 0.15
  duplicate: 0
  delay: [0.0015, 0.05]
  noise: 1
  corrections: true
  slowness: 0.03
  events:
    - {at: 1.32, join: "r2"}
    - {at: 1.84, kill: "r6"}
    - {at: 3.06, leave: "r2"}
    - {at: 3.99, restart: "r6"}
