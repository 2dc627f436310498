#pragma once

#include "filter/share.hpp"

// Signed shares let neighbours count on a robot to make way. If they do so on opposite sides, each on its own
// partial view, the robot is left no input. One of order 1 can stand still instead, and says so.

namespace cbfnet::detail {

/// Both robots of a pair work this out from the same two announcements.
inline bool splits_evenly(const Announcement& one, const Announcement& other) {
  const auto allows = [](const Announcement& said) {
    return said.motion.order == 1 &&
           (said.split_mode == SplitMode::open || said.split_mode == SplitMode::firm);
  };
  return allows(one) && allows(other) &&
         (one.split_mode == SplitMode::firm || other.split_mode == SplitMode::firm);
}

/// What the robot announces next, from this step's rows.
SplitMode choose_split_mode(const View& view, std::span<const ConstraintRow> own_rows,
                            std::span<const Share> shares);

}  // namespace cbfnet::detail
