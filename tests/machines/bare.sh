#!/usr/bin/env bash
# Runs a wheel on a Debian 12 that has Python and nothing else, in build-bare/. It needs root. Usage: bare.sh WHEEL
set -euo pipefail
wheel=$(readlink -f "$1")
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."
# shellcheck source=tools/packages.sh
source tools/packages.sh
# shellcheck source=tests/machines/tree.sh
source tests/machines/tree.sh

mkdir -p build-bare
tree=build-bare/tree
make_tree $tree bookworm python3,python3-venv
if find $tree/usr/lib | grep -E 'lib(zmq|Clp|CoinUtils|yaml-cpp|fmt|png|sodium|lapack)'; then exit 1; fi
rm -rf $tree/trial
/usr/bin/python3 -m venv $tree/trial/fetcher
$tree/trial/fetcher/bin/pip download --quiet --dest $tree/trial/wheels "$wheel"
# shellcheck disable=SC2016
sed -n '/^```python$/,/^```$/{/^```/!p}' README.md >$tree/trial/example.py
in_tree $tree bash -ec 'cd /trial
  python3 -m venv venv
  source venv/bin/activate
  pip install --quiet --no-index --find-links wheels cbfnet
  cbfnet run crossing
  python example.py'
