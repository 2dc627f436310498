#include "guidance/lookahead.hpp"

#include "guidance/approach.hpp"
#include "guidance/fan.hpp"
#include "model/stock.hpp"

namespace cbfnet::detail {
namespace {

constexpr int kMoments = 8;
#define kHeldMoments static_cast<int>(P(0, 3))

/// A robot as a point with a limit on its acceleration.
class Mover {
 public:
  Mover(const FleetSettings& settings, RobotIndex robot) : approach_(settings, robot) {
    const Body& body = settings.bodies[robot];
    const int order = settings.model(robot).traits().order;
    const double cruise = approach_.cruise_speed();
    accel_ = order == 2 ? P(1, 0.9) * body.agility.sure : (order == 1 ? 3 : 1) * cruise / approach_.unit_s();
    const double step_s = settings.own_step_s[robot];
    const double at_rest_s = stopping_time(body, order, 0, step_s);
    stop_s_ = at_rest_s + settings.drives[robot].delay_s();
    stop_s_per_speed_ = (stopping_time(body, order, cruise, step_s) - at_rest_s) / cruise;
    if (const std::optional<Wheels>& wheels = settings.drives[robot].wheels; wheels && wheels->is_car())
      curvature_ = P(42, 0.7) * wheels->curvature(wheels->max_steer);
  }

  struct Course {
    std::array<Capsule, kMoments> rooms;  ///< Their axes.
    Point after_hold, velocity_after_hold, target_after_hold;
    double left_after_hold{};
  };

  /// It keeps `held` first, if that is given, and then follows its way. `heading` is zero unless it is a car.
  void rehearse(Point at, Point velocity, Point heading, const Way& way, const Point* held, double moment_s,
                double radius, Course& course) const {
    int next = std::min(1, way.count - 1);
    double beyond = way.length() - (way.points[next] - way.points[0]).norm();
    const double unshown = way.is(Way::kEnds | Way::kAside | Way::kIdle) ? 0 : 100 * radius;
    for (int moment = 0; moment < kMoments; ++moment) {
      while (next + 1 < way.count) {
        const Point leg = way.points[next + 1] - way.points[next];
        const Point offset = way.points[next] - at;
        if (offset.norm() > std::max(radius, moment_s * velocity.norm()) &&
            (offset.dot(leg) > 0 || offset.norm() > 3 * radius))
          break;
        beyond -= leg.norm();
        ++next;
      }
      const Point offset = way.points[next] - at;
      const double left = offset.norm() + beyond + unshown;
      if (moment == kHeldMoments) {
        course.after_hold = at;
        course.velocity_after_hold = velocity;
        course.target_after_hold = way.points[next];
        course.left_after_hold = left;
      }
      Point wanted = held != nullptr && moment < kHeldMoments
                         ? *held
                         : Point(approach_.speed(std::max(0.0, left - moment_s * velocity.norm() / 2)) *
                                 offset.normalized());
      if (!heading.isZero(0)) {
        const double most = curvature_ * moment_s * (velocity.norm() + wanted.norm()) / 2;
        const double turn =
            std::clamp(std::atan2(wanted.dot(left_of(heading)), wanted.dot(heading)), -most, most);
        heading = std::cos(turn) * heading + std::sin(turn) * left_of(heading);
        wanted = wanted.norm() * heading;
      }
      Point change = wanted - velocity;
      change /= std::max(1.0, change.norm() / (accel_ * moment_s));
      at += moment_s * (velocity + change / 2);
      velocity += change;
      course.rooms[moment] = {at,
                              at + P(2, 0.65) * (stop_s_ + stop_s_per_speed_ * velocity.norm()) * velocity};
    }
  }

  /// The least time in which it could end its way, from the end of the hold.
  [[nodiscard]] double time_to_go(const Course& course) const {
    const Point& velocity = course.velocity_after_hold;
    const double distance = course.left_after_hold;
    const double cruise = approach_.cruise_speed();
    const double speed = velocity.dot((course.target_after_hold - course.after_hold).normalized());
    const double sideways = P(3, 0.4) * (velocity.squaredNorm() - speed * speed) / (2 * accel_ * cruise);
    const double overshoot = speed * std::abs(speed) / (2 * accel_) - distance;
    if (overshoot > 0) return sideways + speed / accel_ + 2 * std::sqrt(overshoot / accel_);
    const double peak = std::min(cruise, std::sqrt(accel_ * distance + speed * speed / 2));
    return sideways + (2 * peak - speed) / accel_ +
           (distance - (peak * peak - speed * speed / 2) / accel_) / cruise;
  }

