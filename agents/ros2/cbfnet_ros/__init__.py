"""cbfnet for ROS 2. docs/reference/ros2.md is the manual."""
