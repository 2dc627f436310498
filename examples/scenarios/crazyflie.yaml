# Six Crazyflie 2.x swap sides and heights, each clear of the others' downwash. The published figures are from
#   [1] platform_defaults_cf2.h in github.com/bitcraze/crazyflie-firmware
#   [2] test_collisionAvoidance.py in github.com/USC-ACTLab/crazyswarm
# Measure each estimate on your own robots, with `cbfnet identify`. When commands stop, that firmware levels out
# after 0.5 s, and so coasts, and cuts its motors after 2 s: give it a watchdog.
format: 1
rate: 50
duration: 60
position_error: 0.01      # The error bounds are estimates, for motion capture.
velocity_error: 0.05
faults: {noise: true}
workspace: {min: [-3, -3, 0.3], max: [3, 3, 2.5]}
x-crazyflie: &crazyflie
  model: holonomic
  max_speed: 1            # A choice: [1] limits position control to this on each axis, but not velocity commands.
  max_accel: 2            # An estimate of what it surely reaches; the 20° of tilt in [1] give 3.6.
  radius: 0.125           # [2]
  vertical_radius: 0.375  # [2]
  lag: 0.25               # An estimate: the velocity gain in [1], 25° for each m/s, gives 0.23.
  latency: 0.05           # An estimate.
robots:
  - {<<: *crazyflie, id: cf1, start: [2, 0, 0.8], goal: [-2, 0, 1.8]}
  - {<<: *crazyflie, id: cf2, start: [1, 1.7, 1.8], goal: [-1, -1.7, 0.8]}
  - {<<: *crazyflie, id: cf3, start: [-1.1, 1.7, 1], goal: [1.1, -1.7, 1.6]}
  - {<<: *crazyflie, id: cf4, start: [-2, 0.1, 1.6], goal: [2, -0.1, 1]}
  - {<<: *crazyflie, id: cf5, start: [-1, -1.8, 1.2], goal: [1, 1.8, 1.4]}
  - {<<: *crazyflie, id: cf6, start: [1.1, -1.7, 1.4], goal: [-1.1, 1.7, 1.2]}
