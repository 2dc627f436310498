<!-- One robot's filter and its watchdog: ros2 launch cbfnet_ros filter.launch.xml fleet:=FILE id:=ID -->
<launch>
  <arg name="fleet" description="the fleet's file"/>
  <arg name="id" description="this robot's id in that file"/>
  <arg name="namespace" default=""/>
  <arg name="params" default="$(find-pkg-share cbfnet_ros)/config/params.yaml"/>
  <arg name="use_sim_time" default="" description="true or false; empty leaves it to the parameter file"/>
  <arg name="enable_stamped_cmd_vel" default="" description="true for TwistStamped; empty leaves it to that file"/>
  <arg name="cmd_vel_in_topic" default="cmd_vel_in" description="the velocity that you want"/>
  <arg name="cmd_vel_out_topic" default="cmd_vel" description="the topic that the base hears"/>
  <arg name="odom_topic" default="odom"/>
  <arg name="pose_topic" default="pose"/>
  <arg name="amcl_pose_topic" default="amcl_pose" description="the localiser's pose, for its covariance"/>
  <arg name="tracked_topic" default="tracked"/>
  <arg name="tf" default="/tf" description="tf, with no slash, if each namespace has its own"/>
  <arg name="watchdog" default="true" description="false only if the base stops by itself, in time"/>
  <arg name="remote_watchdog" default="false" description="true if you start the watchdog on another computer"/>

  <!-- Options, and not parameters: ROS would read the id 010 as a number, and let the parameter file overrule it. -->
  <node pkg="cbfnet_ros" exec="filter" name="cbfnet" namespace="$(var namespace)" output="screen"
        args="--fleet=$(var fleet) --id=$(var id) --params_file=$(var params) --watchdog=$(var watchdog)
              --use_sim_time=$(var use_sim_time) --enable_stamped_cmd_vel=$(var enable_stamped_cmd_vel)">
    <param from="$(var params)"/>
    <remap from="cmd_vel_in" to="$(var cmd_vel_in_topic)"/>
    <remap from="cmd_vel" to="$(var cmd_vel_out_topic)"/>
    <remap from="odom" to="$(var odom_topic)"/>
    <remap from="pose" to="$(var pose_topic)"/>
    <remap from="amcl_pose" to="$(var amcl_pose_topic)"/>
    <remap from="tracked" to="$(var tracked_topic)"/>
    <remap from="/tf" to="$(var tf)"/>
    <remap from="/tf_static" to="$(var tf)_static"/>
  </node>

  <group if="$(var watchdog)">
    <node pkg="cbfnet_ros" exec="watchdog" name="cbfnet_watchdog" namespace="$(var namespace)" output="screen"
          respawn="true" unless="$(var remote_watchdog)">
      <remap from="cmd_vel" to="$(var cmd_vel_out_topic)"/>
    </node>
  </group>
</launch>
