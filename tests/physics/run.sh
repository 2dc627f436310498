#!/usr/bin/env bash
# Runs this folder's tests with the Python that has other people's simulators. Usage: run.sh BUILD_DIR [pytest options]
set -euo pipefail
here=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")
root=$(dirname "$(dirname "$here")")
build=$(readlink -f "$1")
python=$root/build-physics/bin/python

if ! "$python" -c 'import irsim, mpe2, mujoco' 2>/dev/null; then
  echo "Skipped: MuJoCo, ir-sim or mpe2 is not installed in build-physics/. See docs/results/physics.md."
  exit 77
fi
if ! compgen -G "$build/python/cbfnet/*.so" >/dev/null; then
  echo "Skipped: the Python package is not built."
  exit 77
fi
export PYTHONPATH=$build/python:$root/examples/physics:$root/examples/floors PATH=$build/bin:$PATH PYTHONDONTWRITEBYTECODE=1
exec "$python" -m pytest -q -p no:cacheprovider "$here" "${@:2}"
