cmake_minimum_required(VERSION 3.22)
project(own_loop CXX)

find_package(cbfnet 0.1 REQUIRED COMPONENTS net)
add_executable(own_loop main.cpp)
target_link_libraries(own_loop PRIVATE cbfnet::net)