  [[nodiscard]] Point heading_of(const Point& direction) const {
    return is_car() ? direction.normalized() : Point::Zero();
  }
  [[nodiscard]] bool is_car() const { return curvature_ > 0; }
  [[nodiscard]] const Approach& approach() const { return approach_; }

 private:
  Approach approach_;
  double accel_, stop_s_, stop_s_per_speed_;
  double curvature_{};  ///< 0 unless it is a car.
};

class Outlook {
 public:
  Outlook(const Girth& girth, const Surroundings& around, const Way& way)
      : girth_(girth),
        around_(around),
        way_(way),
        mover_(girth.settings, girth.self),
        here_(around.motion.position()),
        moment_s_((mover_.is_car() ? 0.19 : 0.35) * mover_.approach().unit_s()) {
    // A car's first input acts along its heading. It may take its way in reverse.
    heading_ = mover_.heading_of(around.motion.gain.col(0));
    if (heading_.dot(way.at(girth.radius) - here_) < 0) heading_ = -heading_;
    for (const Neighbour& other : around.neighbours) add(other);
  }

  [[nodiscard]] bool is_alone() const { return others_.empty(); }
  [[nodiscard]] double hold_s() const { return kHeldMoments * moment_s_; }
  [[nodiscard]] const Mover& mover() const { return mover_; }
  [[nodiscard]] const Mover::Course& course() const { return course_; }

  /// Rehearses a velocity, or none. Returns the time that it has then to go.
  double rehearse(const Point* held) {
    mover_.rehearse(here_, velocity_of(around_.motion), heading_, way_, held, moment_s_, girth_.radius,
                    course_);
    return mover_.time_to_go(course_) * (way_.is(Way::kIdle) ? P(5, 0.15) : 1);
  }

  /// The time that meetings would cost the last course, or anything above `most`.
  [[nodiscard]] double delay(double most) const {
    double sum = 0;
    for (const Other& other : others_) {
      double weight = (mover_.is_car() ? 8 : 3.2) * other.weight * moment_s_;
      double depth = 0;
      for (int moment = 0; moment < kMoments; ++moment, weight *= P(7, 0.73)) {
        Capsule own = course_.rooms[moment];
        own.from.z() *= other.height_scale;
        own.to.z() *= other.height_scale;
        const Capsule& its = other.rooms[moment];
        const double apart = (own.from + own.to - its.from - its.to).squaredNorm() / 4;
        const double lengths =
            ((own.to - own.from).lpNorm<1>() + (its.to - its.from).lpNorm<1>()) / 2 + its.radius;
        depth *= 0.8;
        if (apart < lengths * lengths) depth = std::max(depth, -separation(own, its).gap);
        sum += weight * depth / other.contact;
      }
      if (sum > most) break;
    }
    return sum;
  }

  /// Whether the last course keeps off what is fixed, and leaves its way in sight.
  [[nodiscard]] bool is_free() const {
    const Scenery& scenery = around_.scenery;
    const double body = girth_.half_width + girth_.least_gap;
    const auto free_part = [&](const Point& from, const Point& to, double radius) {
      const double length = std::min((to - from).norm(), girth_.horizon / 2);
      return length - scenery.free_distance(from, (to - from).normalized(), radius, length) <
             0.05 * girth_.radius;
    };
    return free_part(here_, course_.rooms[kHeldMoments - 1].to, body) &&
           free_part(course_.after_hold, course_.target_after_hold, 0.7 * girth_.half_width);
  }

 private:
  struct Other {
    std::array<Capsule, kMoments> rooms;  ///< Of the radius at which the two meet.
    double weight{}, contact{}, height_scale{};
  };

