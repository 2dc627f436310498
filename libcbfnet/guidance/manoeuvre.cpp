#include "guidance/manoeuvre.hpp"

#include <algorithm>

namespace cbfnet::detail {

Manoeuvre::Manoeuvre(const Clearances& clearances, const Pose& start, const Surroundings& around,
                     double margin)
    : settings_(clearances.settings),
      wheels_(*settings_.drives[clearances.self].wheels),
      radius_(settings_.bodies[clearances.self].radius),
      step_(radius_ / 2),
      curvature_(wheels_.is_car() ? wheels_.curvature(0.9 * wheels_.max_steer) : kUnlimited),
      start_(start),
      scenery_(around.scenery),
      margin_(margin) {
  // A car that turns widely needs longer moves to get anywhere.
  step_ = std::max(step_, kHeadingCell / curvature_);
  body_.shape = settings_.shapes[clearances.self];
  body_.pad = (body_.shape ? 0 : radius_) + clearances.least_gap + radius_ * clearances.errors().heading;
  for (const Neighbour& other : around.neighbours) {
    if (other.velocity.norm() > 0.25 * settings_.cruise_speed[clearances.self]) continue;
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
  double gap = scenery_->gap(body, radius_ / 4);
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

/// The shortest way of a car that is an arc, a line and an arc, each forwards or in reverse. Empty if the
/// best few are not clear.
std::vector<Leg> Manoeuvre::arcs_to(const Pose& from, const Pose& target) const {
  const double radius = 1.1 / curvature_;
  std::vector<std::pair<double, std::vector<Leg>>> ways;
  for (int kind = 0; kind < 8; ++kind) {
    // The centres of the two arcs, to the left or the right, and which of their two tangents it takes.
    const auto sign = [&](int bit) { return (kind >> bit & 1) == 0 ? 1.0 : -1.0; };
    const Point between = target.position + sign(1) * radius * left_of(along(target.heading)) -
                          from.position - sign(0) * radius * left_of(along(from.heading));
    const double across = (sign(1) - sign(0)) * radius;
    if (between.norm() < std::abs(across) || (sign(2) < 0 && wheels_.max_reverse_speed == 0)) continue;
    const double line = sign(2) * std::sqrt(between.squaredNorm() - across * across);
    const double heading = std::atan2(between.y(), between.x()) - std::atan2(across, line);
    const auto arc = [&](const Pose& start, double to, double side) {
      double turn = wrapped(to - start.heading);
      if (wheels_.max_reverse_speed == 0 && side * turn < -1e-3) turn += side * 2 * std::numbers::pi;
      return Leg{start, side * turn * radius, turn};
    };
    const Leg first = arc(from, heading, sign(0));
    const Leg middle{first.at(1), line, 0};
    std::vector<Leg> legs{first, middle, arc(middle.at(1), target.heading, sign(1))};
    std::erase_if(legs, [&](const Leg& leg) { return std::abs(leg.travel) < 1e-3 * radius_; });
    double cost = 0;
    for (std::size_t k = 0; k < legs.size(); ++k)
      cost += std::abs(legs[k].travel) * (legs[k].travel < 0 ? 1.3 : 1) +
              (k > 0 && legs[k].travel * legs[k - 1].travel < 0 ? radius : 0);
    ways.emplace_back(cost, std::move(legs));
  }
  constexpr std::size_t kMostTried = 3;
  std::ranges::sort(ways, {}, [](const auto& way) { return way.first; });
  for (const auto& [cost, legs] : std::span(ways).first(std::min(ways.size(), kMostTried))) {
    if (std::ranges::all_of(legs, [&](const Leg& leg) { return is_clear(leg); })) return legs;
  }
  return {};
}

/// Straight to the target, if that is clear.
std::vector<Leg> Manoeuvre::finish(const Pose& from, const Point& target,
                                   std::optional<double> heading) const {
  if (heading && wheels_.is_car()) return arcs_to(from, {target, *heading});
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
    const Leg last_spin{straight.at(1), 0, heading ? wrapped(*heading - straight.start.heading) : 0};
    if (is_clear(spin) && is_clear(straight) && (!heading || is_clear(last_spin))) return {spin, straight};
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
