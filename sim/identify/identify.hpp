#pragma once

#include "sim/identify/motion_log.hpp"

namespace cbfnet::detail::identification {

/// A key of a fleet's file, and its value.
struct Figure {
  std::string key;
  double value{};      ///< To state: on the safe side, and rounded that way.
  double best_fit{};   ///< The likeliest.
  bool lower_bound{};  ///< The body may do more than the log asked of it.
};

/// How a rate settles under a steady command. A fleet's file has no keys for this.
struct Settling {
  std::string rate;
  double gain{};
  double dead_band{};  ///< The largest command that it is seen to ignore, or what friction takes off each.
  double least_followed{};  ///< The smallest command that is seen to move it.
};

struct Identified {
  std::string model;
  int dimension{};
  std::vector<Figure> robot, scenario;
  std::optional<Figure> braking;  ///< The half of `max_accel` that slows the body.
  std::vector<Settling> settling;
  /// Why the figures are incomplete, or the robot would not run with them, and what to do.
  std::vector<std::string> problems;
  std::vector<std::string> notes;
};

/// Lag, latency, limits and errors. An empty `model` follows from the log. Throws BadInput.
Identified identify(const MotionLog& log, const std::string& model = {});

/// The figures as lines of a fleet's file, which end within the robot's entry.
std::string fleet_lines(const Identified& found);

}  // namespace cbfnet::detail::identification
