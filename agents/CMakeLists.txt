cbfnet_library(cbfnet_agents . bridge simulated)
target_link_libraries(cbfnet_agents PUBLIC cbfnet::net PRIVATE PkgConfig::ZeroMQ nlohmann_json::nlohmann_json)

add_executable(cbfnet-agent main.cpp)
cbfnet_configure(cbfnet-agent)
target_compile_definitions(cbfnet-agent PRIVATE CBFNET_VERSION="${PROJECT_VERSION}")
target_link_libraries(cbfnet-agent PRIVATE cbfnet_agents CLI11::CLI11)
