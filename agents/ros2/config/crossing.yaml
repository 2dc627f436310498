# The fleet of the three stand-in robots. launch/crossing.launch.xml repeats their starts.
format: 1
rate: 20
position_error: 0.01
velocity_error: 0.02
heading_error: 0.02
turn_rate_error: 0.05
x-robot: &robot
  model: differential_drive
  radius: 0.2
  max_speed: 0.6
  max_accel: 1.2
  max_turn_rate: 1.5
  max_turn_accel: 4
  lag: 0.12
  latency: 0.1
robots:
  - {<<: *robot, id: a, address: "tcp://127.0.0.1:7141", start: [1.5, 0], heading: 3.14, goal: [-1.5, 0]}
  - {<<: *robot, id: b, address: "tcp://127.0.0.1:7142", start: [-0.75, 1.3], heading: -1.05, goal: [0.75, -1.3]}
  - {<<: *robot, id: c, address: "tcp://127.0.0.1:7143", start: [-0.75, -1.3], heading: 1.05, goal: [0.75, 1.3]}
