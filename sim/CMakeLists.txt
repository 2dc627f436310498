cbfnet_library(cbfnet_sim . experiment)
target_link_libraries(cbfnet_sim PUBLIC cbfnet_agents PRIVATE Threads::Threads)
