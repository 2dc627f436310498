# shellcheck shell=bash
# Sourced: another Debian system in a folder. It needs root. DEBIAN_MIRROR names another mirror.

# Usage: make_tree FOLDER SUITE PACKAGE,PACKAGE...
make_tree() {
  [[ ! -e $1/.ready ]] || return 0
  install_packages debootstrap debian-archive-keyring
  rm -rf "$1"
  # Its mounts end with the namespace, whatever becomes of it.
  unshare --mount debootstrap --variant=minbase "--include=$3" "$2" "$1" "${DEBIAN_MIRROR:-http://deb.debian.org/debian}" \
    >"$1.log"
  touch "$1/.ready"
}

# Usage: in_tree FOLDER COMMAND... The tree is the root of a mount namespace, not a chroot, in which a test could
# make no namespace of its own.
in_tree() {
  cp -L /etc/resolv.conf /etc/hosts "$1/etc/"
  # shellcheck disable=SC2016
  unshare --mount bash -ec '
    mount --bind "$0" "$0"
    mount -t proc proc "$0/proc"
    mount --rbind /sys "$0/sys"
    mount --rbind /dev "$0/dev"
    cd "$0"
    pivot_root . mnt
    exec /usr/bin/env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 \
      /bin/sh -ec '\''umount -l /mnt; exec "$@"'\'' sh "$@"' "$(readlink -f "$1")" "${@:2}"
}
