#include "estimation/motion_check.hpp"

#include <algorithm>
#include <utility>

#include "estimation/likely_cause.hpp"
#include "geometry/distance.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kStrideS = 0.1;
/// Strides beyond the first so many are merged into seconds.
constexpr std::size_t kFineStrides = 20;
constexpr std::size_t kMostStrides = 48;
/// What a busy computer adds to any latency.
constexpr double kJitterS = 0.05;
/// Of the cruising speed: the part of an ordinary sensor's error of velocity that lasts.
constexpr double kOrdinaryBias = 0.03;
/// The lag that is allowed to a robot whose fleet states none.
constexpr double kUnstatedLagS = 0.5;

}  // namespace

void Stride::operator+=(const Stride& more) {
  seconds += more.seconds;
  position += more.position;
  velocity += more.velocity;
  heading += more.heading;
}

MotionCheck::MotionCheck(const FleetSettings& settings, RobotIndex self)
    : drive_(settings.drives[self]), cruise_speed_(settings.cruise_speed[self]) {
  const Fleet& fleet = settings.fleet;
  const Model::Traits& traits = drive_.planned().traits();
  const Layout layout = drive_.layout();
  const double turn_limit = drive_.max_turn_rate();
  const ErrorBounds& assumed = settings.errors[self];
  const auto given = [&](std::size_t key) { return kErrorKeys.at(key).stated(fleet, fleet.robots[self]); };
  const auto [velocity_error, heading_error, turn_rate_error, steering_error] =
      std::array{given(0), given(1), given(2), given(3)};
  const auto stated_or = [](const std::optional<double>& stated, double ordinary, double least) {
    return stated.value_or(std::max(ordinary, least));
  };
  errors_ = {assumed.position, stated_or(velocity_error, 0.1 * cruise_speed_, assumed.velocity),
             stated_or(heading_error, 0.1, assumed.heading),
             stated_or(turn_rate_error, 0.1 * turn_limit, assumed.turn_rate),
             stated_or(steering_error, 0.05, assumed.steering)};
  // A lag that is only assumed is no promise to hold the body to.
  const bool vague = drive_.driven == nullptr && fleet.robots[self].lag + fleet.robots[self].latency == 0;
  const bool stated = !vague || velocity_error || heading_error;
  const double measuring_s = drive_.latency_s + drive_.step_s + kJitterS;
  const double following_s = measuring_s + drive_.lag_s + drive_.braking_s + (vague ? 0.1 : 0);
  const bool has_velocity = traits.order > 1;

  position_ = {level_radius(fleet.robots[self]) / 2 + 4 * errors_.position,
               has_velocity ? 1.2 * stated_or(velocity_error, kOrdinaryBias * cruise_speed_, assumed.velocity)
                            : 0.01 * cruise_speed_,
               (stated ? 0.1 : 0.25) + (drive_.wheels ? errors_.heading : 0),
               has_velocity ? measuring_s : following_s, !has_velocity && vague};
  velocity_ = {0.05 * cruise_speed_ + 2 * errors_.velocity, 0.03 * traits.agility.sure,
               (stated ? 0.15 : 0.25) + (layout.heading >= 0 ? errors_.heading : 0), following_s, !stated};
  heading_ = {0.25 + 2 * errors_.heading, 0.01 * turn_limit, 0.25, following_s, vague};
  if (layout.turn_rate >= 0) heading_.rate += errors_.turn_rate;
  if (layout.steering >= 0) {
    const Wheels& wheels = *drive_.wheels;
    const double sharpest = wheels.curvature(wheels.max_steer);
    heading_.rate += errors_.velocity * sharpest +
                     cruise_speed_ * (wheels.curvature(wheels.max_steer + errors_.steering) - sharpest);
  }
}

void MotionCheck::forget() {
  open_ = {};
  strides_.clear();
  strikes_ = 0;
  turn_asked_ = turn_agreed_ = 0;
}

void MotionCheck::widen(double position, double heading) {
  position_.floor += 4 * (position - std::exchange(wider_position_, position));
  heading_.floor += 2 * (heading - std::exchange(wider_heading_, heading));
}

Stride MotionCheck::latest(double seconds) const {
  Stride sum = open_;
  for (auto stride = strides_.begin(); stride != strides_.end() && sum.seconds < seconds; ++stride)
    sum += *stride;
  return sum;
}

