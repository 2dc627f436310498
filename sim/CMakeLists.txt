include(${PROJECT_SOURCE_DIR}/cmake/report_page.cmake)
cbfnet_embed_report_page(${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)

cbfnet_library(cbfnet_sim launcher record scoring campaign experiment report identify)
target_sources(cbfnet_sim PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/report_page.cpp)
target_link_libraries(cbfnet_sim PUBLIC cbfnet_agents nlohmann_json::nlohmann_json PRIVATE Threads::Threads)

# The studies' statistics and plots. The build folder has them where an installed prefix does.
file(GLOB scripts CONFIGURE_DEPENDS experiment/analysis/*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script FILENAME name)
  configure_file(${script} ${PROJECT_BINARY_DIR}/share/cbfnet/analysis/${name} COPYONLY)
endforeach()

add_subdirectory(ns3)
