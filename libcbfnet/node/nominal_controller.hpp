#pragma once

#include "filter/soft_constraints.hpp"
#include "guidance/guidance.hpp"
#include "link/view.hpp"

namespace cbfnet::detail {

/// The input that the filter is to stay near.
struct Nominal {
  Vector input;                    ///< Of the filter's model.
  Point wanted = Point::Zero();    ///< The last derivative that the robot would like, before any trimming.
  bool is_trimmed{};               ///< It is not what the user asked for.
  double authority = 1;            ///< The part of its own that it announces.
  std::vector<RobotIndex> urgent;  ///< The peers that must hear of that before it may use it.
};

/// Turns a wish into a nominal input that keeps within the robot's speed limit, the authority that it has
/// announced, and its soft constraints.
void make_nominal(const Wish& wish, const View& view, const StoppingModel& stopping,
                  const SoftConstraints& soft, Nominal& nominal);

}  // namespace cbfnet::detail
