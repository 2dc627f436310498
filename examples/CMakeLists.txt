# Each example is a test too: it exits with 0 only if it did what it shows.
foreach(example aircraft control_loop keep_in_view own_transport third_order)
  add_executable(example_${example} ${example}/main.cpp)
  cbfnet_configure(example_${example})
  set_target_properties(example_${example} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
  target_link_libraries(example_${example} PRIVATE cbfnet::core)
  add_test(NAME example_${example} COMMAND example_${example})
endforeach()

# This one is a project of its own, which the packaging test builds and runs. It is listed here to be linted.
add_library(example_own_loop OBJECT own_loop/main.cpp)
cbfnet_configure(example_own_loop)
target_link_libraries(example_own_loop PRIVATE cbfnet::net)
