#!/usr/bin/env bash
# Runs datagram_flood.py in a network namespace of its own. Exits with 77 where it cannot.
# Usage: datagram_flood.sh FOLDER_OF_THE_PROGRAMS
set -euo pipefail
here=$(dirname "$(readlink -f "$0")")
# shellcheck source=tests/network/isolate.sh
source "$here/isolate.sh"
programs=$(readlink -f "$1")
isolate "$programs"
ip link set lo up
/usr/bin/python3 "$here/datagram_flood.py" "$programs"
