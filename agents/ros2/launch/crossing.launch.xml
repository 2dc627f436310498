<!-- Three stand-in robots cross. With rviz:=true, RViz shows them, and its goal tool sends robot a elsewhere. -->
<launch>
  <arg name="rviz" default="false"/>
  <let name="config" value="$(find-pkg-share cbfnet_ros)/config"/>

  <node pkg="cbfnet_ros" exec="stand_in" name="stand_in" namespace="a">
    <param name="start" value="[1.5, 0.0, 3.14]"/>
  </node>
  <node pkg="cbfnet_ros" exec="filter" name="cbfnet" namespace="a" output="screen">
    <param name="fleet" value="$(var config)/crossing.yaml"/>
    <param name="use_fleet_goals" value="true"/>
    <param name="watchdog" value="true"/>
  </node>
  <node pkg="cbfnet_ros" exec="watchdog" name="cbfnet_watchdog" namespace="a" output="screen" respawn="true"/>

  <node pkg="cbfnet_ros" exec="stand_in" name="stand_in" namespace="b">
    <param name="start" value="[-0.75, 1.3, -1.05]"/>
  </node>
  <node pkg="cbfnet_ros" exec="filter" name="cbfnet" namespace="b" output="screen">
    <param name="fleet" value="$(var config)/crossing.yaml"/>
    <param name="use_fleet_goals" value="true"/>
    <param name="watchdog" value="true"/>
  </node>
  <node pkg="cbfnet_ros" exec="watchdog" name="cbfnet_watchdog" namespace="b" output="screen" respawn="true"/>

  <node pkg="cbfnet_ros" exec="stand_in" name="stand_in" namespace="c">
    <param name="start" value="[-0.75, -1.3, 1.05]"/>
  </node>
  <node pkg="cbfnet_ros" exec="filter" name="cbfnet" namespace="c" output="screen">
    <param name="fleet" value="$(var config)/crossing.yaml"/>
    <param name="use_fleet_goals" value="true"/>
    <param name="watchdog" value="true"/>
  </node>
  <node pkg="cbfnet_ros" exec="watchdog" name="cbfnet_watchdog" namespace="c" output="screen" respawn="true"/>

  <node pkg="rviz2" exec="rviz2" args="-d $(var config)/crossing.rviz" if="$(var rviz)"/>
</launch>
