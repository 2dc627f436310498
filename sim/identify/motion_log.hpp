#pragma once

#include <filesystem>

#include "sim/identify/columns.hpp"
#include "sim/identify/series.hpp"

namespace cbfnet::detail::identification {

/// One robot's commands and measurements, in SI units.
struct MotionLog {
  std::string source;              ///< The first file and its heading's line, for messages.
  std::string model;               ///< Empty unless a column gives it.
  ByQuantity<Series> series;       ///< Scalars. The heading is unwrapped.
  ByQuantity<bool> twist{};        ///< It is from a ROS Twist, and so may be in the body's frame.
  double wait_s{};                 ///< From a measurement to its command, where each has a time of its own.
  std::vector<std::string> notes;  ///< What was taken for granted.

  [[nodiscard]] bool has(Quantity quantity) const { return !series(quantity).empty(); }
  /// `count` quantities that follow each other, as x, y and z do.
  [[nodiscard]] std::span<const Series> axes(Quantity first, int count) const {
    return {&series(first), static_cast<std::size_t>(count)};
  }
};

inline constexpr std::size_t kMostLogRows = 1'000'000;

/// The files to read for these paths. An agent's folder stands for one robot's motion in it, from all its
/// restarts, and its `robot-ID.csv` for the motion of the same name. `robot` may be empty if there is only
/// one. Throws BadInput.
std::vector<std::filesystem::path> log_files(std::span<const std::string> paths, const std::string& robot);

/// Each file is a drive of its own, but files that have only commands or only measurements share a clock.
/// Throws BadInput.
MotionLog read_motion_log(std::span<const std::filesystem::path> files, const LogRequest& request = {});

}  // namespace cbfnet::detail::identification
