#pragma once

#include "fleet/roster.hpp"
#include "transport/operator_commands.hpp"

namespace cbfnet::detail {

struct RosterEdit {
  enum class Kind : std::uint8_t {
    add,
    remove,
    remove_silent,  ///< Every robot that does not answer, but for those that are placed. It takes no ids.
    place,
  };
  Kind kind{};
  std::vector<std::string> ids{};
  Point at = Point::Zero();  ///< To place one at.
};

struct RosterChange {
  std::optional<Roster> roster;  ///< Empty if no robot answered.
  std::vector<Confirmation> robots;
  std::vector<std::string> ids{};  ///< Of the robots that it was about.
};

/// What `cbfnet add`, `remove` and `place` do: takes the running fleet's roster, changes it, and gives it to
/// every robot that answers. Where it matters that a robot is silent, that first has `wait_s` to answer.
/// Throws BadInput, before any robot is told, for a change that cannot be made.
RosterChange change_roster(Fleet fleet, const std::filesystem::path& key_file, RosterEdit edit,
                           double wait_s);

}  // namespace cbfnet::detail
