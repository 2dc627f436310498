# Six TurtleBot3 Burgers cross a room. The published figures are from github.com/ROBOTIS-GIT:
#   [1] the OpenCR firmware, whose top speed is that of wheels of 33 mm radius at 61 rpm
#   [2] turtlebot3_bringup/param/burger.yaml in turtlebot3
#   [3] turtlebot3_navigation2/param/burger.yaml, and the Burger's URDF, in turtlebot3
# Measure each estimate on your own robots, with `cbfnet identify`. The base keeps its last command: give it a watchdog.
format: 1
rate: 20
duration: 120
position_error: 0.01    # The error bounds are estimates, for motion capture and wheel encoders.
velocity_error: 0.01
heading_error: 0.02
turn_rate_error: 0.05
faults: {noise: true}
x-turtlebot: &turtlebot
  model: differential_drive
  max_wheel_speed: 0.21   # [1]
  wheel_separation: 0.16  # [2]
  max_speed: 0.21         # Both wheels forwards.
  max_turn_rate: 2.6      # One forwards and one backwards give 2.63.
  max_turn_accel: 3.2     # [3]
  max_accel: 1            # An estimate of what it surely reaches; [3] allows 2.5.
  radius: 0.15            # [3]: the URDF's rear corners are 0.124 m from the axle's middle.
  lag: 0.1                # An estimate.
  latency: 0.1            # An estimate.
robots:
  - {<<: *turtlebot, id: tb1, start: [1.5, 0], goal: [-1.5, 0]}
  - {<<: *turtlebot, id: tb2, start: [0.7, 1.3], goal: [-0.7, -1.3]}
  - {<<: *turtlebot, id: tb3, start: [-0.8, 1.2], goal: [0.8, -1.2]}
  - {<<: *turtlebot, id: tb4, start: [-1.4, 0.1], goal: [1.4, -0.1]}
  - {<<: *turtlebot, id: tb5, start: [-0.7, -1.4], goal: [0.7, 1.4]}
  - {<<: *turtlebot, id: tb6, start: [0.8, -1.3], goal: [-0.8, 1.3]}
