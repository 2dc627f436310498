include(${PROJECT_SOURCE_DIR}/cmake/report_page.cmake)
cbfnet_embed_report_page(${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)

cbfnet_library(cbfnet_sim launcher record scoring campaign experiment report identify)
target_sources(cbfnet_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)
target_link_libraries(cbfnet_sim PUBLIC cbfnet_agents nlohmann_json::nlohmann_json PRIVATE Threads::Threads)

add_subdirectory(ns3)
