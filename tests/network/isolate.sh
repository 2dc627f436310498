# shellcheck shell=bash
# Sourced by the tests that need hosts of their own.

PATH=$PATH:/usr/sbin:/sbin

skip() {
  echo "Skipped: $1"
  exit 77
}

require_tools() {
  local tool
  for tool in "$@"; do
    command -v "$tool" >/dev/null || skip "$tool is not installed"
  done
}

# Starts the script again, with these arguments, in an empty folder and new network, mount and process namespaces. It
# then touches nothing of the machine's, and the kernel removes it all when the script ends, however it ends.
isolate() {
  if [[ -n ${CBFNET_TEST_FOLDER:-} ]]; then
    cd "$CBFNET_TEST_FOLDER" || exit
    mount -t tmpfs tmpfs /run || skip "nothing can be mounted here"
    return
  fi
  require_tools unshare ip
  local unshare=(unshare --net --mount --pid --fork --kill-child --mount-proc)
  [[ $EUID -eq 0 ]] || unshare+=(--map-root-user)
  "${unshare[@]}" true || skip "namespaces cannot be made here"
  folder=$(mktemp -d)
  trap 'rm -rf "$folder"' EXIT
  CBFNET_TEST_FOLDER=$folder "${unshare[@]}" bash "$(readlink -f "$0")" "$@"
  exit
}

# Usage: add_host NAME ADDRESS BRIDGE. Its interface is eth0.
add_host() {
  ip netns add "$1" &&
    ip link add name "to-$1" up master "$3" type veth peer name eth0 netns "$1" &&
    ip -n "$1" address add "$2/24" dev eth0 &&
    ip -n "$1" link set eth0 up &&
    ip -n "$1" link set lo up
}

# Usage: lose_packets HOST PERCENT. It also gives the host an empty chain, `inet faults partition`.
lose_packets() {
  ip netns exec "$1" nft -f - <<RULES
table inet faults {
  chain loss { type filter hook input priority 0; numgen random mod 100 < $2 counter drop; }
  chain partition { type filter hook input priority 1; }
}
RULES
}
