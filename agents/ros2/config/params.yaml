# The filter's parameters, at their defaults. Copy the file, and change what you need.
/**/cbfnet:
  ros__parameters:
    measurement: odom               # or pose, from motion capture
    enable_stamped_cmd_vel: false   # true for TwistStamped, which Nav2 sends from Kilted on
    cmd_vel_in_type: ""             # if not as above: Twist, TwistStamped, AckermannDrive or AckermannDriveStamped
    cmd_vel_out_type: ""            # the same, or VelocityWorld for Crazyswarm2
    cmd_vel_frame: ""               # world, if the base takes velocities along fixed axes, as MAVROS does by default
    global_frame: map               # the frame of the fleet's file
    base_frame: ""                  # the body's frame, if it is not odom's child_frame_id
    input_timeout: 0.5              # seconds for which a velocity holds
    motor_delay: 0.0                # the part of the robot's latency that comes after cmd_vel
    watchdog_timeout: 0.0           # seconds for which the watchdog lets a command hold; 0 for two steps
    map_yaw: ""                     # if the map's origin has a yaw: ignore, as Nav2 does, or apply
    stamp_tolerance: 0.02           # seconds by which a stamp may be in the future
    transform_timeout: 2.0
    velocity_window: 0.1            # with pose: seconds of poses that give a velocity
    covariance_sigmas: 3.0          # standard deviations in an error bound; 0 to use only the stated bounds
    scan_topics: ""                 # a LaserScan topic, or a list of them
    cloud_topics: ""                # the same, for PointCloud2
    scan_timeout: 0.7
    cloud_min_height: 0.05          # above base_frame: a planar robot takes lower points for the floor
    cloud_max_height: 2.0           # and passes under higher ones
    require_tracked: false          # true if a tracker must be heard before the robot moves
    tracked_timeout: 0.5
    use_fleet_goals: false          # true to set off at once for the goals in the fleet's file
    use_goal_heading: false         # true to face as a goal, or a path's last pose, does
    follow_plan: false              # true to follow Nav2's plan while Nav2 drives
    plan_timeout: 3.0
    holonomic_turn_rate: 2.0
    holonomic_drift: 0.02           # the sideways speed that a holonomic robot's turning may add
    marker_rate: 5.0
    key_file: ""
    operator_key_file: ""
    insecure: false
