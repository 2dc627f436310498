"""cbfnet for ROS 2. docs/ros2.md is the manual."""
