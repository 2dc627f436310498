#pragma once

#include <vector>

#include "fleet/settings.hpp"
#include "link/wire/claim.hpp"

namespace cbfnet::detail {

/// The latest claim that this robot holds of each other one. It is all that says where an unheard robot may
/// be.
class ClaimTable {
 public:
  struct Entry : Claim {
    double since_s{};                ///< When it came.
    std::uint64_t serial{};          ///< From 1: no two claims that the table has held have the same.
    std::optional<Claim> at_mark{};  ///< If it `is_new`: the one that it held at the mark.
  };

  /// Keeps the later of this and the one that it has. Returns whether it had none of that robot's.
  bool hear(const Claim& claim, double now_s);
  void mark() { mark_ = taken_; }
  /// Whether it has come since the last `mark`.
  [[nodiscard]] bool is_new(const Entry& entry) const { return entry.serial > mark_; }
  /// Replaces the robot's claim by its start.
  void put_at_start(const FleetSettings& settings, RobotIndex robot, double now_s);
  template <class Test>
  void erase_if(const Test& test) {
    std::erase_if(entries_, test);
  }

  /// Null if it has none. Valid until the table changes.
  [[nodiscard]] const Entry* find(RobotIndex robot) const;
  [[nodiscard]] auto begin() const { return entries_.begin(); }
  [[nodiscard]] auto end() const { return entries_.end(); }

 private:
  std::vector<Entry> entries_;  ///< Sorted by robot.
  std::uint64_t taken_{}, mark_{};
};

/// The ball that a claim's second place stands for.
Capsule second_place(const FleetSettings& settings, const Claim& claim);
/// Whether the places of the two come within this of each other.
bool are_within(const FleetSettings& settings, const Claim& one, const Claim& other, double distance);
/// Whether the two are near enough to shake hands. `scale` widens or narrows that.
bool are_neighbours(const FleetSettings& settings, const Claim& one, const Claim& other, double scale = 1);
/// Appends the districts that vote on the claim, or with a `scale` of 1 those that hear of it.
void add_districts(const FleetSettings& settings, const Claim& claim, double scale,
                   std::vector<District>& found);

}  // namespace cbfnet::detail
