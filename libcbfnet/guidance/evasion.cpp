#include "guidance/evasion.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace cbfnet::detail {
namespace {

constexpr double kReviewS = 0.2;
constexpr int kRehearsedSteps = 40;
/// It rehearses against so many, those that come soonest.
constexpr std::size_t kMostWalkers = 8;

class Rehearsal {
 public:
  Rehearsal(const FleetSettings& settings, RobotIndex self, const Vector& state, const Surroundings& around,
            std::span<const TrackedBody> walkers, bool evading)
      : settings_(settings),
        drive_(settings.drives[self]),
        approach_(settings, self),
        state_(state),
        around_(around),
        radius_(settings.bodies[self].radius),
        narrowest_(settings.shapes[self] ? settings.shapes[self]->inner : radius_),
        clearance_(kClearance * settings.buffer + settings.errors.position) {
    const Point& here = around.motion.position();
    double widest = 0;
    for (const TrackedBody& walker : walkers) widest = std::max(widest, walker.radius);
    // Twice the time that it needs to get out of a walker's way.
    horizon_s_ = 2 * (2 * approach_.unit_s() + (radius_ + widest + comfort()) / approach_.cruise_speed());
    const auto spare = [&](const TrackedBody& walker) {
      return (walker.position - here).norm() - walker.radius - radius_ - comfort() -
             horizon_s_ * (walker.velocity.norm() + approach_.cruise_speed());
    };
    for (const TrackedBody& walker : walkers) {
      // A tracker gives one who stands a small velocity. The robot goes round such a body, unless it is in
      // its path.
      const bool slow = walker.velocity.norm() * approach_.unit_s() < walker.radius;
      const Point end = walker.position + horizon_s_ * walker.velocity;
      const bool comes =
          (nearest_on_segment(walker.position, end, here) - here).norm() < walker.radius + 0.75 * narrowest_;
      if (spare(walker) < 0 &&
          (!slow || comes || (evading && (end - walker.position).norm() > walker.radius)))
        walkers_.push_back(walker);
    }
    std::ranges::stable_sort(walkers_, {}, spare);
    walkers_.resize(std::min(walkers_.size(), kMostWalkers));
  }

  [[nodiscard]] const std::vector<TrackedBody>& walkers() const { return walkers_; }
  [[nodiscard]] double radius() const { return radius_; }
  /// The gap that it likes to leave.
  [[nodiscard]] double comfort() const { return clearance_ + radius_ / 2; }

  struct Result {
    double gap = kUnlimited;      ///< The least to any walker.
    double lasting = kUnlimited;  ///< The same if it then stays where it has got to.
    bool blocked{};
  };

  /// A robot that the scene or its purpose leads into something stands there.
  [[nodiscard]] Result of(const Evasion::Purpose& purpose, bool minds_robots) const {
    const Model& model = drive_.planned();
    const double step_s = horizon_s_ / kRehearsedSteps;
    Vector state = state_;
    Vector input;
    Result result;
    Point at = around_.motion.position();
    const double start_gap = gap_at(at, minds_robots);
    for (int step = 1; step <= kRehearsedSteps; ++step) {
      const Point before = at;
      if (!result.blocked) {
        choose_input(purpose, state, at, step, step_s, input);
        model.advance(state, input, step_s);
        at = model.motion(state).position();
        result.blocked = gap_at(at, minds_robots) < std::min(0.0, start_gap) - radius_ / 100;
        if (result.blocked) at = before;
      }
      for (const TrackedBody& walker : walkers_) {
        // The body comes after the state that the filter works on.
        const Point from =
            walker.position + ((step - 1) * step_s + drive_.delay_s()) * walker.velocity - before;
        const Point to = from + step_s * walker.velocity - (at - before);
        result.gap = std::min(result.gap,
                              nearest_on_segment(from, to, Point::Zero()).norm() - walker.radius - radius_);
      }
    }
    result.lasting = std::min(result.gap, gap_standing_at(at, horizon_s_, 3 * horizon_s_));
    return result;
  }

  [[nodiscard]] double gap_standing_at(const Point& place, double from_s, double to_s) const {
    double gap = kUnlimited;
    for (const auto& [position, velocity, radius, robot] : walkers_) {
      const Point nearest =
          nearest_on_segment(position + from_s * velocity, position + to_s * velocity, place);
      gap = std::min(gap, (nearest - place).norm() - radius - radius_);
    }
    return gap;
  }
  [[nodiscard]] double horizon_s() const { return horizon_s_; }

 private:
  void choose_input(const Evasion::Purpose& purpose, const Vector& state, const Point& at, int step,
                    double step_s, Vector& input) const {
    if (purpose.command == nullptr) return approach_.input(state, purpose.aim - at, step_s, input);
    if (drive_.driven != nullptr) return drive_.driven->input_towards(state, *purpose.command, step_s, input);
    // An acceleration or a turn is not held for long.
    constexpr double kHeldS = 0.5;
    const bool held = step * step_s <= kHeldS;
    input = *purpose.command;
    if (!held && around_.motion.order > 1)
      return drive_.planned().follow(state, Point::Zero(), step_s, input);
    if (!held) input.tail(drive_.planned().traits().steering_limits.size()).setZero();
  }

