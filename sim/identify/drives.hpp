#pragma once

#include "sim/identify/motion_log.hpp"

// Each model as the rates that its commands drive.
namespace cbfnet::detail::identification {

/// The keys of a fleet's file that a drive bears on. Empty where the model has none.
struct DriveKeys {
  std::string_view top;
  std::string_view limit;  ///< On how fast the rate changes.
  std::string_view rate_error, integral_error, reverse_top;
};

/// One commanded rate: a forward speed, a turn rate, or a velocity along some axes.
struct Drive {
  std::string name;
  DriveKeys keys;
  Series commands;
  Series rate;      ///< As measured; it may be empty.
  Series integral;  ///< Likewise, but not both.
  Series distance;  ///< Of a car, for its steering, whose `integral` is the heading.
  int input{};      ///< Its first place in the model's input.
  int size = 1;

  /// A scalar command carries in y the other one that turns the same wheels, if there is one.
  [[nodiscard]] Point own(const Point& command) const {
    return size == 1 ? Point(command.x(), 0, 0) : command;
  }
};

struct Drivetrain {
  std::string model;
  int dimension = 2;
  std::vector<Drive> drives;
  /// Other ways to divide the first drive's axes, for a body that responds differently along each.
  std::vector<std::vector<Drive>> divisions;
  Series position, heading;
  Series velocity;  ///< Of a model that takes accelerations.
  std::vector<std::string> notes;
};

/// An empty `model` is the log's own, or else follows from its commands. Throws BadInput if columns lack.
Drivetrain drivetrain_of(MotionLog log, std::string model);

}  // namespace cbfnet::detail::identification
