#!/usr/bin/env bash
# Follows the commands of docs/how-to/lab.md, with a network namespace for each host. Exits with 77 where it cannot.
# Usage: lab.sh FOLDER_OF_THE_PROGRAMS SECONDS_OF_DROPOUT
set -euo pipefail
root=$(dirname "$(readlink -f "$0")")/../..
# shellcheck source=tests/network/isolate.sh
source "$root/tests/network/isolate.sh"
PATH=$1:$root/examples/bridge:$PATH
/usr/bin/python3 -c 'import zmq' 2>/dev/null || skip "python3-zmq is not installed"
isolate "$@"

make_hosts() {
  ip link add name switch up type bridge && ip address add 10.0.0.9/24 dev switch || return
  local host
  for host in 10.0.0.{1..3}; do
    add_host "$host" "$host" switch || return
  done
}
make_hosts || skip "namespaces with veth cannot be made here"

blocks() { awk -v kind="$1" '/^```/ { inside = substr($0, 4) == kind; next } inside' "$root/docs/how-to/lab.md"; }
blocks yaml >lab.yaml
# A person takes a moment between commands. Here the status is asked for until the agents are up.
blocks sh | sed -E -e 's/^(.*) & +# on (.*)/ip netns exec \2 \1 2>>agents.log \&/' -e "s/^hardware.py/& --dropout $2/" \
  -e 's/^cbfnet status.*/for _ in {1..10}; do & \&\& break; done; &/' >steps.sh
bash -e steps.sh || { cat agents.log && exit 1; }
[[ $2 == 0 ]] || grep "a: braking: no measurement is coming" agents.log
[[ $(wc -l <record/robot-a.csv) -gt 50 ]]
grep '"robots": 3' record/merged/summary.json
[[ -s record/merged/report.html ]]

/usr/bin/python3 - <<'PYTHON'
import zmq

socket = zmq.Context().socket(zmq.REQ)
socket.rcvtimeo = 20000
socket.connect("ipc://a.sock")
for request in (b"", b"\xff", b"[" * 9999, b'{"state": [NaN, 0, 0, 0]}', b'{"state": [1]}', b'{"gaol": [1, 1]}'):
    socket.send(request)
    reply = socket.recv_json()
    assert reply["error"] and len(reply["input"]) == 2, reply
PYTHON
