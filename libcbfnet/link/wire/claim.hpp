#pragma once

#include <optional>
#include <span>
#include <string>
#include <tuple>

#include "model/body.hpp"

namespace cbfnet::detail {

/// Robots, kept as a message carries them, so that a copy seldom allocates.
struct RobotSet {
  RobotSet() = default;
  /// They must be sorted. It takes the shorter form.
  explicit RobotSet(std::span<const RobotIndex> robots);

  /// Throws protozero's exception for bad varints.
  [[nodiscard]] bool contains(RobotIndex robot) const;

  std::string bytes;  ///< A varint for each robot, or else a bit for each robot of the fleet.
  bool is_bits{};
};

/// The space that a robot stays within until a later claim of its own is granted. It never expires.
/// docs/explanation/guarantee.md gives the rule.
struct Claim {
  RobotIndex robot{};
  /// Of two claims the later has the higher life, or else the higher number. Both are 0 for a place that the
  /// fleet's file or the operator gave.
  std::uint64_t life{}, number{};
  Capsule region{};
  std::optional<Point> elsewhere{};  ///< A second place at which it may be, if its measurements are in doubt.
  /// The peers with which it keeps its side of every plane. They may enter the region on their own sides.
  RobotSet partners{};

  [[nodiscard]] bool is_later_than(const Claim& other) const {
    return std::tie(life, number) > std::tie(other.life, other.number);
  }
};

}  // namespace cbfnet::detail
