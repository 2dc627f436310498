#pragma once

#include <cbfnet/model.hpp>
#include <string>

// From goals to nominal inputs. Guidance is no part of safety. The `steer` functions of Node, Member and
// SimulatedFleet use one that plans a path and takes turns with other robots.

namespace cbfnet {

/// How a robot that steers is getting on.
struct Progress {
  bool arrived{};
  bool stuck{};            ///< It has come no nearer to its goal for a long time.
  std::string blocked_by;  ///< While it is stuck: what is in its way, such as "r3, obstacle 2".
};

/// The paper's nominal controller, a = −3 (p − goal) − 3.6 v, with no help against deadlock. A robot of order
/// 1 takes the velocity at which that is zero. A heading tracks the direction of a, with a lag of 0.12 s.
void pd_input(const Model& model, const Vector& state, const Point& goal, double step_s, Vector& input);

}  // namespace cbfnet
