#!/usr/bin/env bash
# Three agents with keys cross in real time, each in a network namespace of its own, while nftables drops
# packets and for a while cuts one of them off. Exits with 77 where namespaces cannot be made.
# Usage: namespaces.sh FOLDER_OF_THE_PROGRAMS
set -euo pipefail
# shellcheck source=tests/network/isolate.sh
source "$(dirname "$(readlink -f "$0")")/isolate.sh"
bin=$(readlink -f "$1")
robots=(a b c)

fail() {
  echo "Failed: $1"
  tail -n 30 ./*.log
  exit 1
}

require_tools nft
isolate "$bin"

# The robot c is known by a name, which at first resolves to nothing.
make_hosts() {
  : >hosts
  echo "hosts: files" >nsswitch.conf
  mount --bind hosts /etc/hosts && mount --bind nsswitch.conf /etc/nsswitch.conf || return
  ip link add name switch up type bridge || return
  local robot number=0
  for robot in "${robots[@]}"; do
    add_host "$robot" "10.0.0.$((++number))" switch && lose_packets "$robot" 2 || return
  done
}
make_hosts || skip "namespaces with veth and nftables cannot be made here"

cat >lab.yaml <<'SCENARIO'
rate: 20
duration: 35
robots:
  - {id: a, model: double_integrator, radius: 0.3, max_accel: 1.5, max_speed: 1, start: [2, 0], goal: [-2, 0],
     address: "tcp://10.0.0.1:7101"}
  - {id: b, model: planar_thruster, radius: 0.3, max_accel: 1.5, max_speed: 1, start: [-1, 1.7], goal: [1, -1.7],
     address: "tcp://10.0.0.2:7101"}
  - {id: c, model: double_integrator, radius: 0.3, max_accel: 1, max_speed: 1, start: [-1, -1.7], goal: [1, 1.7],
     address: "tcp://robot-c:7101"}
SCENARIO

status=0
ip netns exec a "$bin/cbfnet-agent" lab.yaml --id a --real-time 2>refusal.log || status=$?
[[ $status -eq 2 ]] || fail "an agent with no key was not refused an address beyond loopback"

"$bin/cbfnet" keygen lab.yaml --out keys >/dev/null
agents=()
for robot in "${robots[@]}"; do
  ip netns exec "$robot" "$bin/cbfnet-agent" keys/fleet.yaml --id "$robot" --key "keys/robot-$robot.key" \
    --real-time --out record >"$robot.log" 2>&1 &
  agents+=($!)
done

# Waits until c has a row, among those to come, that meets the awk condition.
await_c() {
  local tries
  for ((tries = 0; tries < 150; ++tries)); do
    sleep 0.1
    [[ -e record/robot-c.csv ]] || continue
    tail -n 1 record/robot-c.csv | awk -F, "\$2 == \"c\" && ($1) { found = 1 } END { exit !found }" && return
  done
  fail "$2"
}

await_c 1 "c did not start"
echo "10.0.0.3 robot-c" >>hosts
await_c "\$7 > 0.4" "c never got under way"
ip netns exec a nft add rule inet faults partition ip saddr 10.0.0.3 drop
ip netns exec b nft add rule inet faults partition ip saddr 10.0.0.3 drop
ip netns exec c nft add rule inet faults partition iifname eth0 drop
await_c "\$11 == \"braking\" && \$6^2 + \$7^2 < 1e-4" "c did not stop when it was cut off"
sleep 1
for robot in "${robots[@]}"; do
  ip netns exec "$robot" nft flush chain inet faults partition
done

for agent in "${agents[@]}"; do
  wait "$agent" || fail "a robot did not arrive"
done
ip netns exec a nft list chain inet faults loss | grep 'packets [1-9]' >/dev/null || fail "no packet was lost"

# The namespaces share one clock, so rows of the same time are of the same step.
awk -F, 'FNR > 1 {
    for (k = 0; k < count[$1]; ++k) {
      gap = sqrt(($3 - x[$1, k])^2 + ($4 - y[$1, k])^2) - 0.6
      if (!pairs++ || gap < closest) closest = gap
    }
    k = count[$1]++; x[$1, k] = $3; y[$1, k] = $4
  }
  END { print "The closest gap was", closest, "m, over", pairs, "pairs of rows."; exit !(pairs > 1500 && closest > 0) }' \
  record/*.csv || fail "two robots touched, or the records are short"
tail -qn 1 a.log b.log c.log
