#pragma once

#include <cbfnet/types.hpp>
#include <functional>
#include <string>
#include <vector>

// An allocation rule and guidance of your own. The shield runs after both, so neither can break the
// guarantee. Robots in one process may call them from several threads at once.

namespace cbfnet {

/// A constraint b + first.g · u_first + second.g · u_second ≥ 0, from what its two robots announced. Both
/// robots form the same one.
struct Pair {
  struct Member {
    std::string id;
    Point position = Point::Zero();
    Point velocity = Point::Zero();
    double radius{};
    double priority{};
    Vector g;
    Vector nominal;   ///< The input that it wants.
    double supply{};  ///< The most that it can add to g · u, from the centre of its input set.
  };
  Member first, second;
  double b{};
};

struct CustomRule {
  std::string name;  ///< Robots whose rules have different names refuse each other.
  /// The first robot's part of the responsibility: 0.5 is the even split, and 1 leaves it all to the first.
  /// It must depend on the pair alone.
  std::function<double(const Pair&)> part;
};

/// What one robot knows at a step, from its own measurement and its peers' messages.
struct Scene {
  struct Neighbour {
    std::string id;  ///< Empty for a tracked body.
    Point position = Point::Zero();
    Point velocity = Point::Zero();
    double radius{};  ///< For a robot that is silent, it covers wherever that may have stopped.
    bool is_heard{};
  };
  std::string id;
  double time_s{};  ///< For which it has steered.
  Point position = Point::Zero();
  Point velocity = Point::Zero();
  Point goal = Point::Zero();
  double radius{};
  /// Straight to the goal at its cruising speed, and slowing so as to stop there.
  Point preferred_velocity = Point::Zero();
  std::vector<Neighbour> neighbours;  ///< Those near enough to matter.
};

struct CustomGuidance {
  std::string name;
  /// The velocity that the robot is to take. cbfnet finds the nominal input that leads to it.
  std::function<Point(const Scene&)> velocity;
};

}  // namespace cbfnet
