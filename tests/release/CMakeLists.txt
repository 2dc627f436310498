# Files and programs of the first release, which later releases must keep working. Add to them; do not adapt them.
cbfnet_test(released_api unit cbfnet::net)

add_test(NAME released_files COMMAND sh -c [[test -x /usr/bin/python3 || exit 77; exec /usr/bin/python3 "$@"]] sh
  ${CMAKE_CURRENT_SOURCE_DIR}/files_test.py $<TARGET_FILE:cbfnet> $<TARGET_FILE:cbfnet-agent>)
set_tests_properties(released_files PROPERTIES LABELS process SKIP_RETURN_CODE 77 TIMEOUT 600)

# Deferred, because python/ is read later and decides whether there is a package, and for which interpreter.
function(cbfnet_test_released_python)
  if(TARGET cbfnet_python)
    get_directory_property(python DIRECTORY ${PROJECT_SOURCE_DIR}/python DEFINITION Python_EXECUTABLE)
    add_test(NAME released_python COMMAND ${python} -B ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/package_test.py)
    set_tests_properties(released_python PROPERTIES LABELS python TIMEOUT 600
      ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
  endif()
endfunction()
cmake_language(DEFER DIRECTORY ${PROJECT_SOURCE_DIR} CALL cbfnet_test_released_python)
