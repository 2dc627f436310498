from glob import glob

from setuptools import setup

PROGRAMS = ["crossing", "drive_log", "filter", "stand_in", "watchdog"]

setup(
    name="cbfnet_ros",
    version="0.1.0",
    packages=["cbfnet_ros"],
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/cbfnet_ros"]),
        ("share/cbfnet_ros", ["package.xml"]),
        ("share/cbfnet_ros/config", glob("config/*")),
        ("share/cbfnet_ros/launch", glob("launch/*")),
    ],
    entry_points={"console_scripts": [f"{name} = cbfnet_ros.{name}:main" for name in PROGRAMS]},
)
