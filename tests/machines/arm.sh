#!/usr/bin/env bash
# Cross-compiles for ARM in build-ARCH/, and runs under qemu: the unit tests, and a fleet of both kinds of processor.
# It needs a Debian machine, and root. Usage: arm.sh [arm64|armhf] [unit] [mixed]
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../.."
# shellcheck source=tools/packages.sh
source tools/packages.sh

arch=${1:-arm64}
case $arch in
  arm64) triplet=aarch64-linux-gnu ;;
  armhf) triplet=arm-linux-gnueabihf ;;
  *) echo "Usage: arm.sh [arm64|armhf] [unit] [mixed]" >&2 && exit 2 ;;
esac
build=$PWD/build-$arch
sysroot=$build/sysroot
libraries=$sysroot/usr/lib/$triplet
qemu=("qemu-${triplet%%-*}" -L "$sysroot" -E "LD_LIBRARY_PATH=$libraries/blas:$libraries/lapack")

unpack_libraries() {
  [[ ! -e $sysroot/.ready ]] || return 0
  rm -rf "$sysroot"
  mkdir -p "$build"
  local packages=("${LIBRARY_PACKAGES[@]}" cppzmq-dev libboost-test-dev)
  mmdebstrap --quiet --variant=extract "--architectures=$arch" "--include=${packages[*]}" \
    "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" "$sysroot" "${DEBIAN_MIRROR:-http://deb.debian.org/debian}"
  symlinks_within "$sysroot"
  touch "$sysroot/.ready"
}

# An absolute link would lead out to this machine's own libraries.
symlinks_within() {
  find "$1" -type l -lname '/*' -print0 | while IFS= read -r -d '' link; do
    ln -sfn "$1$(readlink "$link")" "$link"
  done
}

configure() {
  export PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$libraries/pkgconfig:$sysroot/usr/share/pkgconfig
  cmake -S . -B "$build" -G Ninja --log-level=WARNING -DCBFNET_WERROR=ON -DCBFNET_PYTHON=OFF \
    -DCMAKE_SYSTEM_NAME=Linux "-DCMAKE_SYSTEM_PROCESSOR=${triplet%%-*}" "-DCMAKE_CXX_COMPILER=$triplet-g++" \
    "-DCMAKE_SYSROOT=$sysroot" -DCMAKE_CXX_FLAGS=-Wno-psabi \
    -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE,PACKAGE}=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    "-DCMAKE_EXE_LINKER_FLAGS=-L$libraries/blas -L$libraries/lapack -Wl,-rpath-link,$libraries/blas:$libraries/lapack" \
    "-DCMAKE_CROSSCOMPILING_EMULATOR=$(IFS=';' && echo "${qemu[*]}")" -DCBFNET_TEST_SECONDS=3600
}

check_unit() {
  cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target unit_tests
  ctest --test-dir "$build" --output-on-failure --no-tests=error --parallel "$(nproc)" -L unit
}

# Every second robot is an ARM process. The fleet must arrive, and is compared with one of this machine alone.
check_mixed() {
  cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target cbfnet-agent
  tools/build cbfnet
  local runs=$build/runs scenario
  rm -rf "$runs"
  mkdir "$runs"
  cat >"$runs/agent" <<AGENT
#!/usr/bin/env bash
count=\$(flock ${runs@Q}/started sh -c 'echo >>"\$0" && wc -l <"\$0"' ${runs@Q}/started)
((count % 2 == 0)) || exec ${PWD@Q}/build/bin/cbfnet-agent "\$@"
exec ${qemu[*]@Q} ${build@Q}/bin/cbfnet-agent "\$@"
AGENT
  chmod +x "$runs/agent"
  for scenario in crossing mixed-fleet formation turtlebot crazyflie small-car; do
    : >"$runs/started"
    CBFNET_AGENT=$runs/agent build/bin/cbfnet run $scenario --quiet --out "$runs/$scenario-mixed" >"$runs/$scenario.txt"
    [[ $(wc -l <"$runs/started") -ge 2 ]]
    build/bin/cbfnet run $scenario --quiet --in-process --out "$runs/$scenario" >/dev/null
    local bits="the same bits as"
    cmp -s "$runs/$scenario"{,-mixed}/trajectory.csv || bits="other bits than"
    echo "$scenario: $(head -1 "$runs/$scenario.txt") The record has $bits this machine's alone."
  done
}

install_packages "crossbuild-essential-$arch" mmdebstrap qemu-user
install_build_packages
unpack_libraries
configure
[[ $# -gt 1 ]] || set -- "$arch" unit mixed
for stage in "${@:2}"; do "check_$stage"; done
