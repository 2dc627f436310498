#pragma once

#include <array>
#include <cstdint>

#include "sim/identify/drives.hpp"

// How a rate v follows its command u:  v'(t) = sat((target(u(t - latency)) - v(t)) / lag).
namespace cbfnet::detail::identification {

/// For a vector, limits bound the norm, and `kReverseTop` is not used.
enum ResponsePart : std::uint8_t {
  kLatency,
  kLag,
  kSpeedUp,  ///< The levels of sat, as |v| grows and as it falls.
  kBrake,
  kOffset,  ///< Friction takes this off the size of every command.
  kTop,
  kReverseTop,
  kOwnWheels,  ///< A wheel is at its limit where |u| / kOwnWheels + |the other command| / kOtherWheels is 1.
  kOtherWheels,
  kClipsWheels,  ///< 1 if a wheel that is asked for more is slowed alone, and 0 if both are, in proportion.
  kDeadBand,     ///< A command of at most this size is ignored.
};
using Response = std::array<double, kDeadBand + 1>;

inline constexpr double kNeverReached = 1e12;
/// Each part as it is in a body that lacks it.
inline constexpr Response kIdealResponse = [] {
  Response ideal{};
  for (const int limit : {kSpeedUp, kBrake, kTop, kReverseTop, kOwnWheels, kOtherWheels})
    ideal[limit] = kNeverReached;
  return ideal;
}();

/// What a measurement shows of the rate v.
enum class Seen : std::uint8_t {
  rate,      ///< v
  integral,  ///< ∫ v dt, up to a constant
  heading,   ///< ∫ tan v ds, up to a constant: v is a car's steering angle, and the gain 1 / wheelbase
};

/// The most that a response did.
struct Peaks {
  double forward{};  ///< Of v, or of its norm.
  double reverse{};
  double change{};  ///< Of |v'|.
};

/// The rate at which the body settles under a command.
Point target_of(const Drive& drive, const Response& response, const Point& command);
/// Solves the equation exactly, and gives what would be seen at the time of each measurement, in `drive.size`
/// rows for each. After a gap it starts from the measured rate, or else from a steady one.
Vector predict(const Drive& drive, const Series& measured, const Response& response, Seen seen, Peaks& peaks);

}  // namespace cbfnet::detail::identification
