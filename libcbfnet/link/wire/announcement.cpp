#include "link/wire/announcement.hpp"

#include <algorithm>

#include "model/stock.hpp"

namespace cbfnet::detail {

Point Announcement::last_derivative(const Point& drift, const Motion::Gain& gain) const {
  Point sum = drift;
  for (int k = 0; k < gain.cols(); ++k) sum += gain.col(k) * intent[k];
  return sum;
}

[[gnu::flatten]] void Announcement::forecast(double age_s, Motion& out) const {
  const int order = motion.order;
  const Point& drift = motion.derivative[order];
  const double part = std::clamp(age_s / kRampS, 0.0, 1.0);
  out.order = order;
  out.time_s = motion.time_s + age_s;
  if (tells_heading) {
    out.heading = wrapped(motion.heading + age_s * (motion.turn_rate + push_of(motion.turn_gain, intent)));
    out.turn_rate = motion.turn_rate;
    out.turn_gain = motion.turn_gain;
  }
  out.derivative[order] = drift + part * (later_drift - drift);
  out.gain.resize(3, motion.gain.cols());
  for (int k = 0; k < motion.gain.cols(); ++k)
    out.gain.col(k) = motion.gain.col(k) + part * (later_gain.col(k) - motion.gain.col(k));

  // The ramp is a slope that starts at age 0, less the same slope starting at kRampS.
  const Point first = last_derivative(drift, motion.gain);
  const Point slope = (last_derivative(later_drift, later_gain) - first) / kRampS;
  const double since_start = std::max(age_s, 0.0);
  const double since_end = std::max(age_s - kRampS, 0.0);
  double rise = since_start;
  double fall = since_end;
  for (int k = order - 1; k >= 0; --k) {
    const int integrals = order - k;
    rise *= since_start / (integrals + 1);
    fall *= since_end / (integrals + 1);
    Point sum = first;
    for (int j = order - 1; j >= k; --j) sum = motion.derivative[j] + sum * (age_s / (j - k + 1));
    out.derivative[k] = sum + slope * (rise - fall);
  }
}

double Announcement::greatest_stray() const {
  return body.agility.most + std::max(last_derivative(motion.derivative[motion.order], motion.gain).norm(),
                                      last_derivative(later_drift, later_gain).norm());
}

}  // namespace cbfnet::detail
