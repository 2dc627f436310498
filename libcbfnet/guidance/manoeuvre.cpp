#include "guidance/manoeuvre.hpp"

#include <algorithm>

namespace cbfnet::detail {

Manoeuvre::Manoeuvre(const FleetSettings& settings, RobotIndex self, const Pose& start,
                     const Surroundings& around, double margin)
    : settings_(settings),
      wheels_(*settings.drives[self].wheels),
      radius_(settings.bodies[self].radius),
      step_(radius_ / 2),
      curvature_(wheels_.is_car() ? wheels_.curvature(0.9 * wheels_.max_steer) : kUnlimited),
      start_(start),
      scenery_(around.scenery),
      margin_(margin) {
  // A car that turns widely needs longer moves to get anywhere.
  step_ = std::max(step_, kHeadingCell / curvature_);
  body_.shape = settings.shapes[self];
  body_.pad = (body_.shape ? 0 : radius_) + kClearance * settings.buffer + radius_ * settings.errors.heading;
  for (const Neighbour& other : around.neighbours) {
    if (other.velocity.norm() > 0.25 * settings.cruise_speed[self]) continue;
    robots_.push_back(other.room != nullptr ? *other.room : Sweep::of(other.body));
  }
  // From a place that is too tight it may go on to others as tight.
  least_gap_ = std::min(0.0, gap_at(start)) - radius_ / 200;
}

double Manoeuvre::gap_at(const Pose& pose) const {
  ++work_;
  Sweep body = body_;
  body.from = body.to = pose.position;
  body.heading = pose.heading;
  const Capsule cover = body.cover();
  double gap = scenery_.gap(body, radius_ / 4);
  for (const Sweep& robot : robots_) {
    if (separation(cover, robot.cover()).gap < gap) gap = std::min(gap, separation(body, robot).gap);
  }
  if (const auto& walls = settings_.fleet.workspace) {
    const Point inside = (pose.position - walls->min).cwiseMin(walls->max - pose.position);
    gap = std::min(gap, inside.head<2>().minCoeff() - settings_.buffer);
  }
  return gap;
}

bool Manoeuvre::is_clear(const Leg& leg) const {
  const double swept = std::abs(leg.travel) + (body_.shape ? radius_ * std::abs(leg.turn) : 0);
  const int parts = std::min(64, parts_of(swept, radius_ / (margin_ > 0 ? 6 : 3)));
  double before = margin_ > 0 ? gap_at(leg.start) : 0;
  for (int part = 1; part <= parts; ++part) {
    const double gap = gap_at(leg.at(static_cast<double>(part) / parts));
    if (gap < (margin_ > 0 ? std::min(margin_, before - radius_ / 1e4) : least_gap_)) return false;
    before = gap;
  }
  return true;
}

std::optional<Leg> Manoeuvre::arc_to(const Pose& from, const Point& target, bool backwards) const {
  const Point offset = target - from.position;
  const Point ahead = (backwards ? -1 : 1) * along(from.heading);
  const double bearing = std::atan2(offset.dot(left_of(ahead)), offset.dot(ahead));
  const double length = offset.norm() * (std::abs(bearing) > 1e-6 ? bearing / std::sin(bearing) : 1);
  const bool drivable = std::abs(bearing) < 0.55 * std::numbers::pi &&
                        2 * std::abs(bearing) <= curvature_ * length &&
                        (!backwards || wheels_.max_reverse_speed > 0);
  return drivable ? std::optional(Leg{from, backwards ? -length : length, 2 * bearing}) : std::nullopt;
}

/// Straight to the target, if that is clear.
std::vector<Leg> Manoeuvre::finish(const Pose& from, const Point& target) const {
  const Point offset = target - from.position;
  for (const bool backwards : {false, true}) {
    if (backwards && (wheels_.max_reverse_speed == 0 || offset.norm() > 3 * radius_ + 2 / curvature_)) break;
    if (wheels_.is_car()) {
      if (const auto arc = arc_to(from, target, backwards); arc && is_clear(*arc)) return {*arc};
      continue;
    }
    const Leg spin{
        from, 0,
        wrapped(std::atan2(offset.y(), offset.x()) + (backwards ? std::numbers::pi : 0) - from.heading)};
    const Leg straight{spin.at(1), backwards ? -offset.norm() : offset.norm(), 0};
    if (is_clear(spin) && is_clear(straight)) return {spin, straight};
  }
  return {};
}

std::vector<Leg> Manoeuvre::moves() const {
  std::vector<Leg> all;
  const double turn = wheels_.is_car() ? curvature_ * step_ : kHeadingCell;
  for (const double travel : {step_, -step_}) {
    if (travel < 0 && wheels_.max_reverse_speed == 0) continue;
    for (const double part : {0.0, 1.0, -1.0}) all.push_back({{}, travel, part * turn});
  }
  if (!wheels_.is_car()) all.insert(all.end(), {{{}, 0, 1.01 * kHeadingCell}, {{}, 0, -1.01 * kHeadingCell}});
  return all;
}

Leg Manoeuvre::back_off() const {
  const double gap = gap_at(start_);
  // Stopping room holds the body at every heading in every place on its way, so each part must do no harm
  // alone.
  const auto gain = [&](const Leg& leg) {
    const Pose soon = leg.at(0.05);
    const double harm =
        std::min({gap_at({soon.position, start_.heading}), gap_at({start_.position, soon.heading}), gap}) -
        gap;
    return 1000 * harm + gap_at(leg.at(1));
  };
  std::vector<Leg> all;
  for (const Leg& move : moves()) {
    for (const double part : {1.0, 0.5, 0.25}) all.push_back({start_, part * move.travel, part * move.turn});
  }
  return std::ranges::max(all, {}, gain);
}

}  // namespace cbfnet::detail
