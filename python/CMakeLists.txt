# The Python package, in build/python/cbfnet. The target `python` is empty if it cannot be built.
add_custom_target(python)

# The packages that tools/build installs are for the system's interpreter.
if(NOT DEFINED Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
# The interpreter's own pybind11 comes first: the system's may be too old for its NumPy.
if(Python_FOUND)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import pybind11; print(pybind11.get_include(), end='')"
    OUTPUT_VARIABLE own_pybind11 ERROR_QUIET)
endif()
find_path(pybind11_headers pybind11/pybind11.h HINTS ${own_pybind11} ${CBFNET_PYBIND11_DIR} NO_CACHE)
if(NOT Python_FOUND OR NOT pybind11_headers)
  set(lack "it needs Python's headers and pybind11. On Debian or Ubuntu, run\n  sudo apt install python3-dev")
  if(SKBUILD)
    message(FATAL_ERROR "cbfnet cannot be built: ${lack}")
  endif()
  message(STATUS "The Python package is left out: ${lack} pybind11-dev")
  return()
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/cbfnet)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
Python_add_library(cbfnet_python MODULE WITH_SOABI ${sources})
cbfnet_configure(cbfnet_python)
target_include_directories(cbfnet_python SYSTEM PRIVATE ${pybind11_headers})
target_compile_definitions(cbfnet_python PRIVATE CBFNET_VERSION="${PROJECT_VERSION}")
# The work is done in the library, so the bindings are optimised only as far as is quick to compile.
target_compile_options(cbfnet_python PRIVATE -Og -fvisibility=hidden)
# Every step's arguments go through these.
set_source_files_properties(simulated_fleet.cpp options.cpp paths.cpp PROPERTIES COMPILE_OPTIONS -O2)
target_link_libraries(cbfnet_python PRIVATE cbfnet_sim)
set_target_properties(cbfnet_python PROPERTIES OUTPUT_NAME __init__ LIBRARY_OUTPUT_DIRECTORY ${package})
file(GLOB texts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} cbfnet/*.py cbfnet/*.pyi cbfnet/py.typed)
foreach(text IN LISTS texts)
  configure_file(${text} ${text} COPYONLY)
endforeach()
add_dependencies(python cbfnet_python)

set(CBFNET_PYTHON_DIR lib/python3/dist-packages CACHE STRING "Where the Python package goes, under the prefix")
if(SKBUILD)
  # In a wheel, the package is the prefix of the programs and their examples.
  set(CBFNET_PYTHON_DIR .)
  install(TARGETS cbfnet cbfnet-agent RUNTIME DESTINATION cbfnet/bin)
  install(DIRECTORY ../examples ../schema ../sim/experiment/analysis DESTINATION cbfnet/share/cbfnet
    PATTERN __pycache__ EXCLUDE)
endif()
install(TARGETS cbfnet_python LIBRARY DESTINATION ${CBFNET_PYTHON_DIR}/cbfnet OPTIONAL)
install(FILES ${texts} DESTINATION ${CBFNET_PYTHON_DIR}/cbfnet)

add_executable(step_cost EXCLUDE_FROM_ALL bench/step_cost.cpp)
cbfnet_configure(step_cost)
target_link_libraries(step_cost PRIVATE cbfnet::core)

if(CBFNET_TESTS)
  add_test(NAME python COMMAND ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
    ${PROJECT_SOURCE_DIR}/tests/python)
  set_tests_properties(python PROPERTIES LABELS python TIMEOUT 600
    ENVIRONMENT PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR}
    ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${PROJECT_BINARY_DIR}/bin)
endif()
