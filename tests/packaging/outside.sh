#!/usr/bin/env bash
# Uses cbfnet as an outside project would. Usage: outside.sh installed|deb|fetched|missing SOURCE BUILD
set -euo pipefail
source_dir=$2
build_dir=$3
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
unset CBFNET_AGENT

# Builds own_flags.cpp once with each of the flags, in a project that gets cbfnet by the given CMake text. All must
# give the bits of the project's own build. Usage: run_outside_project TEXT FLAGS...
run_outside_project() {
  mkdir project
  cp "$source_dir/tests/packaging/own_flags.cpp" project/
  printf '%s\n' 'cmake_minimum_required(VERSION 3.22)' 'project(outside CXX)' "$1" >project/CMakeLists.txt
  local k expected
  for ((k = 2; k <= $#; k++)); do
    cat >>project/CMakeLists.txt <<PROJECT
add_executable(user$k own_flags.cpp)
target_compile_options(user$k PRIVATE ${!k})
target_link_options(user$k PRIVATE ${!k})
target_link_libraries(user$k PRIVATE cbfnet::core)
PROJECT
  done
  cmake -S project -B outside --log-level=WARNING "-DCMAKE_PREFIX_PATH=$folder/moved"
  cmake --build outside --parallel "$(nproc)" >/dev/null
  expected=$("$build_dir/tests/own_flags")
  for ((k = 2; k <= $#; k++)); do
    [[ $(outside/user$k) == "$expected" ]] || { echo "With ${!k}, it fails or gives other bits." && exit 1; }
  done
}

case $1 in
  installed)
    cmake --install "$build_dir" --prefix "$folder/first" >/dev/null
    mv first moved
    moved/bin/cbfnet run crossing --quiet
    run_outside_project "find_package(cbfnet 0.1 REQUIRED COMPONENTS core net)" \
      "-O3 -march=native" "-O0 -march=native -ffast-math" "-O0 -fsanitize=address,undefined"
    if ldd outside/user2 | grep libzmq; then exit 1; fi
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
    dpkg-deb --field ./*.deb Depends | grep python3-numpy | grep python3-matplotlib | grep libzmq | grep coinor-libclp
    # It is unpacked, since a test must not change the machine's own packages.
    dpkg-deb --extract ./*.deb root
    root/usr/bin/cbfnet run crossing --quiet
    root/usr/bin/cbfnet experiment loss --runs 1 --quiet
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
FetchContent_MakeAvailable(cbfnet)" "-O0 -march=native -ffast-math"
    ;;
  missing)
    if cmake -S "$source_dir" -B lacking -DCMAKE_DISABLE_FIND_PACKAGE_{fmt,PNG}=ON >log 2>&1; then exit 1; fi
    grep 'apt install libfmt-dev libpng-dev$' log
    ;;
  *) exit 2 ;;
esac
