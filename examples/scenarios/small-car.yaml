# Four F1TENTH cars cross a hall. The published figures are from
#   [1] the default vehicle of the F1TENTH Gym, f110_gym
#   [2] f1tenth_stack/config/vesc.yaml in github.com/f1tenth/f1tenth_system
# Measure each estimate on your own cars, with `cbfnet identify`. That stack takes AckermannDriveStamped.
format: 1
rate: 40
duration: 90
goal_tolerance: 0.2
position_error: 0.02        # The error bounds are estimates.
velocity_error: 0.05
heading_error: 0.02
steering_error: 0.02
faults: {noise: true}
x-f1tenth: &f1tenth
  model: car
  wheelbase: 0.33           # [1]. The 0.25 in [2] is for its odometry; measure yours.
  max_steering_angle: 0.26  # [2]: the servo's range is 0.263 to the right and 0.313 to the left.
  max_steering_rate: 3.2    # [1]
  max_accel: 2              # An estimate. The 2.5 in [2] is of a smoother, which is off by default.
  max_speed: 1.5            # A choice, for indoors; [2] allows 5.
  max_reverse_speed: 0.75   # A choice.
  # 0.58 m by 0.31 m [1], from the rear axle's middle. The equal overhangs are an estimate.
  footprint: [[0.455, 0.155], [-0.125, 0.155], [-0.125, -0.155], [0.455, -0.155]]
  lag: 0.15                 # An estimate.
  latency: 0.05             # An estimate.
robots:
  - {<<: *f1tenth, id: car1, start: [-4, -0.6], goal: [4, 0.6]}
  - {<<: *f1tenth, id: car2, start: [4, -0.8], goal: [-4, 0.8]}
  - {<<: *f1tenth, id: car3, start: [-0.7, -4], goal: [0.7, 4]}
  - {<<: *f1tenth, id: car4, start: [-0.8, 4.3], goal: [0.8, -4.3]}
