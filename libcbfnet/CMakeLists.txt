cbfnet_library(cbfnet_core heap solver input_set geometry model fleet barrier certificate allocation safety
  estimation link/wire link membership filter protocol guidance node simulation files)
add_library(cbfnet::core ALIAS cbfnet_core)
target_include_directories(cbfnet_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(cbfnet_core PUBLIC Eigen3::Eigen Boost::boost
  PRIVATE PkgConfig::Clp PkgConfig::Sodium PNG::PNG ${CBFNET_YAML} nlohmann_json::nlohmann_json Threads::Threads)

cbfnet_library(cbfnet_net transport)
add_library(cbfnet::net ALIAS cbfnet_net)
target_link_libraries(cbfnet_net PUBLIC cbfnet::core
  PRIVATE PkgConfig::ZeroMQ PkgConfig::Sodium nlohmann_json::nlohmann_json Threads::Threads)

cbfnet_keep_private_copies(cbfnet_core)
cbfnet_keep_private_copies(cbfnet_net)

# The solver's inner loops gain from vectorising, which GCC does little of at -O2.
set_source_files_properties(solver/nearest_point.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

# At -O2, GCC leaves many of Eigen's sums of three numbers as calls.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_compile_options(cbfnet_core PRIVATE
    $<$<CONFIG:Release>:--param=early-inlining-insns=20 --param=max-inline-insns-single=200 -fpeel-loops>)
endif()
