cbfnet_library(cbfnet_agents .)
target_link_libraries(cbfnet_agents PUBLIC cbfnet::net)
