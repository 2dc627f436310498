#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/guidance.hpp>

#include "guidance/surroundings.hpp"
#include "link/own_fault.hpp"
#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// What guidance would have the robot do at one step.
struct Wish {
  enum class Form : std::uint8_t {
    input,       ///< Take `input`, as far as the soft constraints allow.
    derivative,  ///< Produce `derivative`, likewise.
    as_is,       ///< Take `input`, whatever they say.
    unknown,     ///< Guidance has no finite answer.
    bad_path,    ///< The user's path cannot be followed, and `fault` says why.
  };
  Form form{};
  Vector input{};                       ///< Of the filter's model.
  Point derivative = Point::Zero();     ///< The last one of the position.
  bool stands{};                        ///< The robot is to stay where it is, and make no way.
  bool departs{};                       ///< It is not what the user asked for.
  std::string_view fault{};             ///< Valid until the next step.
  std::optional<OwnFault> own_fault{};  ///< Of the user's own guidance.
  Way way{};                            ///< What to tell the peers.

  /// Makes it a wish to go straight to that place.
  void go_to(const Point& place, const StoppingModel& robot, bool keeps_clearance = true);
};

/// Turns what the user asks for into a wish. Whatever it wishes is safe, since the filter and the shield come
/// after it.
class Guidance {
 public:
  struct Request {
    const Vector* command{};  ///< Of the robot's own model.
    std::optional<Point> goal{};
    const PathView* path{};
    std::optional<double> heading{};  ///< At the goal, or the path's end.

    /// Whether guidance chooses the input, and not the user.
    [[nodiscard]] bool steers() const { return goal || path != nullptr; }
  };

  virtual ~Guidance() = default;

  /// Once a step. While the robot is halted the wish is not used, and only its progress counts.
  virtual void next(const Request& request, const Surroundings& around, Wish& wish) = 0;
  /// Holds the next stretch of the robot's way, so that it can be claimed. Empty if the robot stands.
  /// `wanted` is the last derivative that came of the wish.
  [[nodiscard]] virtual std::optional<Capsule> course(const Point& wanted, double length) const = 0;
  /// The robot has scans, so it can pass walls without an allowance for the error of its position.
  virtual void use_scans() {}
  /// Other guidance takes over.
  virtual void pause() {}
  /// The fleet's settings have been replaced, so it must drop what refers to the old ones.
  virtual void follow_roster() {}
  [[nodiscard]] virtual Progress progress() const { return {}; }
};

// The stopping model must outlive each.

/// Passes the user's command on, but gives way and goes round.
Held<Guidance> command_guidance(const StoppingModel& robot, double goal_tolerance);
/// Plans a way to the goal, through the traffic.
Held<Guidance> goal_guidance(const StoppingModel& robot, double goal_tolerance);
/// Asks the fleet's own guidance for a velocity.
Held<Guidance> custom_guidance(const StoppingModel& robot, double goal_tolerance);
/// Follows the user's path, and leaves it only to pass.
Held<Guidance> path_guidance(const StoppingModel& robot, double goal_tolerance);

}  // namespace cbfnet::detail
