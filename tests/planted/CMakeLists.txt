# Shows that the campaign catches bugs. The product has no switch for them: each is an edited copy of one
# source file, and the linker takes that copy in place of the library's own.
add_library(hunt_main OBJECT hunt.cpp)
cbfnet_configure(hunt_main)
target_link_libraries(hunt_main PRIVATE cbfnet_sim)

function(cbfnet_hunt target)
  add_executable(${target} $<TARGET_OBJECTS:hunt_main> ${ARGN})
  cbfnet_configure(${target})
  target_link_libraries(${target} PRIVATE cbfnet_sim)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endfunction()
cbfnet_hunt(hunt)

function(cbfnet_plant bug invariant source right wrong)
  set(path ${PROJECT_SOURCE_DIR}/libcbfnet/${source})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  set_source_files_properties(${path} TARGET_DIRECTORY cbfnet_core PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  file(READ ${path} text)
  string(FIND "${text}" "${right}" first)
  string(FIND "${text}" "${right}" last REVERSE)
  if(first EQUAL -1 OR NOT first EQUAL last)
    message(FATAL_ERROR "To plant the bug '${bug}', ${source} must hold `${right}` exactly once. "
      "Update ${CMAKE_CURRENT_LIST_FILE}.")
  endif()
  string(REPLACE "${right}" "${wrong}" text "${text}")
  file(CONFIGURE OUTPUT ${bug}.cpp CONTENT "@text@" @ONLY)
  cbfnet_hunt(hunt_${bug} ${CMAKE_CURRENT_BINARY_DIR}/${bug}.cpp)
  add_test(NAME planted_${bug}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check $<TARGET_FILE:hunt_${bug}> $<TARGET_FILE:hunt> ${invariant})
  set_tests_properties(planted_${bug} PROPERTIES LABELS planted TIMEOUT 600)
endfunction()

cbfnet_plant(is_held_to_its_newest_announcement_only overcommitted filter/share.cpp
  "most = std::max(most, newest)" "most = newest")
cbfnet_plant(uses_expired_announcements stale protocol/receiver.cpp
  "peer.clock.earliest(peer.its_expires_s, now_s) > until_s" "peer.its_expires_s > kLongAgoS")
cbfnet_plant(leaves_its_input_set inadmissible allocation/local_filter.cpp
  "point_from_region(witness_.point().data(), u)"
  "point_from_region(witness_.point().data(), u), u[0] *= 1.001")
