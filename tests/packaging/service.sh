#!/usr/bin/env bash
# Checks the systemd unit with systemd-analyze. With `boot` it also runs the unit, under a systemd of its own that has
# no other units and sees a private /etc and /var; that needs root. Exits with 77 where it cannot run.
# Usage: service.sh FOLDER_OF_THE_PROGRAMS [boot]
set -euo pipefail
root=$(readlink -f "$(dirname "$(readlink -f "$0")")/../..")
# shellcheck source=tests/network/isolate.sh
source "$root/tests/network/isolate.sh"
bin=$(readlink -f "$1")
require_tools systemd-analyze
isolate "$bin" "${2:-}"

mount -t tmpfs tmpfs /usr/local/sbin
cp "$bin/cbfnet-agent" "$root/examples/bridge/hardware.py" /usr/local/sbin
mkdir units
cp "$root/packaging/cbfnet-agent@.service" units
# It only warns of a key that it does not know.
complaints=$(systemd-analyze verify --man=no "$PWD/units/cbfnet-agent@a.service" 2>&1 | grep cbfnet || true)
[[ -z $complaints ]] || { echo "$complaints" && exit 1; }
[[ ${2:-} == boot ]] || exit 0

mount -t tmpfs tmpfs /var
mkdir /var/{upper,work,lib,tmp}
mount -t overlay overlay -o lowerdir=/etc,upperdir=/var/upper,workdir=/var/work /etc
mount --bind -o ro /proc/sys /proc/sys
cat >lab.yaml <<'SCENARIO'
rate: 20
robots:
  - {id: a, model: double_integrator, radius: 0.3, max_accel: 1.5, max_speed: 1, start: [1, 0], goal: [3, 0],
     address: "tcp://10.0.0.1:7101"}
SCENARIO
"$bin/cbfnet" keygen lab.yaml --out keys >/dev/null
install -D -m 644 keys/fleet.yaml /etc/cbfnet/fleet.yaml
install -m 600 keys/robot-a.key /etc/cbfnet
echo "CBFNET_OPTIONS=--bridge ipc://a.sock --out record" >/etc/cbfnet/agent.env
groupadd --system cbfnet
printf '[Unit]\nDefaultDependencies=no\n' | tee units/{sysinit,basic}.target >/dev/null
printf '[Unit]\nDefaultDependencies=no\nWants=cbfnet-agent@a.service\n' >units/default.target
mkdir units/cbfnet-agent@a.service.d
printf '[Service]\nStandardError=append:/run/agent.log\n' >units/cbfnet-agent@a.service.d/log.conf
cp -r units /run/units

mount -t cgroup2 cgroup2 /sys/fs/cgroup
group=$(mktemp -d /sys/fs/cgroup/cbfnet-test.XXXXXX)
# shellcheck disable=SC2016 # The inner shells expand these.
sh -c 'echo $$ >"$0/cgroup.procs" && exec "$@"' "$group" \
  unshare --cgroup --pid --fork --kill-child --mount --uts --ipc sh -c '
    mount -t proc proc /proc && mount --bind -o ro /proc/sys /proc/sys && mount -t tmpfs tmpfs /tmp &&
    mount -t sysfs -o ro sysfs /sys && mount -t cgroup2 cgroup2 /sys/fs/cgroup && mount --make-rshared /run &&
    container=test SYSTEMD_UNIT_PATH=/run/units exec /lib/systemd/systemd --log-target=null --show-status=no' &
manager=$!
disown
trap 'tail /run/agent.log; kill -KILL $manager; sleep 1; find "$group" -depth -type d -delete' EXIT

drive() {
  setpriv --reuid=nobody --regid=nogroup "$1" /usr/bin/python3 /usr/local/sbin/hardware.py --timeout "$2" \
    --robot ipc:///run/cbfnet-a/a.sock 1 0 3 0
}
echo "The address comes late, and then a driver of another user connects."
sleep 12
ip link set lo up
ip address add 10.0.0.1/24 dev lo
drive --groups=cbfnet 20
[[ $(wc -l </var/lib/cbfnet/robot-a.csv) -gt 20 ]]
echo "The agent is killed, and comes back."
kill -KILL "$(cat "$group"/system.slice/*/cbfnet-agent@a.service/cgroup.procs)"
echo "A user outside the group cannot drive it, and one inside can."
if drive --clear-groups 8; then exit 1; fi
drive --groups=cbfnet 20
