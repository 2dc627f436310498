# The protocol and what it calls, with libFuzzer's coverage. tools/fuzz builds this with Clang.
set(folders solver input_set geometry model fleet barrier certificate allocation safety
  estimation link/wire link membership filter protocol guidance node)
list(TRANSFORM folders PREPEND ${PROJECT_SOURCE_DIR}/libcbfnet/)
cbfnet_library(fuzzed_core ${folders})
target_sources(fuzzed_core PRIVATE ${PROJECT_SOURCE_DIR}/libcbfnet/transport/envelope.cpp
  ${PROJECT_SOURCE_DIR}/libcbfnet/transport/seal.cpp)
target_include_directories(fuzzed_core PUBLIC ${PROJECT_SOURCE_DIR}/libcbfnet/include)
target_link_libraries(fuzzed_core PUBLIC Eigen3::Eigen Boost::boost PRIVATE PkgConfig::Clp PkgConfig::Sodium)
target_compile_options(fuzzed_core PRIVATE -fsanitize=fuzzer-no-link)

add_executable(fuzz_peer $<TARGET_OBJECTS:fuzz_entry> harness.cpp mutate.cpp scenes.cpp)
cbfnet_configure(fuzz_peer)
target_link_libraries(fuzz_peer PRIVATE fuzzed_core)
target_link_options(fuzz_peer PRIVATE -fsanitize=fuzzer)
