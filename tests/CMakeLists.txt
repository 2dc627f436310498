find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)

set(CBFNET_TEST_SECONDS 600 CACHE STRING "The longest that a test may take")
add_custom_target(unit_tests)

# One program for each folder. Those labelled `process` start real processes, and are one test each. The
# rest are `unit`, with a test for each case.
function(cbfnet_test folder label)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${folder} ${sources} $<TARGET_OBJECTS:test_main>)
  cbfnet_configure(test_${folder})
  set_target_properties(test_${folder} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_compile_definitions(test_${folder} PRIVATE
    CBFNET_SOURCE_DIR="${PROJECT_SOURCE_DIR}" CBFNET_BIN_DIR="${PROJECT_BINARY_DIR}/bin")
  target_link_libraries(test_${folder} PRIVATE Boost::unit_test_framework ${ARGN})
  if(label STREQUAL "unit")
    add_dependencies(unit_tests test_${folder})
    set(script ${CMAKE_CURRENT_BINARY_DIR}/${folder}_cases.cmake)
    file(GENERATE OUTPUT ${script} CONTENT "include([[${CMAKE_CURRENT_FUNCTION_LIST_DIR}/cases.cmake]])
cbfnet_add_cases(${folder} ${CBFNET_TEST_SECONDS} [[${CMAKE_CROSSCOMPILING_EMULATOR}]] [[$<TARGET_FILE:test_${folder}>]])\n")
    set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${script})
  else()
    add_test(NAME ${folder} COMMAND test_${folder})
    set_tests_properties(${folder} PROPERTIES LABELS ${label} TIMEOUT ${CBFNET_TEST_SECONDS})
    add_dependencies(test_${folder} cbfnet)
  endif()
endfunction()

add_library(test_main OBJECT main.cpp)
cbfnet_configure(test_main)
target_link_libraries(test_main PRIVATE Boost::unit_test_framework)

foreach(folder solver input_set barrier certificate allocation safety protocol simulation)
  cbfnet_test(${folder} unit cbfnet::core)
endforeach()
target_sources(test_protocol PRIVATE fuzz/harness.cpp fuzz/mutate.cpp fuzz/scenes.cpp)
target_link_libraries(test_protocol PRIVATE cbfnet::net)
cbfnet_test(transport unit cbfnet::net PkgConfig::ZeroMQ)
cbfnet_test(files unit cbfnet::core PNG::PNG)
cbfnet_test(agents unit cbfnet_sim)
cbfnet_test(sim unit cbfnet_sim)
cbfnet_test(identify unit cbfnet_sim)
cbfnet_test(cli process nlohmann_json::nlohmann_json cbfnet::core)
cbfnet_test(processes process cbfnet_sim PkgConfig::ZeroMQ)
add_dependencies(test_processes cbfnet cbfnet-agent)

# Reported as skipped where Node.js, Chromium or the packages of report/package.json are missing.
add_test(NAME report_page COMMAND sh -c [[command -v node >/dev/null || exit 77; exec node "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/report/page_test.mjs $<TARGET_FILE:cbfnet>)
set_tests_properties(report_page PROPERTIES LABELS browser SKIP_RETURN_CODE 77 TIMEOUT 600)
add_subdirectory(models)
add_subdirectory(planted)
# Every build compiles this, so that it is linted and cannot rot.
add_library(fuzz_entry OBJECT fuzz/entry.cpp)
cbfnet_configure(fuzz_entry)
if(CBFNET_FUZZ)
  add_subdirectory(fuzz)
endif()

# Reported as skipped where network namespaces cannot be made. It runs by the wall clock, so it runs alone.
add_test(NAME network COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/network/namespaces.sh $<TARGET_FILE_DIR:cbfnet>)
foreach(dropout 0 2)
  add_test(NAME lab_${dropout} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/network/lab.sh $<TARGET_FILE_DIR:cbfnet> ${dropout})
endforeach()

foreach(way zeromq multicast blocked)
  add_test(NAME wifi_${way} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/network/wifi.sh $<TARGET_FILE_DIR:cbfnet> 10 6 50 ${way})
  set_tests_properties(wifi_${way} PROPERTIES LABELS process SKIP_RETURN_CODE 77 TIMEOUT 300)
endforeach()
add_test(NAME datagram_flood COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/network/datagram_flood.sh $<TARGET_FILE_DIR:cbfnet>)
set_tests_properties(network lab_0 lab_2 datagram_flood PROPERTIES LABELS process SKIP_RETURN_CODE 77 RUN_SERIAL ON TIMEOUT 300)

add_test(NAME multicast_socket COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/network/multicast_socket.sh
  $<TARGET_FILE:test_transport>)
set_tests_properties(multicast_socket PROPERTIES LABELS process SKIP_RETURN_CODE 77 TIMEOUT 60)

if(TARGET cbfnet-ns3)
  add_test(NAME ns3 COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
    ${CMAKE_CURRENT_SOURCE_DIR}/network/ns3_test.py $<TARGET_FILE:cbfnet-ns3>)
else()
  add_test(NAME ns3 COMMAND sh -c [[echo "Skipped: ns-3 3.37 is not installed" && exit 77]])
endif()
set_tests_properties(ns3 PROPERTIES LABELS process SKIP_RETURN_CODE 77 TIMEOUT 600)

# Reported as skipped where MuJoCo is not installed.
add_test(NAME physics COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/physics/run.sh ${PROJECT_BINARY_DIR})
set_tests_properties(physics PROPERTIES LABELS physics SKIP_RETURN_CODE 77 TIMEOUT 600)

# Reported as skipped where ROS 2 is not installed, or namespaces cannot be made.
foreach(part node launch watchdog physics tutorial)
  add_test(NAME ros2_${part} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/ros2/run.sh ${PROJECT_BINARY_DIR} test_${part}.py)
  set_tests_properties(ros2_${part} PROPERTIES LABELS ros2 SKIP_RETURN_CODE 77 RESOURCE_LOCK ros2 TIMEOUT 600)
endforeach()

add_executable(own_flags packaging/own_flags.cpp)
cbfnet_configure(own_flags)
set_target_properties(own_flags PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(own_flags PRIVATE cbfnet::core)
foreach(route installed deb fetched missing)
  add_test(NAME packaging_${route} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/packaging/outside.sh ${route}
    ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
  set_tests_properties(packaging_${route} PROPERTIES
    LABELS packaging SKIP_RETURN_CODE 77 RESOURCE_LOCK install TIMEOUT 1500)
endforeach()

# As if the whole library were built for a newer processor. The object is only read, so any machine will do.
set(newer_x86_64 -march=skylake-avx512)
set(newer_aarch64 -march=armv8.3-a)
add_library(rotation OBJECT packaging/rotation.cpp)
target_compile_options(rotation PRIVATE -O3 ${newer_${CMAKE_SYSTEM_PROCESSOR}})
cbfnet_configure(rotation)
add_test(NAME no_flag_fuses_a_multiply_with_an_add COMMAND ${CMAKE_OBJDUMP} --disassemble $<TARGET_OBJECTS:rotation>)
set_tests_properties(no_flag_fuses_a_multiply_with_an_add PROPERTIES LABELS packaging
  PASS_REGULAR_EXPRESSION "mul" FAIL_REGULAR_EXPRESSION "fn?m(add|sub)|fc?ml[as]")

add_test(NAME service COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/packaging/service.sh $<TARGET_FILE_DIR:cbfnet>)
set_tests_properties(service PROPERTIES LABELS packaging SKIP_RETURN_CODE 77)

# Debian's own Python is the one that sees the python3-* packages.
add_test(NAME schema COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/files/schema_test.py ${PROJECT_SOURCE_DIR} $<TARGET_FILE:cbfnet>)
add_test(NAME samples COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/files/samples_test.py ${PROJECT_SOURCE_DIR} $<TARGET_FILE:cbfnet>)
add_test(NAME layers COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/files/layers_test.py ${PROJECT_SOURCE_DIR})
add_test(NAME links COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/files/links_test.py ${PROJECT_SOURCE_DIR})
add_test(NAME bridge COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/processes/bridge_test.py $<TARGET_FILE:cbfnet-agent>)
add_test(NAME membership COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/processes/membership_test.py $<TARGET_FILE_DIR:cbfnet>)
set_tests_properties(schema samples layers links bridge membership PROPERTIES LABELS process SKIP_RETURN_CODE 77)
add_subdirectory(release)

# The central witness of a frozen fleet comes from the simulator's scoring.
target_link_libraries(test_protocol PRIVATE cbfnet_sim)

add_executable(wire_samples protocol/codec/samples.cpp fuzz/scenes.cpp)
cbfnet_configure(wire_samples)
set_target_properties(wire_samples PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(wire_samples PRIVATE cbfnet::net nlohmann_json::nlohmann_json)
add_test(NAME codec COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/protocol/codec/codec_test.py ${PROJECT_SOURCE_DIR} $<TARGET_FILE:wire_samples>)
set_tests_properties(codec PROPERTIES LABELS process SKIP_RETURN_CODE 77)
