#include "guidance/lookahead.hpp"

#include "guidance/fan.hpp"
#include "guidance/mover.hpp"

// The weights were fitted to random crossings, on other seeds than the crowd study's.

namespace cbfnet::detail {
namespace {

/// A car's first input acts along its heading, and it may take its way in reverse.
Point heading_on(const Way& way, const Motion& motion, double radius) {
  const Point heading = motion.gain.col(0);
  return heading.dot(way.at(radius) - motion.position()) < 0 ? -heading : heading;
}

/// One robot's courses, against those that its neighbours have announced.
class Outlook {
 public:
  Outlook(const Clearances& clearances, const Surroundings& around, const Way& way)
      : clearances_(clearances),
        around_(around),
        way_(way),
        mover_(clearances.settings, clearances.self, around.motion.position(), velocity_of(around.motion),
               heading_on(way, around.motion, clearances.radius)),
        // A car's unit of time is mostly that of a turn.
        moment_s_((mover_.is_car() ? 0.19 : 0.35) * mover_.approach().unit_s()) {
    others_.reserve(around.neighbours.size());
    for (const Neighbour& other : around.neighbours) add(other);
  }

  [[nodiscard]] double hold_s() const { return Course::kHeld * moment_s_; }
  [[nodiscard]] const Mover& mover() const { return mover_; }

  /// Rehearses a swerve, or none. Returns the time that it has then to go, which a robot at its goal minds
  /// less.
  double rehearse(const Point* held) {
    mover_.rehearse(way_, held, moment_s_, course_);
    return mover_.time_to_go(course_) * (way_.is(Way::kIdle) ? 0.15 : 1);
  }

  /// The time that meetings would cost the last course, or anything above `most`.
  [[nodiscard]] double delay(double most) const {
    // A later meeting is less sure. One that has begun lingers, or to rush through would seem cheap.
    constexpr double kDiscount = 0.73;
    constexpr double kLingers = 0.8;
    // A car that stops nose to nose is slow to get out.
    const double price = (mover_.is_car() ? 8 : 3.2) * moment_s_;
    std::array<double, Course::kMoments> lengths{};
    std::ranges::transform(course_.rooms, lengths.begin(), length_of);
    double sum = 0;
    for (auto other = others_.begin(); other != others_.end() && sum <= most; ++other) {
      double weight = price * other->weight;
      double depth = 0;
      for (int moment = 0; moment < Course::kMoments; ++moment, weight *= kDiscount) {
        const Capsule own = scaled(course_.rooms[moment], other->height_scale);
        const Capsule& its = other->rooms[moment];
        depth *= kLingers;
        // Twice the distance between their middles, beyond which they overlap by less than that.
        const double reach = std::max(1.0, other->height_scale) * lengths[moment] + other->lengths[moment] +
                             2 * (its.radius - depth);
        if ((own.from + own.to - its.from - its.to).squaredNorm() < reach * reach)
          depth = std::max(depth, -separation(own, its).gap);
        sum += weight * depth;
      }
    }
    return sum;
  }

  /// Whether the last course keeps off what is fixed, and leaves its waypoint in sight.
  [[nodiscard]] bool is_free() const {
    const auto is_open = [&](const Point& from, const Point& to, double radius) {
      const double length = std::min((to - from).norm(), clearances_.horizon / 2);
      return around_.scenery.free_distance(from, (to - from).normalized(), radius, length) >
             length - 0.05 * clearances_.radius;
    };
    return is_open(around_.motion.position(), course_.rooms[Course::kHeld - 1].to,
                   clearances_.half_width + clearances_.least_gap) &&
           is_open(course_.position, course_.waypoint, 0.7 * clearances_.half_width);
  }

 private:
  struct Other {
    std::array<Capsule, Course::kMoments> rooms;  ///< Of the radius at which the two meet.
    double weight{};                              ///< Of each unit of overlap.
    double height_scale{};
    std::array<double, Course::kMoments> lengths{};
  };

  static double length_of(const Capsule& room) { return (room.to - room.from).norm(); }

  static Capsule scaled(Capsule room, double height_scale) {
    room.from.z() *= height_scale;
    room.to.z() *= height_scale;
    return room;
  }