bool MotionCheck::contradicts(Channel channel, const Tolerance& tolerance, const Stride& sum,
                              std::size_t count) const {
  const auto& [seen, expected, effort, at_once, effort_at_once, faint] = sum.*channel;
  const double floor = tolerance.floor + tolerance.rate * sum.seconds;
  // The body may be as slow as stated, or quicker.
  Point miss = seen - (effort_at_once > 0 && !tolerance.lenient ? nearest_on_segment(expected, at_once, seen)
                                                                : expected);
  miss *= std::max(0.0, 1 - faint / std::max(miss.norm(), 1e-300));
  // An error of scale or of direction mostly cancels on the way back.
  const double in_proportion =
      tolerance.part * (channel == &Stride::position ? (3 * expected.norm() + effort) / 4 : effort);
  if (miss.norm() <= floor + in_proportion) return false;

  // What was expected just before these strides may have come late.
  const Point way = seen.normalized();
  const double memory_s = sum.seconds + (tolerance.lenient ? 1 : 3 * tolerance.delay_s);
  double peak = 0;
  double asked = 0;
  double age_s = 0;
  for (std::size_t k = 0; k < strides_.size() && (k < count || age_s < memory_s); ++k) {
    age_s += strides_[k].seconds;
    const Stride::Change& change = strides_[k].*channel;
    peak = std::max(peak, std::max(change.effort, change.effort_at_once) / strides_[k].seconds);
    asked += std::max(0.0, way.dot(change.expected)) + (change.effort - change.expected.norm()) / 2;
  }
  if (tolerance.lenient && channel != &Stride::velocity) {
    constexpr double kGrossShortfall = 0.55;
    // A body that is not as it is assumed to be starts and stops this much sooner, or later.
    const double lead = peak * drive_.run_on_s();
    const bool stays =
        sum.seconds >= 2 && seen.norm() + 2 * floor < kGrossShortfall * (expected.norm() - faint - lead);
    miss -= std::min(0.0, miss.dot(expected.normalized())) * expected.normalized();
    const bool strays = miss.norm() > floor + in_proportion + effort - expected.norm() +
                                          2 * std::max(lead, peak * kUnstatedLagS);
    return stays || (strays && channel == &Stride::position) ||
           seen.norm() > floor + (1 + tolerance.part) * asked + 2 * lead;
  }
  if (tolerance.lenient) {
    // Drag or friction, or a body that is held, does no harm.
    const Point& moved = sum.position.seen;
    if (moved.norm() < position_.floor / 2) return false;
    miss -= std::min(0.0, miss.dot(moved.normalized())) * moved.normalized();
  }
  // A delay shows at both ends, and the two add up only if the way turns back.
  const double ends = 2 - std::min(effort > 0 ? expected.norm() / effort : 1,
                                   effort_at_once > 0 ? at_once.norm() / effort_at_once : 1);
  return miss.norm() > floor + in_proportion + ends * peak * tolerance.delay_s;
}

/// Two spans must agree, so that one bad measurement at the start of either proves nothing.
std::size_t MotionCheck::first_contradiction(Channel channel, const Tolerance& tolerance) const {
  Stride sum;
  bool before = false;
  for (std::size_t count = 1; count <= strides_.size(); ++count) {
    const Stride& stride = strides_[count - 1];
    sum.seconds += stride.seconds;
    sum.*channel += stride.*channel;
    if (channel == &Stride::velocity) sum.position += stride.position;
    const bool now = contradicts(channel, tolerance, sum, count);
    if (now && before) return count;
    before = now;
  }
  return 0;
}

/// Whether the positions disagree with the measured velocity too, if not yet by enough to prove it.
bool MotionCheck::strays(std::span<const Stride> strides) const {
  Stride sum;
  for (const Stride& stride : strides) sum += stride;
  const auto& [seen, expected, effort, at_once, effort_at_once, faint] = sum.position;
  return (seen - expected).norm() >
         position_.floor / 20 + 2 * errors_.position + position_.rate * sum.seconds + 0.3 * effort;
}

/// A controller that is given a heading which runs the wrong way turns to and fro, so the sums show nothing.
/// Step by step, the turns then oppose the commands, which no lag in a closed loop makes them do.
bool MotionCheck::turns_against_commands(const Stride& stride) {
  constexpr double kMemoryS = 2;
  const double kept = std::exp(-stride.seconds / kMemoryS);
  const double expected = stride.heading.expected.x();
  turn_asked_ = kept * turn_asked_ + std::abs(expected);
  turn_agreed_ = kept * turn_agreed_ + std::clamp(std::copysign(1.0, expected) * stride.heading.seen.x(),
                                                  -std::abs(expected), std::abs(expected));
  return turn_asked_ > 1.5 && turn_agreed_ < -0.7 * turn_asked_;
}

std::string MotionCheck::judge() {
  const bool accelerates = drive_.driven == nullptr && drive_.planned().traits().order == 2;
  const std::size_t turns =
      drive_.layout().heading >= 0 ? first_contradiction(&Stride::heading, heading_) : 0;
  const std::size_t moves = first_contradiction(&Stride::position, position_);
  const std::size_t speeds = accelerates ? first_contradiction(&Stride::velocity, velocity_) : 0;
  // Two judgements must agree too, so that one bad measurement at the end proves nothing.
  strikes_ = turns + moves + speeds > 0 ? strikes_ + 1 : 0;
  if (strikes_ < 2) return {};

  const std::size_t count = turns > 0 ? turns : moves > 0 ? moves : speeds;
  const std::vector<Stride> span(strides_.begin(), strides_.begin() + static_cast<std::ptrdiff_t>(count));
  if (turns > 0) return cause_of_turning(span, drive_);
  if (moves == 0) return strays(span) ? cause_of_moving(span, drive_) : cause_of_speeding(span, drive_);
  for (const Stride& stride : span) drift_ += stride.position.seen - stride.position.expected;
  return cause_of_moving(span, drive_);
}

std::string MotionCheck::suspicion() const {
  std::vector<Stride> span{open_};
  span.insert(span.end(), strides_.begin(),
              strides_.begin() + std::min<std::ptrdiff_t>(std::ssize(strides_), 10));
  return strays(span) ? cause_of_moving(span, drive_) : "";
}

std::string MotionCheck::add(const Stride& stride) {
  open_ += stride;
  drift_.setZero();
  std::string cause(heading_.lenient && turns_against_commands(stride) ? kClockwise : "");
  if (open_.seconds < kStrideS * (1 - 1e-3)) return cause;
  strides_.push_front(std::exchange(open_, {}));
  if (strides_.size() > kFineStrides + 1 && strides_[kFineStrides + 1].seconds < 1) {
    strides_[kFineStrides + 1] += strides_[kFineStrides];
    strides_.erase(strides_.begin() + kFineStrides);
  }
  if (strides_.size() > kMostStrides) strides_.pop_back();
  return cause.empty() ? judge() : cause;
}

}  // namespace cbfnet::detail
