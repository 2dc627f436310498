#pragma once

#include <Eigen/Core>
#include <cbfnet/detail/heap.hpp>
#include <cstdint>
#include <limits>
#include <stdexcept>

namespace cbfnet {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
/// A position or one of its derivatives. Planar robots have z = 0.
using Point = Eigen::Vector3d;
/// A robot's place in its snapshot's or fleet's list.
using RobotIndex = std::uint32_t;
/// The number of a control step, counted from the fleet's epoch.
using Step = std::int64_t;

inline constexpr double kUnlimited = std::numeric_limits<double>::infinity();

/// Misuse or a bad file, found at set-up. The programs exit with status 2.
class BadInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A port, a disk, a process or a solver failed. The programs exit with status 3.
class MachineFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace cbfnet
