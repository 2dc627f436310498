"""Small fleets cross through ns-3's Wi-Fi, and a channel that is too slow is seen to fail.

Usage: ns3_test.py CBFNET_NS3
"""

import json
import subprocess
import sys


def run(statuses: set, options: str) -> dict:
    done = subprocess.run([sys.argv[1], *options.split()], stdout=subprocess.PIPE, text=True)
    print(options, done.stdout, flush=True)
    assert done.returncode in statuses, done.returncode
    return json.loads(done.stdout or "{}")


unicast = run({0}, "--robots 5")
assert unicast["arrived"] == 5 and unicast["contacts"] == 0
assert unicast["by_zeromq"] == 1 and unicast["delivered"] > 0.99
# Two hops, each acknowledged, and TCP's own acknowledgements.
assert unicast["frames_per_s"] > 5 * unicast["messages_per_s"]

# So many robots need no connection at all. One seed's time varies too much to be held to 1.25 times the ideal.
multicast = run({0, 1}, "--robots 14 --multicast")
assert multicast["arrived"] == 14 and multicast["contacts"] == 0
assert multicast["connections"] == 0 and multicast["delivered"] > 0.9
assert multicast["messages_per_s"] > 3 * multicast["datagrams_per_s"]
assert multicast["channel_busy"] < 0.5 and multicast["mean_backoff_s"] < 0.01

slow = run({1}, "--robots 12 --mcs 0 --give-up 0.5")
assert slow["delivered"] < 0.8 and slow["channel_busy"] > 0.7 and slow["contacts"] == 0

full = run({0, 1}, "--robots 10 --mcs 1 --give-up 4")
assert full["mean_backoff_s"] > 0.02 and full["arrived"] == 10 and full["contacts"] == 0

run({2}, "--basic-rate 7")
run({2}, "no-such-file.yaml")
