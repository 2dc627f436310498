#pragma once

#include <memory>
#include <string>
#include <vector>

#include "geometry/sweep.hpp"
#include "geometry/way.hpp"

namespace cbfnet::detail {

/// The part of an announcement that never changes. It is sent until the recipient holds it.
struct Traits {
  std::string bytes;
  int order{};
  Body body;
  InputSet input_set;
  double largest_input{};  ///< Above the norm of every admissible input.
};
using TraitsPtr = std::shared_ptr<const Traits>;

/// How a robot shares its constraints. Only one of order 1 is ever firm or pushed.
/// docs/explanation/protocol.md gives the reasons.
enum class SplitMode : std::uint8_t {
  open,      ///< It negotiates.
  firm,      ///< It is hemmed in, and could stand still, so it asks for the even split.
  pushed,    ///< It must move, so even a firm neighbour negotiates with it.
  standing,  ///< It is told to stand, so its peers carry the whole of each constraint.
};

/// What a robot tells its peers of itself. From it, anyone can work out its motion if it did as it said.
struct Announcement {
  /// The drift and the gain move evenly to their later values in this time, and then stay.
  static constexpr double kRampS = 0.1;

  RobotIndex robot{};
  std::uint64_t number{};
  double time_s{};  ///< Of the state, on the robot's own clock.
  Body body;        ///< Its radius includes `uncertainty`.
  Motion motion;
  Point later_drift = Point::Zero();
  Motion::Gain later_gain;
  InputRow nominal{};
  InputRow intent{};  ///< The input that it expects to apply.
  Way way;
  double uncertainty{};  ///< Of its position, beyond the error that the buffer holds. It may be negative.
  /// The part of its greatest last derivative that it keeps within, while a peer of lower order believes
  /// this.
  double authority = 1;
  /// Whether a barrier reads these parts of its motion. A message otherwise leaves them out. With the
  /// heading, `intent` has the steering inputs too.
  bool tells_heading{}, tells_time{};
  SplitMode split_mode = SplitMode::open;
  /// Unless shares are signed: its own margin in each listed barrier that names it.
  std::vector<double> margins;
  /// Its stopping room, unless that follows from its motion alone. A message leaves out the shape.
  std::optional<Sweep> room;
  TraitsPtr traits;  ///< Null for a robot that has not been heard.

  [[nodiscard]] const InputSet& input_set() const { return traits->input_set; }

  /// x̂: the motion `age_s` after `time_s`, under the intent.
  void forecast(double age_s, Motion& out) const;
  /// A bound on how far the robot's true last derivative can be from that of any forecast.
  [[nodiscard]] double greatest_stray() const;

 private:
  [[nodiscard]] Point last_derivative(const Point& drift, const Motion::Gain& gain) const;
};

}  // namespace cbfnet::detail
