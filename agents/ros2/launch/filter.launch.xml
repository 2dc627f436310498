<!-- One robot's filter: ros2 launch cbfnet_ros filter.launch.xml fleet:=FILE id:=ID -->
<launch>
  <arg name="fleet" description="the fleet's file"/>
  <arg name="id" description="this robot's id in that file"/>
  <arg name="namespace" default=""/>
  <arg name="params" default="$(find-pkg-share cbfnet_ros)/config/params.yaml"/>
  <arg name="use_sim_time" default="false"/>
  <arg name="tf" default="/tf" description="tf, with no slash, if each namespace has its own"/>

  <node pkg="cbfnet_ros" exec="filter" name="cbfnet" namespace="$(var namespace)" output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param from="$(var params)"/>
    <param name="params_file" value="$(var params)"/>
    <param name="fleet" value="$(var fleet)"/>
    <param name="id" value="$(var id)"/>
    <remap from="/tf" to="$(var tf)"/>
    <remap from="/tf_static" to="$(var tf)_static"/>
  </node>
</launch>
