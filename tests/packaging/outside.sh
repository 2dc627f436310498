#!/usr/bin/env bash
# Uses cbfnet as an outside project would. Usage: outside.sh installed|deb|fetched SOURCE BUILD
set -euo pipefail
source_dir=$2
build_dir=$3
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
unset CBFNET_AGENT

# Builds and runs the control loop, in a project that gets cbfnet by the given CMake text.
run_outside_project() {
  mkdir project
  cp "$source_dir/examples/control_loop/main.cpp" project/
  cat >project/CMakeLists.txt <<PROJECT
cmake_minimum_required(VERSION 3.22)
project(outside CXX)
$1
add_executable(loop main.cpp)
target_link_libraries(loop PRIVATE cbfnet::core)
PROJECT
  cmake -S project -B outside --log-level=WARNING "${@:2}"
  cmake --build outside --target loop --parallel "$(nproc)" >/dev/null
  outside/loop
}

case $1 in
  installed)
    cmake --install "$build_dir" --prefix "$folder/first" >/dev/null
    mv first moved
    moved/bin/cbfnet run crossing --quiet
    run_outside_project "find_package(cbfnet 0.1 REQUIRED COMPONENTS core net)" "-DCMAKE_PREFIX_PATH=$folder/moved"
    if ldd outside/loop | grep libzmq; then exit 1; fi
    cmake -S moved/share/cbfnet/examples/own_loop -B own --log-level=WARNING "-DCMAKE_PREFIX_PATH=$folder/moved" \
      -DCMAKE_BUILD_TYPE=Release
    cmake --build own >/dev/null
    read -r first second < <(/usr/bin/python3 -c 'import socket
listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(f"tcp://127.0.0.1:{listener.getsockname()[1]}" for listener in listeners))')
    own/own_loop a "$first" "$second" &
    own/own_loop b "$first" "$second" || { wait && exit 1; }
    wait $!
    ;;
  deb)
    command -v dpkg-shlibdeps >/dev/null && command -v file >/dev/null || exit 77
    cpack --config "$build_dir/CPackConfig.cmake" -B .
    dpkg-deb --field ./*.deb Depends | grep libzmq | grep coinor-libclp
    # It is unpacked, since a test must not change the machine's own packages.
    dpkg-deb --extract ./*.deb root
    root/usr/bin/cbfnet run crossing --quiet
    ;;
  fetched)
    command -v git >/dev/null || exit 77
    mkdir repository
    tar -C "$source_dir" -c --exclude=node_modules CMakeLists.txt cmake libcbfnet agents sim tools | tar -C repository -x
    git -C repository init -q -b main
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm source
    run_outside_project "include(FetchContent)
FetchContent_Declare(cbfnet GIT_REPOSITORY file://$folder/repository GIT_TAG main)
FetchContent_MakeAvailable(cbfnet)"
    ;;
  *) exit 2 ;;
esac
