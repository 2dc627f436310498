#include "guidance/trajectory_cost.hpp"

#include "geometry/zone.hpp"
#include "guidance/fan.hpp"

// The weights were fitted to random crossings, on other seeds than any study's.

namespace cbfnet::detail {
namespace {

constexpr std::array<float, Rollouts::kMoments> powers_of(float base) {
  std::array<float, Rollouts::kMoments> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = base * powers[k - 1];
  return powers;
}

// A later meeting is less sure, so each moment counts less than the one before.
constexpr auto kForGuess = powers_of(0.7F);    ///< Of where a command leads.
constexpr auto kForParked = powers_of(0.75F);  ///< Which waits to see whether it must move.
constexpr auto kForPlans = powers_of(0.8F);
constexpr auto kForFixed = powers_of(0.97F);  ///< Against what will not give way.

// In seconds, for each second at which the overlap is the whole distance of contact.
constexpr float kPriceOfWalker = 60;
constexpr float kPriceOfWall = 6;

struct Temper {
  double meeting, disturbing;  ///< Prices as above.
  double parked;               ///< How many times more it minds a meeting while it is parked.
  double reaction;  ///< The part of its reaction time that it keeps in hand as it comes to a robot.
};
constexpr Temper kNimble{14, 9, 1.2, 0.4};
/// A robot that must turn before it can push loses much to each swerve, so it leaves more to those that are
/// parked.
constexpr Temper kSlowToTurn{4, 0, 12, 0.25};

const Temper& temper_of(const Clearances& clearances) {
  return clearances.is_slow_to_turn() ? kSlowToTurn : kNimble;
}

}  // namespace

/// How much of the giving way falls to this robot.
double TrajectoryCost::part_against(const Neighbour& other) const {
  const Way& own = *way_;
  const Way& its = *other.way;
  if (its.count == 0) return 1.5;
  if (own.is(Way::kIdle)) return its.is(Way::kIdle) ? 0.4 : temper_of(clearances_).parked;
  // It must not crowd one that is making way.
  if (its.is(Way::kAside) && its.is(Way::kAsks) && !own.is(Way::kAside)) return 1.5;
  // One that has made way, or will on being asked, is no reason to wait.
  if (its.is(Way::kAside) && !its.is(Way::kAsks)) return 0.1;
  if (own.is(Way::kAsks) && its.rank < own.rank) return 0.05;
  if (its.is(Way::kIdle) && its.is(Way::kGivesWay)) return 0.4 * patience_;
  const std::vector<Fleet::Robot>& robots = clearances_->settings.fleet.robots;
  const double ratio = robots[other.robot].priority / robots[clearances_->self].priority;
  if (ratio != 1) return std::clamp(ratio * ratio, 0.02, 4.0);
  return its.rank > own.rank ? 1 : 0.75 * patience_;
}

void TrajectoryCost::add(Other other) {
  const float stride = static_cast<float>(approach_->cruise_speed()) * moment_s_;
  const float spare = other.contact + other.axis.norm() + 2 * other.closing * stride;
  float reach = spare;
  for (; other.first < Rollouts::kMoments; ++other.first) {
    reach += stride;
    if (other.places[other.first + 1].squaredNorm() < reach * reach) break;
  }
  if (other.first < Rollouts::kMoments && other.contact > 0 && other.weight > 0) others_.push_back(other);
}

void TrajectoryCost::add_robot(const Neighbour& robot) {
  const Way& its = *robot.way;
  const Point& here = around_->motion.position();
  // Two at rest may be as near as their goals are.
  const bool both_rest = way_->is(Way::kIdle) && (its.is(Way::kIdle) || its.count == 0);
  // It keeps to its trajectory less well.
  const bool is_rough =
      is_a_guess_ || clearances_->is_slow_to_turn() || clearances_->settings.drives[clearances_->self].wheels;
  const bool is_fixed = its.count == 0 && robot.velocity.isZero(0);
  Other other;
  other.contact = static_cast<float>(clearances_->passing(robot) * (both_rest ? 1 : is_rough ? 1.14 : 1.04));
  // It may come as near as its goal is to a body that will not move, or that waits at a dock. The filter
  // keeps it clear.
  const FleetSettings& settings = clearances_->settings;
  if (way_->is(Way::kEnds) &&
      (is_fixed || (settings.has_docks && its.is(Way::kIdle) &&
                    dock_at(settings.fleet.zones, way_->last(), settings.dimension) != nullptr))) {
    const Point& goal = way_->last();
    const double apart = (goal - nearest_on_segment(robot.body.from, robot.body.to, goal)).norm();
    other.contact = std::min(other.contact, static_cast<float>(apart));
  }
  other.height_scale = static_cast<float>(clearances_->height_scale(robot));
  other.closing = static_cast<float>(temper_of(clearances_).reaction *
                                     (approach_->reaction_s() + around_->round_trip_s / 2) / moment_s_);
  other.weight = static_cast<float>(temper_of(clearances_).meeting * part_against(robot));
  other.discounts = way_->is(Way::kIdle) ? &kForParked
                    : is_a_guess_        ? &kForGuess
                    : is_fixed           ? &kForFixed
                                         : &kForPlans;
  other.axis = (robot.body.to - robot.body.from).cast<float>();
  const Eigen::Vector3f start = ((its.count > 0 ? its.points[0] : robot.body.from) - here).cast<float>();
  for (int moment = 0; moment <= Rollouts::kMoments; ++moment) {
    const float seconds = static_cast<float>(moment) * moment_s_;
    other.places[moment] =
        start + (its.count > 0
                     ? its.trajectory.offset_after(static_cast<float>(std::max(0.0, robot.age_s)) + seconds)
                     : Eigen::Vector3f(seconds * robot.velocity.cast<float>()));
  }
  // One that comes the other way is taken to reach further to the left, so that both pass on the right.
  const Point coming = (other.places[Rollouts::kMoments / 4] - start).cast<double>();
  if (its.count > 0 && coming.norm() > clearances_->radius && ahead_.dot(coming.normalized()) < -0.85)
    other.axis += (-0.15 * other.contact * right_of(ahead_)).cast<float>();
  add(other);
  if (!way_->is(Way::kIdle) && its.is(Way::kIdle) && its.is(Way::kEnds))
    add_parking_place(robot, other.contact);
}

/// A parked robot's trajectory may show that it makes way, but it would rather not go further than its
/// tolerance.
void TrajectoryCost::add_parking_place(const Neighbour& robot, double most_contact) {
  Other other;
  other.places.fill((robot.way->last() - around_->motion.position()).cast<float>());
  other.contact = static_cast<float>(std::min(most_contact, clearances_->passing(robot)) - goal_tolerance_);
  other.height_scale = static_cast<float>(clearances_->height_scale(robot));
  other.weight = static_cast<float>(temper_of(clearances_).disturbing * patience_);
  other.discounts = is_a_guess_ ? &kForGuess : &kForFixed;
  add(other);
}

void TrajectoryCost::add_walker(const TrackedBody& walker) {
  Other other;
  other.contact = static_cast<float>(1.5 * clearances_->radius + walker.radius + clearances_->clearance);
  other.closing = static_cast<float>(0.3 * approach_->reaction_s() / moment_s_);
  other.weight = kPriceOfWalker;
  other.discounts = &kForFixed;
  // It is drawn out from the moment before, in which it may have gone by, to some way ahead. A robot that
  // left its way just in time would have nothing to spare for an error.
  const double ahead_s = 1.5 * approach_->unit_s();
  other.axis = (-(moment_s_ + ahead_s) * walker.velocity).cast<float>();
  // The robot's body comes after the state that the filter works on.
  const double delay_s = clearances_->settings.drives[clearances_->self].delay_s() + ahead_s;
  for (int moment = 0; moment <= Rollouts::kMoments; ++moment) {
    const Point place =
        walker.position + (delay_s + static_cast<double>(moment) * moment_s_) * walker.velocity;
    other.places[moment] = (place - around_->motion.position()).cast<float>();
  }
  add(other);
}

bool TrajectoryCost::begin(const Surroundings& around, const Way& way, double moment_s, double held_up,
                           bool is_a_guess) {
  constexpr double kHalfPatientAfter = 1.5;
  is_a_guess_ = is_a_guess;
  ahead_ = way.is(Way::kIdle) ? Point::Zero()
                              : (way.at(2 * clearances_->radius) - around.motion.position()).normalized();
  around_ = &around;
  way_ = &way;
  moment_s_ = static_cast<float>(moment_s);
  patience_ = 1 / (1 + std::pow(held_up / kHalfPatientAfter, 2));
  others_.clear();
  for (const TrackedBody& walker : around.walkers) add_walker(walker);
  for (const Neighbour& other : around.traffic) {
    const bool walks = other.robot >= clearances_->settings.size() && !other.velocity.isZero(0);
    if (!walks) add_robot(other);
  }
  // Those that it meets soonest mostly cost most, so the count can stop early.
  std::ranges::stable_sort(others_, {}, &Other::first);
  return !others_.empty();
}

batch::Numbers TrajectoryCost::time(const Rollouts& rollout, double speed) const {
  using namespace batch;
  const auto pace = static_cast<float>(std::max(speed, approach_->cruise_speed() / 4));
  const auto near = static_cast<float>(1.3 * goal_tolerance_);
  Numbers away{};
  Numbers far{};
  for (const Numbers& left : rollout.left) {
    away += within_one(left / near - 0.1F);
    far += left;
  }
  // The last term prefers to get on early, since the later part of a trajectory may never be driven.
  return moment_s_ * away + (rollout.left.back() + 0.6F * far / Rollouts::kMoments) / pace;
}

[[gnu::flatten]] batch::Numbers TrajectoryCost::meetings(const Rollouts& rollout,
                                                         batch::Numbers enough) const {
  using namespace batch;
  Numbers sum{};
  for (const Other& other : others_) {
    const Points axis = all_at(other.axis);
    const float square = other.axis.squaredNorm();
    Numbers overlap{};
    for (int moment = other.first; moment < Rollouts::kMoments; ++moment) {
      Points apart = rollout.places[moment] - all_at(other.places[moment + 1]);
      if (square > 0) apart = apart - axis * within_one(apart.dot(axis) / square);
      apart.z *= other.height_scale;
      const Numbers distance = apart.norm();
      const Numbers own = positive(-apart.dot(rollout.velocities[moment]));
      const Numbers its =
          positive(apart.dot(all_at(Eigen::Vector3f(other.places[moment + 1] - other.places[moment]))));
      overlap += (*other.discounts)[moment] *
                 positive(other.contact - distance + (own * moment_s_ + its) * other.closing / distance);
    }
    sum += overlap * (other.weight * moment_s_ / other.contact);
    if (least(sum - enough) > 0) break;
  }
  return sum;
}

batch::Numbers TrajectoryCost::walls(const Rollouts& rollout) {
  using namespace batch;
  if (around_->scenery.empty() && !clearances_->settings.fleet.workspace) return Numbers{};
  const Point& here = around_->motion.position();
  const auto wanted = static_cast<float>(clearances_->least_gap + 0.1 * clearances_->radius);
  const auto closing = static_cast<float>(kNimble.reaction * approach_->reaction_s() / moment_s_);
  const auto width = static_cast<float>(clearances_->half_width);
  Numbers before = field_.gaps(around_->scenery, here, Points{});
  Numbers overlap{};
  Numbers through{};
  for (int moment = 0; moment < Rollouts::kMoments; ++moment) {
    const Numbers gap = field_.gaps(around_->scenery, here, rollout.places[moment]);
    // What lies beyond a wall is not reached, however clear it is.
    through = max(through, positive(-gap - width / 3));
    overlap += kForPlans[moment] * (through + positive(wanted - gap + closing * positive(before - gap)));
    before = gap;
  }
  return overlap * (kPriceOfWall * moment_s_ / (2 * width));
}

}  // namespace cbfnet::detail
