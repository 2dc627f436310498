cmake_minimum_required(VERSION 3.22)
project(cbfnet VERSION 0.1.0 LANGUAGES CXX DESCRIPTION "Peer-to-peer CBF safety filters for robot fleets")

option(CBFNET_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CBFNET_WERROR "Treat warnings as errors" OFF)
option(CBFNET_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
# The build type of the sanitizer run: assertions on, and the quickest to compile that still runs Eigen at speed.
set(CMAKE_CXX_FLAGS_SANITIZE "-Og -D_GLIBCXX_ASSERTIONS")
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(libcbfnet)
add_subdirectory(agents)
add_subdirectory(sim)
add_subdirectory(tools)
if(CBFNET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
