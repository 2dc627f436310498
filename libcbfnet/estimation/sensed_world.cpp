#include "estimation/sensed_world.hpp"

#include <utility>

namespace cbfnet::detail {
namespace {

constexpr double kRemembersS = 20;
constexpr std::size_t kMostEdges = 512;
constexpr double kBetweenMatchesS = 0.2;

}  // namespace

void SensedWorld::follow_correction(const Point& expected, const Point& measured, double turn) {
  if (!has_scanned()) return;
  const Point shift = measured - expected;
  const Point ahead = along(turn);
  const auto carry = [&](Point& point) {
    const Point arm = point - expected;
    point = measured + ahead.x() * arm + ahead.y() * left_of(arm);
  };
  for (Edge& edge : std::span(outline_).first(fresh_)) {
    carry(edge.from);
    carry(edge.to);
  }
  origin_ += shift;
  position_ += shift;
  if (revision_ > 0) match_.follow_correction(shift, turn, errors_);
}

/// Joins the hits that are too close together for the robot to pass between, in as few straight edges as keep
/// near to them all.
void SensedWorld::trace_outline() {
  const double tolerance = 0.7 * kThinning * radius_;
  Point first = Point::Zero();
  Point last = Point::Zero();
  Point axis = Point::Zero();
  // The slopes, against the axis, of the lines from the first hit that keep near to every hit so far.
  double least = 0;
  double most = 0;
  bool is_open = false;
  const auto begin_at = [&](const Point& hit) {
    if (is_open) outline_.push_back({origin_ + first, origin_ + last, Edge::kSensed});
    is_open = true;
    first = last = hit;
    axis.setZero();
  };
  const auto extends_to = [&](const Point& hit) {
    const Point line = hit - first;
    if (axis.isZero(0)) {
      if (line.squaredNorm() < tolerance * tolerance) return true;
      axis = line.normalized();
      std::tie(least, most) = std::pair(-kUnlimited, kUnlimited);
    }
    const double forward = line.dot(axis);
    const double across = line.dot(left_of(axis));
    if (forward < (last - first).dot(axis) - tolerance / 2 || forward <= 0 || forward > 3 * radius_ ||
        across < least * forward || across > most * forward)
      return false;
    least = std::max(least, (across - tolerance) / forward);
    most = std::min(most, (across + tolerance) / forward);
    if (forward > (last - first).dot(axis)) last = hit;
    return true;
  };
  for (int place = 0; place < RangeImage::kBearings; ++place) {
    const Point& hit = image_.hits()[place];
    if (!image_.counts(place, horizon_)) continue;
    if (!is_open || (hit - last).squaredNorm() > radius_ * radius_) {
      begin_at(hit);
    } else if (!extends_to(hit)) {
      begin_at(Point(last));
      extends_to(hit);
    }
  }
  begin_at(Point::Zero());
}

void SensedWorld::note_field_of_view(double heading) {
  // A sensor that has seen all round needs no more arc tangents.
  const bool sees_all_round = most_bearing_ - least_bearing_ > 6;
  for (int place = 0; place < RangeImage::kBearings; ++place) {
    const double square = image_.squares()[place];
    if (std::isinf(square)) continue;
    if (square < least_range_ * least_range_) least_range_ = std::sqrt(square);
    if (square > most_range_ * most_range_) most_range_ = std::sqrt(square);
    if (sees_all_round || (place + revision_) % 4 != 0) continue;
    const double bearing = wrapped(std::atan2(image_.hits()[place].y(), image_.hits()[place].x()) - heading);
    least_bearing_ = std::min(least_bearing_, bearing);
    most_bearing_ = std::max(most_bearing_, bearing);
  }
}

/// An edge that the scan could have seen is replaced by what it did see.
bool SensedWorld::may_still_be_there(const Edge& edge, double age_s, double heading) const {
  const Point offset = (edge.from + edge.to) / 2 - origin_;
  const double distance = offset.norm();
  // What is close by, where the sensor is blind, is never forgotten.
  const bool is_close = distance < std::max(least_range_, 3 * radius_) + 2 * radius_;
  const Point nearest = is_close ? Point(nearest_on_segment(edge.from, edge.to, origin_) - origin_) : offset;
  const bool is_remembered = age_s < kRemembersS || nearest.norm() < 3 * radius_;
  if (is_close && nearest.norm() < least_range_ - radius_ / 100 &&
      std::isinf(image_.range_towards(nearest, 0)))
    return is_remembered;
  if (const double range = image_.range_towards(offset, 0); std::isfinite(range))
    return range < distance - slack_ && age_s < kRemembersS;
  const double bearing = wrapped(std::atan2(offset.y(), offset.x()) - heading);
  constexpr double kEdgeOfView = 0.1;
  return is_remembered && (distance > most_range_ + slack_ || bearing < least_bearing_ - kEdgeOfView ||
                           bearing > most_bearing_ + kEdgeOfView);
}

void SensedWorld::choose_balls(const Sweep& room) {
  // As a part of its range: how far across a cell of the image reaches.
  constexpr double kCell = 2 * std::numbers::sqrt2 / RangeImage::kFaceSide;
  thread_local std::vector<Capsule> open;
  open.clear();
  balls_.clear();
  for (std::size_t place = 0; place < image_.hits().size(); ++place) {
    const Point hit = origin_ + image_.hits()[place];
    if (image_.counts(place, horizon_))
      open.push_back(
          {hit, hit, std::min(kCell * std::sqrt(image_.squares()[place]), radius_) + kDrift * travel_});
  }
  while (!open.empty()) {
    const Capsule ball =
        std::ranges::min(open, {}, [&](const Capsule& one) { return (one.from - room.from).squaredNorm(); });
    const Point outward = separation(room, Sweep::of(ball)).outward;
    balls_.push_back({ball.from, Point::Zero(), ball.radius});
    std::erase_if(
        open, [&](const Capsule& other) { return outward.dot(other.from - ball.from) <= ball.radius / 2; });
  }
}

void SensedWorld::update(const StoppingModel& robot, double elapsed_s,
                         std::optional<std::span<const Point>> points, std::span<const Capsule> known) {
  if (!points && !has_scanned()) return;
  const FleetSettings& settings = robot.settings();
  const Point& here = robot.measured().position();
  travel_ += (here - std::exchange(position_, here)).norm();
  age_s_ += elapsed_s;
  unmatched_s_ += elapsed_s;
  errors_ = robot.errors();
  if (points) {
    Sweep body = robot.at_rest();
    body.pad = body.shape ? 0 : settings.fleet.robots[robot.self()].radius;
    body.half_turn = settings.faces_any_way[robot.self()] ? body.half_turn : 0;
    radius_ = body.shape ? body.shape->half_width : body.pad;
    horizon_ = std::max(16 * radius_, 2 * settings.reach(robot.self(), 0));
    slack_ = MapMatch::slack(settings, radius_);
    image_.fill(body, settings.dimension, *points);
    for (const Capsule& other : known) {
      if (separation(Capsule{here, here, horizon_}, other).gap < 0)
        image_.explain({other.from - here, other.to - here, other.radius + slack_ / 2});
    }
    origin_ = here;
    travel_ = 0;
  }
  const double since_s = points ? std::exchange(age_s_, 0) : 0;
  if (settings.dimension == 3) return choose_balls(robot.room());
  if (!points) return;

  thread_local std::vector<Edge> earlier;
  thread_local std::vector<double> earlier_ages_s;
  earlier.swap(outline_);
  earlier_ages_s.swap(ages_s_);
  outline_.clear();
  trace_outline();
  fresh_ = outline_.size();
  ages_s_.assign(fresh_, 0);
  const double heading = robot.model().heading(robot.plant().state());
  note_field_of_view(heading);
  for (std::size_t k = 0; k < earlier.size() && outline_.size() < kMostEdges; ++k) {
    if (!may_still_be_there(earlier[k], earlier_ages_s[k] + since_s, heading)) continue;
    outline_.push_back(earlier[k]);
    ages_s_.push_back(earlier_ages_s[k] + since_s);
  }
  if (unmatched_s_ < kBetweenMatchesS * (1 - 1e-6)) return;
  unmatched_s_ = 0;
  ++revision_;
  match_.fit(settings, errors_, {here, here, horizon_}, slack_, outline_, unmapped_);
}

bool SensedWorld::shows(const Point& point) const {
  const Point offset = point - match_.offset() - origin_;
  const double furthest = offset.norm() + slack_;
  return image_.range_towards(offset, 0) < furthest ||
         image_.range_towards(offset, std::min(slack_, 0.7 * radius_)) < furthest;
}

}  // namespace cbfnet::detail
