#!/usr/bin/env bash
# Runs Python with ROS 2 and MuJoCo, in namespaces of its own. Exits with 77 where it cannot.
# Usage: run.sh BUILD_DIR FILE [options]. A file named test_* goes to pytest; any other is a script.
# CBFNET_ROS_PYTHON names another Python that has them.
set -euo pipefail
here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
root=$(dirname "$(dirname "$here")")
# shellcheck source=tests/network/isolate.sh
source "$root/tests/network/isolate.sh"
build=$(readlink -f "$1")
python=${CBFNET_ROS_PYTHON:-$root/build-physics/bin/python}
"$python" -c 'import mujoco, rclpy' 2>/dev/null || skip "ROS 2 is not installed in build-physics/. See docs/reference/testing.md"
compgen -G "$build/python/cbfnet/*.so" >/dev/null || skip "the Python package is not built"
isolate "$build" "${@:2}"
ip link set lo up
# Fast DDS also finds its peers through shared memory.
mount -t tmpfs tmpfs /dev/shm

# The stand-ins have no __init__.py, so a real package of the same name comes first.
export PYTHONPATH=$build/python:$root/agents/ros2:$root/examples/physics${PYTHONPATH:+:$PYTHONPATH}:$here/stand_ins
export PATH=$build/bin:$PATH PYTHONDONTWRITEBYTECODE=1 ROS_HOME=$PWD/ros XDG_STATE_HOME=$PWD/state
unset ROS_DOMAIN_ID
# Not by exec: this shell is the first process of its namespace, and must collect the orphans.
if [[ $2 == test_* ]]; then
  "$python" -m pytest -q -p no:cacheprovider "$here/$2" "${@:3}"
else
  "$python" "$here/$2" "${@:3}"
fi
