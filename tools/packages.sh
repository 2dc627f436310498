# shellcheck shell=bash
# Sourced by the other scripts: installs Debian or Ubuntu packages that are missing.

as_root() {
  if [[ $EUID -eq 0 ]]; then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    echo "Packages are missing and there is no sudo. As root, run: $*" >&2
    exit 3
  fi
}

is_installed() {
  dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

update_package_lists() {
  [[ -z ${package_lists_updated:-} ]] || return 0
  # One broken third-party source fails the update, though the lists that matter are fresh.
  as_root apt-get update -qq >&2 || echo "apt-get update failed; trying with the lists at hand." >&2
  package_lists_updated=yes
}

is_available() {
  update_package_lists
  [[ -n $(apt-cache madison "$1") ]]
}

install_packages() {
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  [[ ${#missing[@]} -gt 0 ]] || return 0
  echo "Installing ${missing[*]}" >&2
  update_package_lists
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=120 "${missing[@]}" >&2
}

# What the programs link, but for cppzmq.
LIBRARY_PACKAGES=(
  coinor-libclp-dev libboost-dev libcli11-dev libeigen3-dev libfmt-dev libpng-dev libprotozero-dev libsodium-dev
  libyaml-cpp-dev libzmq3-dev nlohmann-json3-dev
)

install_build_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here, so the libraries in cmake/dependencies.cmake must be installed already." >&2
    return 0
  fi
  local packages=(
    g++ cmake ninja-build pkg-config "${LIBRARY_PACKAGES[@]}" libboost-test-dev
    pybind11-dev python3-dev python3-matplotlib python3-numpy python3-pytest python3-scipy
  )
  # Ubuntu 22.04 has cppzmq inside libzmq3-dev.
  if [[ ! -e /usr/include/zmq.hpp ]] && is_available cppzmq-dev; then
    packages+=(cppzmq-dev)
  fi
  install_packages "${packages[@]}"
}

# Makes a Python environment in the folder, and gives pip the other arguments. Debian's NumPy stays in use, as the
# Python package is built for it.
python_with() {
  install_available python3-numpy python3-venv
  [[ -x $1/bin/pip ]] || /usr/bin/python3 -m venv --system-site-packages "$1"
  "$1/bin/pip" install --quiet "numpy==$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')" "${@:2}" >&2
}

# Prints the first of these programs that is installed, or else that can be, and installs it.
first_tool() {
  local tool
  for tool in "$@"; do
    if is_installed "$tool" || is_available "$tool"; then
      install_packages "$tool"
      echo "$tool"
      return
    fi
  done
  echo "None of these can be installed: $*" >&2
  return 3
}

# Not every system has each of these.
install_available() {
  local package available=()
  command -v apt-get >/dev/null || return 0
  for package in "$@"; do
    if is_installed "$package" || is_available "$package"; then
      available+=("$package")
    else
      echo "This system has no package $package, so the tests that need it will be skipped." >&2
    fi
  done
  install_packages "${available[@]}"
}

# For the checks of the report's page. The argument is the project's folder.
install_web_packages() {
  local folder=$1/tests/report
  command -v npm >/dev/null || install_available nodejs npm
  [[ $folder/node_modules/.package-lock.json -nt $folder/package-lock.json ]] ||
    npm ci --prefix "$folder" --ignore-scripts --no-audit --no-fund --silent
}

# All that any test needs. The argument is the project's folder.
install_test_packages() {
  install_available dpkg-dev file git iproute2 libfaketime libns3-dev mypy nftables protobuf-compiler \
    python3-jsonschema python3-protobuf python3-yaml python3-zmq spin systemd vde-switch vde-wirefilter
  command -v chromium >/dev/null || install_available chromium
  install_web_packages "$1" || echo "npm failed, so the browser's test will be skipped." >&2
  # Each alone, since ROS 2 has wheels for fewer machines.
  local list
  for list in examples/physics examples/floors tests/physics tests/ros2; do
    python_with "$1/build-physics" --requirement "$1/$list/requirements.txt" ||
      echo "pip cannot install $list/requirements.txt here, so the tests that need it will be skipped." >&2
  done
}
