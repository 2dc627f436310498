#!/usr/bin/env bash
# Builds and tests on Debian 13, in build-debian13/, with warnings as errors. It needs root.
# Arguments go to ctest.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."
# shellcheck source=tools/packages.sh
source tools/packages.sh
# shellcheck source=tests/machines/tree.sh
source tests/machines/tree.sh

mkdir -p build-debian13
tree=build-debian13/tree
make_tree $tree trixie git,iproute2
mkdir -p $tree/cbfnet
find $tree/cbfnet -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -C $tree/cbfnet -x
# shellcheck disable=SC2016
in_tree $tree bash -ec 'cd /cbfnet
  source tools/packages.sh
  install_packages dpkg-dev file make mypy protobuf-compiler python3-jsonschema python3-protobuf python3-yaml python3-zmq
  tools/build -DCBFNET_WERROR=ON all
  g++ --version | head -1
  tools/test --no-extras "$@"' bash "$@"
