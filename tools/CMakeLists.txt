file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp bench/*.cpp)
add_executable(cbfnet ${sources})
cbfnet_configure(cbfnet)
target_compile_definitions(cbfnet PRIVATE CBFNET_VERSION="${PROJECT_VERSION}")
target_link_libraries(cbfnet PRIVATE cbfnet_sim CLI11::CLI11 nlohmann_json::nlohmann_json)
# Parsing a command line needs no speed, and optimising CLI11 triples the time that it takes to compile.
set_source_files_properties(cli/main.cpp PROPERTIES COMPILE_OPTIONS -O0)
add_dependencies(cbfnet cbfnet-agent)