  [[nodiscard]] double weight_of(const Neighbour& other) const {
    const Way& its = *other.way;
    if (its.count == 0) return 1.5;
    const bool rests = its.is(Way::kIdle) && !its.is(Way::kSwerves);
    if (way_.is(Way::kIdle))
      return rests && other.velocity.norm() < 0.1 * mover_.approach().cruise_speed() ? P(8, 0.08) : P(9, 2.2);
    if (its.is(Way::kAside) && its.is(Way::kAsks) && !way_.is(Way::kAside)) return P(18, 1.5);
    if (way_.is(Way::kAsks) && its.rank < way_.rank) return P(10, 0.05);
    if (its.is(Way::kIdle) && its.is(Way::kGivesWay)) return P(11, 0.4);
    return its.rank > way_.rank ? 1 : P(12, 0.6);
  }

  void add(const Neighbour& other) {
    const Way& its = *other.way;
    // Two at rest may be as near as their goals are.
    if (way_.is(Way::kIdle) &&
        (other.inert || its.count == 0 || (its.is(Way::kIdle) && !its.is(Way::kSwerves) && P(8, 0.08) == 0)))
      return;
    const double contact = girth_.passing(other);
    Other& added = others_.emplace_back(Other{{}, weight_of(other), contact, girth_.height_scale(other)});
    if (its.count == 0) {
      for (int moment = 0; moment < kMoments; ++moment) {
        const Point shift = (moment + 1) * moment_s_ * other.velocity;
        added.rooms[moment] = {other.body.from + shift, other.body.to + shift + moment_s_ * other.velocity};
      }
    } else {
      const Mover mover(girth_.settings, other.robot);
      mover.rehearse(other.body.from, other.velocity, mover.heading_of(other.velocity), its,
                     its.is(Way::kSwerves) ? &its.velocity : nullptr, moment_s_, other.body.radius, course_);
      added.rooms = course_.rooms;
    }
    const bool both_rest = way_.is(Way::kIdle) && its.is(Way::kIdle);
    for (Capsule& room : added.rooms) {
      room.from.z() *= added.height_scale;
      room.to.z() *= added.height_scale;
      room.radius = (both_rest ? 1 : P(13, 1.25)) * contact;
    }
  }

  const Girth& girth_;
  const Surroundings& around_;
  const Way& way_;
  Mover mover_;
  Point here_;
  double moment_s_;
  Point heading_;
  std::vector<Other> others_;
  Mover::Course course_;
};

}  // namespace

std::optional<Swerve> choose_swerve(const Girth& girth, const Surroundings& around, const Way& way,
                                    const std::optional<Swerve>& last) {
  Outlook outlook(girth, around, way);
  if (outlook.is_alone()) return {};
  const double straight_s = outlook.rehearse(nullptr);
  const double delay_s = outlook.delay(kUnlimited);
  const double unit_s = outlook.mover().approach().unit_s();
  if (delay_s < P(14, 0.02) * unit_s) return {};

  const double cruise = outlook.mover().approach().cruise_speed();
  const Point offset = way.at(2 * girth.radius) - around.motion.position();
  const Point axis = offset.norm() > girth.radius / 10 ? offset.normalized() : Point::UnitX();
  double least_s = straight_s + delay_s + (last ? P(15, 0.025) * unit_s : 0);
  std::optional<Swerve> best;
  const auto consider = [&](const Point& velocity, double rightward) {
    double cost_s =
        std::max(straight_s, outlook.rehearse(&velocity)) + unit_s * P(16, 0.03) * (1 - rightward);
    if (last) cost_s += unit_s * P(17, 0.1) * (velocity - last->velocity).norm() / cruise;
    if (cost_s >= least_s) return;
    cost_s += outlook.delay(least_s - cost_s);
    if (cost_s >= least_s || !outlook.is_free()) return;
    least_s = cost_s;
    best = {velocity, outlook.hold_s()};
  };
  if (last) consider(last->velocity, 1);
  const bool idle = way.is(Way::kIdle);

  consider(Point::Zero(), 0);
  for (const double part : {idle ? 0.6 : 1.0, idle ? 0.35 : 0.65, idle ? 0.15 : 0.3}) {
    consider(part * cruise * axis, 0);
    if (idle) consider(-part * cruise * axis, 0);
    fan(girth.settings.dimension, axis,
        std::numbers::pi * (outlook.mover().is_car() ? 0.5
                            : part == 1              ? 0.4
                                                     : 0.8),
        [&](const Point& direction, double rightward) { consider(part * cruise * direction, rightward); });
  }
  return best;
}

}  // namespace cbfnet::detail
