#pragma once

#include <cbfnet/fleet.hpp>

#include "barrier/chain.hpp"
#include "model/body.hpp"

namespace cbfnet::detail {

/// The most robots, removed ones included, in a fleet whose membership changes.
inline constexpr std::size_t kLargestRoster = 1000;

/// What a fleet derives from the robots that found it. Later changes of membership leave it as it is.
struct Terms {
  std::uint64_t basis{};  ///< A digest of the founders, in order.
  RobotIndex founders{};  ///< They are the first so many robots.
  Gains gains{};
  double buffer{};
  double margin_target{};
  /// The median of 4 · radius · sure, the supply at contact: the size of a constraint's value.
  double supply{};
  double longest_s{};  ///< `Timeouts::longest`.
  double least_radius = kUnlimited;
  double tile_size{};  ///< See `Districts`.
};

/// Who belongs to a fleet, once the operator has changed that. A later version replaces an earlier one whole.
/// A robot's place in it is its number in messages, so entries are only ever appended.
struct Roster {
  struct Entry {
    Fleet::Robot robot;
    /// The versions that last did so; 0 if none has.
    std::uint64_t added{}, removed{};
    StopBound stop{};  ///< For robots whose files do not list this one.
    /// The version that last placed it: the operator's word that it is switched off, and stands at its
    /// `start`.
    std::uint64_t placed{};

    [[nodiscard]] bool is_removed() const { return removed > std::max(added, placed); }
    [[nodiscard]] bool is_placed() const { return placed > std::max(added, removed); }
    [[nodiscard]] std::uint64_t last_changed() const { return std::max({added, removed, placed}); }
  };
  std::uint64_t version{};
  std::uint64_t rules{};  ///< `digest_of_rules`.
  Terms terms;
  std::vector<Entry> entries;

  /// Null if it has none.
  [[nodiscard]] const Entry* find(std::string_view id) const;
  /// These mark the robot with the roster's version. They throw BadInput, with the cause.
  void add(const Fleet::Robot& robot);
  void remove(const Fleet::Robot& robot);
  void place(const Fleet::Robot& robot, const Point& at);

 private:
  Entry& entry_for(const Fleet::Robot& robot);
};
using RosterPtr = std::shared_ptr<const Roster>;

/// The same fleet, with its robots in an order that follows from their ids alone.
Fleet ordered_by_id(const Fleet& fleet);
/// The file's rules with the roster's robots. The file's model serves for a robot that both describe alike,
/// and its start, address and key for one that was never added. Throws BadInput.
Fleet fleet_under(const Roster& roster, const Fleet& file);

/// Whether it is only what a roster tells of a robot's dynamics.
bool is_outline(const Model& model);

/// "a, b; removed: c".
std::string summary_of(const Roster& roster);
std::string to_json(const Roster& roster);
/// Takes any text. Throws BadInput.
Roster read_roster(std::string_view json);

}  // namespace cbfnet::detail