  /// How much of the giving way falls to this robot.
  [[nodiscard]] double part_against(const Neighbour& other) const {
    const Way& its = *other.way;
    if (its.count == 0) return 1.5;
    const bool rests = its.is(Way::kIdle) && !its.is(Way::kSwerves) &&
                       other.velocity.norm() < 0.1 * mover_.approach().cruise_speed();
    if (way_.is(Way::kIdle)) return rests ? 0.08 : 2.2;
    // It must not crowd one that is making way.
    if (its.is(Way::kAside) && its.is(Way::kAsks) && !way_.is(Way::kAside)) return 1.5;
    // One that has made way, or will on being asked, is no reason to wait.
    if (its.is(Way::kAside) && !its.is(Way::kAsks)) return 0.1;
    if (way_.is(Way::kAsks) && its.rank < way_.rank) return 0.05;
    if (its.is(Way::kIdle) && its.is(Way::kGivesWay)) return 0.4;
    return its.rank > way_.rank ? 1 : 0.6;
  }

  void add(const Neighbour& other) {
    const Way& its = *other.way;
    if (way_.is(Way::kIdle) && its.count == 0) return;
    if (its.count > 0) {
      Mover(clearances_.settings, other.robot, other.body.from, other.velocity, other.velocity)
          .rehearse(its, its.is(Way::kSwerves) ? &its.velocity : nullptr, moment_s_, course_);
    }
    for (int moment = 0; its.count == 0 && moment < Course::kMoments; ++moment) {
      const Point stride = moment_s_ * other.velocity;
      course_.rooms[moment] = {other.body.from + (moment + 1) * stride,
                               other.body.to + (moment + 2) * stride};
    }
    const double contact = clearances_.passing(other);
    Other& added = others_.emplace_back(
        Other{course_.rooms, part_against(other) / contact, clearances_.height_scale(other)});
    for (Capsule& room : added.rooms) {
      room = scaled(room, added.height_scale);
      // Two at rest may be as near as their goals are.
      room.radius = (way_.is(Way::kIdle) && its.is(Way::kIdle) ? 1 : 1.25) * contact;
    }
    std::ranges::transform(added.rooms, added.lengths.begin(), length_of);
  }

  const Clearances& clearances_;
  const Surroundings& around_;
  const Way& way_;
  Mover mover_;
  double moment_s_;
  std::vector<Other> others_;
  Course course_;
};

}  // namespace

std::optional<Swerve> choose_swerve(const Clearances& clearances, const Surroundings& around, const Way& way,
                                    const std::optional<Swerve>& last) {
  // In the robot's units of time. The last two break ties to the right, and keep it from dithering.
  constexpr double kWorthAvoiding = 0.02;
  constexpr double kPriceOfLeft = 0.06;
  constexpr double kPriceOfChange = 0.1;
  if (around.neighbours.empty()) return {};
  Outlook outlook(clearances, around, way);
  const double straight_s = outlook.rehearse(nullptr);
  const double delay_s = outlook.delay(kUnlimited);
  const double unit_s = outlook.mover().approach().unit_s();
  if (delay_s < kWorthAvoiding * unit_s) return {};

  const double cruise = outlook.mover().approach().cruise_speed();
  double least_s = straight_s + delay_s + (last ? kPriceOfChange / 4 * unit_s : 0);
  std::optional<Swerve> best;
  const auto consider = [&](const Point& velocity, double rightward) {
    const double change = last ? (velocity - last->velocity).norm() / cruise : 0;
    const double bias_s = unit_s * (kPriceOfLeft * (1 - rightward) / 2 + kPriceOfChange * change);
    if (straight_s + bias_s >= least_s) return;
    double cost_s = std::max(straight_s, outlook.rehearse(&velocity)) + bias_s;
    cost_s += outlook.delay(least_s - cost_s);
    if (!(cost_s < least_s) || !outlook.is_free()) return;
    least_s = cost_s;
    best = {velocity, outlook.hold_s()};
  };
  if (last) consider(last->velocity, 1);
  consider(Point::Zero(), 0);
  const Point offset = way.at(2 * clearances.radius) - around.motion.position();
  const Point axis = offset.norm() > clearances.radius / 10 ? offset.normalized() : Point::UnitX();
  const bool idle = way.is(Way::kIdle);
  for (const double part : idle ? std::array{0.6, 0.35, 0.15} : std::array{1.0, 0.65, 0.3}) {
    consider(part * cruise * axis, 0);
    if (idle) consider(-part * cruise * axis, 0);
    const double widest = std::numbers::pi * (outlook.mover().is_car() ? 0.5 : part == 1 ? 0.4 : 0.8);
    fan(clearances.settings.dimension, axis, widest,
        [&](const Point& direction, double rightward) { consider(part * cruise * direction, rightward); });
  }
  return best;
}

}  // namespace cbfnet::detail