  /// Less the clearance.
  [[nodiscard]] double gap_at(const Point& at, bool minds_robots) const {
    const Capsule body{at, at, (radius_ + narrowest_) / 2 + clearance_};
    double gap = around_.scenery.nearest(body, kUnlimited).gap;
    for (const Neighbour& other : around_.neighbours) {
      const bool stands = other.inert && other.velocity.isZero(0);
      if (stands || (minds_robots && !other.inert)) gap = std::min(gap, separation(body, other.body).gap);
    }
    if (const auto& walls = settings_.fleet.workspace)
      gap = std::min(gap, (at - walls->min).cwiseMin(walls->max - at).head(settings_.dimension).minCoeff() -
                              settings_.buffer);
    return gap;
  }

  const FleetSettings& settings_;
  const Drive& drive_;
  Approach approach_;
  const Vector& state_;
  const Surroundings& around_;
  double radius_, narrowest_, clearance_;
  double horizon_s_{};
  std::vector<TrackedBody> walkers_;
};

/// Where it stands, and rings about that. In space they are level, upright and across the first walker's way.
std::vector<Point> candidates(const Rehearsal& rehearsal, const Point& here, int dimension) {
  constexpr int kDirections = 12;
  const TrackedBody& first = rehearsal.walkers().front();
  const double unit = rehearsal.radius() + first.radius + 1.3 * rehearsal.comfort();
  const Point ahead = first.velocity.normalized();
  const Point level = ahead.head<2>().isZero(0) ? Point::UnitX() : left_of(ahead).normalized();
  std::vector<Point> points{here};
  for (const double ring : {0.5, 1.0, 1.5, 2.5, 4.0}) {
    for (int k = 0; k < kDirections; ++k) {
      const Point turn = along(2 * std::numbers::pi * k / kDirections);
      points.emplace_back(here + ring * unit * (turn.x() * level + turn.y() * ahead));
      if (dimension == 3 && k % 6 != 0)
        points.emplace_back(here + ring * unit * (turn.x() * level + turn.y() * ahead.cross(level)));
    }
  }
  return points;
}

}  // namespace

std::optional<Point> Evasion::yield_spot(const FleetSettings& settings, RobotIndex self, const Vector& state,
                                         const Surroundings& around, const Purpose& purpose) {
  const std::span<const TrackedBody> walkers = around.walkers;
  since_review_s_ += around.elapsed_s;
  if ((walkers.empty() && !yield_spot_) || since_review_s_ < kReviewS) return yield_spot_;
  since_review_s_ = 0;
  const Rehearsal rehearsal(settings, self, state, around, walkers, yield_spot_.has_value());
  const Point& here = around.motion.position();
  const double comfort = rehearsal.comfort();

  // It starts to evade for less than it ends for, or it would dither. A user's controller may lead back to
  // where it was.
  const double needed = yield_spot_ ? 0.8 * comfort : 0.5 * comfort;
  const bool may_return = !yield_spot_ || purpose.command == nullptr ||
                          rehearsal.gap_standing_at(origin_, 0, rehearsal.horizon_s()) >= 0;
  if (rehearsal.walkers().empty() || (may_return && rehearsal.of(purpose, false).gap >= needed)) {
    // One that was given no acceleration would coast on for ever.
    const bool coasts =
        yield_spot_ && purpose.command != nullptr && purpose.command->isZero(0) &&
        settings.drives[self].driven == nullptr &&
        velocity_of(around.motion).norm() > 0.01 * settings.cruise_speed[self] + settings.errors.velocity;
    if (!coasts) yield_spot_.reset();
    return yield_spot_;
  }

  if (!yield_spot_) origin_ = here;
  const auto cost_of = [&](const Point& point) {
    const Rehearsal::Result result = rehearsal.of({.aim = point}, true);
    const double progress = purpose.command != nullptr ? 0 : (purpose.aim - point).norm();
    return (point - here).norm() + 0.3 * progress + (result.blocked ? 2 * rehearsal.radius() : 0) +
           30 * std::max(0.0, comfort - result.gap) + 10 * std::max(0.0, comfort - result.lasting);
  };
  // The present one counts for more, so that it does not change its mind halfway.
  double least = yield_spot_ ? cost_of(*yield_spot_) - rehearsal.radius() : kUnlimited;
  for (const Point& point : candidates(rehearsal, here, settings.dimension)) {
    if ((point - here).norm() >= least) continue;
    if (const double cost = cost_of(point); cost < least)
      std::tie(least, yield_spot_) = std::pair(cost, point);
  }
  return yield_spot_;
}

}  // namespace cbfnet::detail
