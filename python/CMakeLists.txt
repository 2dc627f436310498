# The Python package, in build/python/cbfnet. The target `python` is empty if it cannot be built.
add_custom_target(python)

# The packages that tools/build installs are for the system's interpreter.
if(NOT DEFINED Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
find_path(CBFNET_PYBIND11_DIR pybind11/pybind11.h)
if(NOT Python_FOUND OR NOT CBFNET_PYBIND11_DIR)
  message(STATUS "The Python package is left out: it needs Python's headers and pybind11.")
  return()
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/cbfnet)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
Python_add_library(cbfnet_python MODULE WITH_SOABI ${sources})
cbfnet_configure(cbfnet_python)
target_include_directories(cbfnet_python SYSTEM PRIVATE ${CBFNET_PYBIND11_DIR})
target_compile_definitions(cbfnet_python PRIVATE CBFNET_VERSION="${PROJECT_VERSION}")
# The work is done in the library, so the bindings are optimised only as far as is quick to compile.
target_compile_options(cbfnet_python PRIVATE -Og -fvisibility=hidden)
target_link_libraries(cbfnet_python PRIVATE cbfnet_sim)
set_target_properties(cbfnet_python PROPERTIES OUTPUT_NAME __init__ LIBRARY_OUTPUT_DIRECTORY ${package})
set(stubs cbfnet/__init__.pyi cbfnet/_snapshots.pyi cbfnet/py.typed)
foreach(stub IN LISTS stubs)
  configure_file(${stub} ${stub} COPYONLY)
endforeach()
add_dependencies(python cbfnet_python)

set(CBFNET_PYTHON_DIR lib/python3/dist-packages CACHE STRING "Where the Python package goes, under the prefix")
install(TARGETS cbfnet_python LIBRARY DESTINATION ${CBFNET_PYTHON_DIR}/cbfnet OPTIONAL)
install(FILES ${stubs} DESTINATION ${CBFNET_PYTHON_DIR}/cbfnet)

add_executable(step_cost EXCLUDE_FROM_ALL bench/step_cost.cpp)
cbfnet_configure(step_cost)
target_link_libraries(step_cost PRIVATE cbfnet::core)

if(CBFNET_TESTS)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
    ${PROJECT_SOURCE_DIR}/tests/python)
  set_tests_properties(python PROPERTIES LABELS python TIMEOUT 600
    ENVIRONMENT PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR})
endif()
