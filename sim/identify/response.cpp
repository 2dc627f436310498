#include "sim/identify/response.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail::identification {
namespace {

/// A rate and its integral.
struct Follower {
  const Drive& drive;
  const Response& response;
  Peaks& peaks;
  Point rate = Point::Zero(), target = Point::Zero(), integral = Point::Zero();
  double now_s = -kUnlimited;

  /// The rate goes straight towards its target, so only the size of the gap between them changes.
  void run_until(double time_s) {
    double left_s = time_s - now_s;
    if (left_s <= 0) return;
    now_s = time_s;
    integral += target * left_s;
    double gap = (target - rate).norm();
    if (gap < 1e-12) return;
    const Point way = (target - rate) / gap;
    double area = 0;
    if (drive.input == 2) {
      // Gravity makes up differ from down, so these are then the limits upwards and downwards.
      close(gap, 0, response[way.x() > 0 ? kSpeedUp : kBrake], left_s, area);
    } else {
      // |v| falls until v is square to its way.
      close(gap, std::max(0.0, target.dot(way)), response[kBrake], left_s, area);
      close(gap, 0, response[kSpeedUp], left_s, area);
    }
    rate = target - gap * way;
    integral -= area * way;
    double& peak = drive.size == 1 && rate.x() < 0 ? peaks.reverse : peaks.forward;
    peak = std::max(peak, rate.norm());
  }

  /// gap' = -min(gap / lag, limit), until the gap is `floor` or no time is left. Adds ∫ gap dt to `area`.
  void close(double& gap, double floor, double limit, double& left_s, double& area) {
    if (gap <= floor || left_s <= 0) return;
    const double lag = response[kLag];
    peaks.change = std::max(peaks.change, std::min(gap / lag, limit));
    if (const double knee = std::max(floor, limit * lag); gap > knee) {
      const double ramp_s = std::min(left_s, (gap - knee) / limit);
      area += (gap - limit * ramp_s / 2) * ramp_s;
      gap -= limit * ramp_s;
      left_s -= ramp_s;
      if (knee == floor || left_s <= 0) return;
    }
    const double after = std::max(floor, gap * std::exp(-left_s / lag));
    left_s = floor > 0 && after == floor ? left_s - lag * std::log(gap / floor) : 0;
    area += (gap - after) * lag;
    gap = after;
  }
};

}  // namespace

Point target_of(const Drive& drive, const Response& response, const Point& command) {
  const Point wanted = drive.own(command);
  const double asked = wanted.norm();
  if (asked <= std::max(response[kDeadBand], response[kOffset])) return Point::Zero();
  double size =
      std::min(asked - response[kOffset], response[drive.size == 1 && wanted.x() < 0 ? kReverseTop : kTop]);
  // As fractions of their limit, the wheels go at own ± other.
  const double own = size / response[kOwnWheels], other = std::abs(command.y()) / response[kOtherWheels];
  if (own + other > 1)
    size = response[kClipsWheels] > 0 ? response[kOwnWheels] * (1 + std::clamp(own - other, -1.0, 1.0)) / 2
                                      : size / (own + other);
  return wanted * (size / asked);
}

Vector predict(const Drive& drive, const Series& measured, const Response& response, Seen seen,
               Peaks& peaks) {
  Matrix rows(drive.size, measured.size());
  Follower body{drive, response, peaks};
  std::span<const Sample> coming;
  double heading = 0;
  for (Eigen::Index k = 0; k < rows.cols(); ++k) {
    const double time_s = measured[k].time_s, last_s = body.now_s, integral_before = body.integral.x();
    const bool afresh = time_s - last_s > kLongestGapSeconds;
    if (afresh) {
      coming = between(drive.commands, time_s - response[kLatency], kUnlimited);
      body.target = target_of(drive, response, held_at(drive.commands, time_s - response[kLatency]));
      const Point start = interpolated_at(drive.rate, time_s);
      body.rate = start.allFinite() ? start : target_of(drive, response, held_at(drive.commands, time_s));
      body.now_s = time_s;
    }
    for (; !coming.empty() && coming[0].time_s + response[kLatency] < time_s; coming = coming.subspan(1)) {
      body.run_until(coming[0].time_s + response[kLatency]);
      body.target = target_of(drive, response, coming[0].value);
    }
    body.run_until(time_s);
    rows.col(k) = (seen == Seen::rate ? body.rate : body.integral).head(drive.size);
    if (seen != Seen::heading) continue;
    const double gone =
        (interpolated_at(drive.distance, time_s) - interpolated_at(drive.distance, last_s)).x();
    if (!afresh && !std::isnan(gone))
      heading += std::tan((body.integral.x() - integral_before) / (time_s - last_s)) * gone;
    rows(0, k) = heading;
  }
  return rows.reshaped();
}

}  // namespace cbfnet::detail::identification
