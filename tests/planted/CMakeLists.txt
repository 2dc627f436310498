# Shows that the campaign catches bugs. The product has no switch for them. `hunt_planted` is linked with edited
# copies of a few source files in place of the library's own, and its environment says which bug is on.
add_library(hunt_main OBJECT hunt.cpp)
cbfnet_configure(hunt_main)
target_link_libraries(hunt_main PRIVATE cbfnet_sim)
foreach(target hunt hunt_planted)
  add_executable(${target} $<TARGET_OBJECTS:hunt_main>)
  cbfnet_configure(${target})
  target_link_libraries(${target} PRIVATE cbfnet_sim)
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()

# In `wrong`, BUG is true if this one is on.
macro(cbfnet_edit bug source right wrong)
  if(NOT ${source} IN_LIST edited)
    list(APPEND edited ${source})
    file(READ ${PROJECT_SOURCE_DIR}/libcbfnet/${source} text_${source})
  endif()
  string(FIND "${text_${source}}" "${right}" first)
  string(FIND "${text_${source}}" "${right}" last REVERSE)
  if(first EQUAL -1 OR NOT first EQUAL last)
    message(FATAL_ERROR "To plant the bug '${bug}', ${source} must hold `${right}` exactly once. "
      "Update ${CMAKE_CURRENT_LIST_FILE}.")
  endif()
  string(REPLACE BUG "is_planted(\"${bug}\")" switched "${wrong}")
  string(REPLACE "${right}" "${switched}" text_${source} "${text_${source}}")
endmacro()

# To save time, the hunt begins at a seed that is known to catch the bug.
macro(cbfnet_plant bug invariant seed source right wrong)
  cbfnet_edit(${bug} ${source} "${right}" "${wrong}")
  add_test(NAME planted_${bug} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${CMAKE_CURRENT_BINARY_DIR} ${bug} ${invariant} ${seed})
  set_tests_properties(planted_${bug} PROPERTIES LABELS planted TIMEOUT 600)
endmacro()

set(edited)
cbfnet_plant(is_held_to_its_newest_announcement_only overcommitted 0 filter/share.cpp
  "most = std::max(most, newest)" "most = BUG ? newest : std::max(most, newest)")
cbfnet_plant(uses_expired_announcements stale 0 protocol/receiver.cpp
  "peer.clock.earliest(peer.its_expires_s, now_s) > until_s"
  "(BUG ? peer.its_expires_s > kLongAgoS : peer.clock.earliest(peer.its_expires_s, now_s) > until_s)")
cbfnet_plant(leaves_its_input_set inadmissible 0 allocation/local_filter.cpp
  "point_from_region(witness_.point().data(), u)"
  "point_from_region(witness_.point().data(), u), u[0] *= BUG ? 1.001 : 1")
cbfnet_plant(relays_no_claims claim_rule 151 membership/membership.cpp "if (binds) return" "if (binds) return !BUG &&")

# One for each row of the rule.
cbfnet_plant(moves_without_a_grant no_room 25 safety/rule.cpp "!situation.may_move" "!situation.may_move && !BUG")
cbfnet_edit(moves_without_a_grant node/status.cpp "if (view_.may_move &&" "if ((view_.may_move || BUG) &&")
cbfnet_plant(ignores_the_workspace contact 24 safety/rule.cpp
  "rule.keep_in_workspace(" "if (!BUG) rule.keep_in_workspace(")
cbfnet_plant(ignores_obstacles no_room 97 safety/rule.cpp
  "rule.keep_clear_of(*obstacle" "if (!BUG) rule.keep_clear_of(*obstacle")
cbfnet_plant(ignores_walls no_room 9 safety/rule.cpp
  "rule.keep_clear_of(situation.edges" "if (!BUG) rule.keep_clear_of(situation.edges")
cbfnet_plant(ignores_hits no_room 111 safety/rule.cpp
  "rule.keep_clear_of(situation.hits" "if (!BUG) rule.keep_clear_of(situation.hits")
cbfnet_plant(ignores_zones too_fast 81 safety/rule.cpp "safe.zones =" "if (!BUG) safe.zones =")
cbfnet_plant(ignores_tracked_bodies contact 6 safety/rule.cpp
  "rule.keep_clear_of(body)" "if (!BUG) rule.keep_clear_of(body)")
cbfnet_plant(takes_the_whole_gap_to_a_partner no_room 14 safety/rule.cpp
  "part = is_over ?" "part = is_over || BUG ?")
cbfnet_plant(takes_a_tether_to_be_longer tether_broken 33 safety/rule.cpp
  "slack = pairing.tether -" "slack = (BUG ? 2 : 1) * pairing.tether -")
cbfnet_plant(ignores_regions no_room 24 safety/rule.cpp "rule.keep_out_of(region)" "if (!BUG) rule.keep_out_of(region)")
cbfnet_plant(ignores_the_tether_of_a_silent_robot tether_broken 715 node/situation_builder.cpp
  "view_->settings->bodies[robot].radius, tether}" "view_->settings->bodies[robot].radius, BUG ? kUnlimited : tether}")
cbfnet_plant(leaves_its_claims claim_rule 0 safety/rule.cpp "safe.claims.push_back(" "if (!BUG) safe.claims.push_back(")
cbfnet_plant(ignores_its_speed_limit too_fast 1 safety/shield.cpp "stop.is_sound &&" "(stop.is_sound || BUG) &&")

foreach(source ${edited})
  set(path ${PROJECT_SOURCE_DIR}/libcbfnet/${source})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  set_source_files_properties(${path} TARGET_DIRECTORY cbfnet_core PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  set(text "#include \"tests/planted/is_planted.hpp\"\n${text_${source}}")
  file(CONFIGURE OUTPUT ${source} CONTENT "@text@" @ONLY)
  target_sources(hunt_planted PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${source})
endforeach()
