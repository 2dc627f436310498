#pragma once

#include <cbfnet/types.hpp>
#include <string>
#include <vector>

namespace cbfnet {

/// What one robot knew at a step, for showing to people.
struct Outlook {
  /// A robot and its stopping room, which lies within `radius` of the segment from `start` to `end`.
  struct Robot {
    std::string id;
    Point start = Point::Zero();
    Point end = Point::Zero();
    double radius{};
    bool heard{};  ///< Its announcement is in use. Otherwise this is the last that is known of it.
  };
  /// This robot's row, share + g · u ≥ 0, of a constraint between robots.
  struct Share {
    std::string constraint;
    std::vector<std::string> robots;
    double share{};
    bool live{};  ///< Some input would bring the row near its limit.
    bool met{};   ///< By the input that the robot chose.
  };

  std::vector<Robot> robots;  ///< Itself, and then its peers. Empty until its first measurement.
  std::vector<Share> shares;
  bool stopped{};  ///< By an operator's order.
};

}  // namespace cbfnet
