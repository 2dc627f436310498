<!-- One robot's filter: ros2 launch cbfnet_ros filter.launch.xml fleet:=FILE id:=ID -->
<launch>
  <arg name="fleet" description="the fleet's file"/>
  <arg name="id" description="this robot's id in that file"/>
  <arg name="namespace" default="/"/>
  <arg name="params" default="$(find-pkg-share cbfnet_ros)/config/params.yaml"/>
  <arg name="use_sim_time" default="false"/>

  <node pkg="cbfnet_ros" exec="filter" name="cbfnet" namespace="$(var namespace)" output="screen">
    <param from="$(var params)"/>
    <param name="fleet" value="$(var fleet)"/>
    <param name="id" value="$(var id)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
