#include "estimation/pose_guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "estimation/likely_cause.hpp"

namespace cbfnet::detail {
namespace {

/// Dead reckoning is taken to be off by at most this part of the distance that it covers.
constexpr double kReckoningError = 0.25;
/// Rejected measurements that agree for this long say where the robot is.
constexpr double kSteadyS = 0.3;
/// A localiser corrects a pose by up to so much, in metres and radians. It is believed once it has stayed so
/// for this long.
constexpr double kLongestCorrection = 1.2;
constexpr double kWidestCorrection = 1;
constexpr double kCorrectionSettlesS = 1.5;

constexpr std::string_view kHeadingJumped = "the measured heading jumped (it must be in radians)";
constexpr std::string_view kAtOrigin = "the measured position jumped to the origin";

}  // namespace

PoseGuard::PoseGuard(const FleetSettings& settings, RobotIndex self, bool checks)
    : plant_(settings.drives[self],
             settings.drives[self].model->state_at(settings.fleet.robots[self].start, Point::Zero(), 0)),
      body_(settings.bodies[self]),
      radius_(level_radius(settings.fleet.robots[self])),
      stated_drive_(settings.drives[self]),
      stated_(settings.errors[self]),
      errors_(stated_),
      recent_(stated_),
      workspace_(settings.fleet.workspace),
      start_(settings.fleet.robots[self].start),
      checks_(checks),
      motion_check_(settings, self),
      located_(!checks) {
  if (checks && drive().driven != nullptr) response_check_.emplace(drive(), motion_check_.errors());
}

const Response& PoseGuard::response() const {
  static const Response as_stated;
  return response_check_ ? response_check_->response() : as_stated;
}

double PoseGuard::size_of(const Vector& command) const {
  const std::optional<Wheels>& wheels = drive().wheels;
  if (!wheels)
    return command.norm() /
           std::min(body_.max_speed, drive().driven != nullptr ? kUnlimited : body_.agility.most);
  return std::max(std::abs(command[0]) / wheels->max_speed,
                  wheels->is_car() ? 0 : std::abs(command[1]) / wheels->max_steer);
}

void PoseGuard::correct(Vector& command) const {
  const bool mutes = standstill_ && standstill_->mutes();
  if (!mutes && response().gain == 1) return;
  command.head(drive().wheels && drive().wheels->is_car() ? 1 : command.size()) *=
      mutes ? 0 : 1 / response().gain;
}

void PoseGuard::command(const Vector& input) {
  plant_.command(input);
  if (!checks_ || !drive().takes_velocities()) return;
  thread_local Vector sent;
  correct(sent = input);
  sent_size_ = size_of(sent);
  if (response_check_) response_check_->command(sent);
}

bool PoseGuard::is_a_number(const Vector& state) const {
  const auto ordinary = [](const auto& numbers) { return (numbers.array().abs() <= kLargestState).all(); };
  if (!ordinary(state)) return false;
  const Motion motion = drive().planned().motion(state);
  const Model::Traits& traits = drive().planned().traits();
  return motion.order == traits.order && motion.gain.cols() == traits.input_set.size() &&
         ordinary(motion.gain) &&
         std::all_of(motion.derivative.begin(), motion.derivative.begin() + motion.order + 1, ordinary);
}

double PoseGuard::uncertainty() const {
  const bool is_excused = travel_since_change_ > radius_ / 50 && may_have_stopped_early();
  const double reckoned = kReckoningError * blind_travel_ + (is_excused ? travel_since_change_ : 0) +
                          (standstill_ ? standstill_->travel() : 0);
  if (doubt_ != Doubt::contradiction) return reckoned;
  // It may be going any way, and may brake half as well as stated.
  const Stride latest = motion_check_.latest(kSteadyS);
  const double moved = std::max(latest.position.seen.norm() - 2 * errors_.position, latest.position.effort);
  const double speed = latest.seconds > 0 ? std::min(moved / latest.seconds, 2 * body_.max_speed) : 0;
  const int order = drive().planned().traits().order;
  return reckoned + 2 * speed * (drive().run_on_s() + stopping_time(body_, order, speed, drive().step_s));
}

bool PoseGuard::heading_jumps(const Vector& state) const {
  constexpr double kLeastJump = 0.5;
  const int at = drive().layout().heading;
  if (at < 0 || stalled_) return false;
  const double fastest = drive().max_turn_rate();
  const double unseen_s = std::min(unchanged_s_, kLongestBlindSeconds + drive().step_s) + drive().latency_s;
  return std::abs(wrapped(state[at] - plant_.state()[at])) >
         kLeastJump + 2 * recent_.heading + kReckoningError * blind_turn_ + fastest * unseen_s;
}

std::string_view PoseGuard::objection_to(const Vector& state, const Point& from) const {
  const Point measured = motion_in(state).position();
  const double miss = (measured - from).norm();
  // Trackers often send the origin for a body that they have lost.
  if (measured.isZero(0) && miss > 4 * errors_.position + radius_ / 20) return kAtOrigin;
  if (trusting_) return {};
  // A measurement may be late by any part of the latency, and a body quicker than its lag.
  const Motion believed = motion_in(plant_.state());
  const double timing = believed.order == 1
                            ? body_.max_speed * std::min(blind_s_ + drive().latency_s, drive().run_on_s())
                            : velocity_of(believed).norm() * drive().latency_s;
  // A robot whose measurements contradict its motion is not where it reckons.
  const double reckoning = (doubt_ == Doubt::contradiction ? 2 : kReckoningError) * blind_travel_;
  if (miss > motion_check_.position_slack() + reckoning + timing) return "the measured position jumped";
  return {};
}

void PoseGuard::go_without(std::string_view why) {
  if (alarm_.empty() && blind_s_ > kLongestBlindSeconds) alarm_ = why;
}

void PoseGuard::doubt(Doubt kind, std::string_view cause, const std::optional<Point>& other_place) {
  if (doubt_ == Doubt::contradiction) return;
  doubt_ = kind;
  lasting_alarm_ =
      fmt::format("{}{}", cause, kind == Doubt::corrected ? "" : ". Mend that, and run `cbfnet resume`");
  other_place_ = other_place;

  if (drive().driven == nullptr) return;
  Vector state = plant_.state();
  state.tail(plant_.last_command().size()) = plant_.last_command();
  plant_.set_state(state);
}

void PoseGuard::restore(const std::optional<LastingAlarm>& alarm) {
  if (!checks_ || !alarm) return;
  restored_ = alarm;
  lasting_alarm_ = alarm->reason;
}

std::optional<PoseGuard::LastingAlarm> PoseGuard::lasting_alarm() const {
  if (trusting_ || doubt_ == Doubt::none || doubt_ == Doubt::corrected) return restored_;
  return LastingAlarm{lasting_alarm_, doubt_ == Doubt::moved, other_place_};
}

void PoseGuard::note_overlap_with(std::string_view id) {
  if (!unexpected_first_) return;
  doubt(Doubt::contradiction,
        fmt::format("its first pose is on top of {}: it may be given that robot's, or one in another frame",
                    id),
        start_);
}

/// Such a heading also jumps, and would stop the robot before the contradiction had built up.
void PoseGuard::look_for_degrees(const Vector& state) {
  const int at = drive().layout().heading;
  const double expected = std::exchange(turn_since_measured_, 0);
  if (at < 0 || stalled_ || last_measured_.size() == 0 || std::abs(expected) < 0.02 + errors_.heading) return;
  const double change = state[at] - last_measured_[at];
  // A body that is quicker than stated may turn at its full rate while little is expected.
  const double most = drive().max_turn_rate() * drive().step_s + 2 * errors_.heading;
  const bool flips_or_wraps =
      std::abs(std::remainder(change, std::numbers::pi)) < 2 * std::abs(expected) + 0.1 ||
      std::abs(wrapped(change)) < most + 0.05;
  if (change / expected < 25 || change / expected > 130 || flips_or_wraps) return;
  if (++signs_of_degrees_ > 1.5) doubt(Doubt::contradiction, kInDegrees, {});
}

void PoseGuard::reject(const Vector& state, std::string_view objection) {
  alarm_ = objection;
  const Point measured = motion_in(state).position();
  if (!stray_ || (measured - *stray_).norm() > motion_check_.position_slack()) stray_s_ = 0;
  stray_ = objection == kAtOrigin ? std::nullopt : std::optional(measured);
  const bool stands =
      velocity_of(motion_in(plant_.state())).norm() <= 0.1 * body_.agility.sure * drive().step_s;
  if (stray_s_ < kSteadyS || !stands) return;
  const int heading = drive().layout().heading;
  if (objection == kHeadingJumped && std::abs(state[heading]) > 3 * std::numbers::pi) {
    doubt(Doubt::contradiction, kInDegrees, {});
  } else if (doubt_ == Doubt::none || doubt_ == Doubt::corrected) {
    const Point before = other_place_.value_or(position());
    const bool is_short =
        (measured - before).norm() <= kLongestCorrection &&
        std::abs(wrapped(drive().model->heading(state) - this->heading())) <= kWidestCorrection;
    // Until it has moved, a pose is no less to be believed than its first one.
    const bool is_correction = objection != kAtOrigin && (is_short || !has_moved_);
    corrected_s_ = 0;
    doubt(is_correction ? Doubt::corrected : Doubt::moved,
          fmt::format("{}{}", objection,
                      is_correction ? ", and the robot waits to see that it stays so"
                                    : " and stays so: the robot was moved, or its tracker is wrong"),
          before);
  }
  motion_check_.forget();
  observer_.restart(Point::Zero(), drive().model->heading(plant_.state()));
  believe(state);
}

void PoseGuard::start_afresh(const Vector& state) {
  const bool first = believed_.size() == 0;
  if (first) plant_ = Plant(drive(), state);
  if (response_check_) response_check_->restart(state.tail(drive().model->input_size()));
  doubt_ = Doubt::none;
  lasting_alarm_.clear();
  other_place_.reset();
  unexpected_first_.reset();
  motion_check_.forget();
  const Motion motion = motion_in(state);
  observer_.restart(velocity_of(motion), drive().model->heading(state));
  believe(state);
  if (const std::optional<LastingAlarm> alarm = std::exchange(restored_, {})) {
    doubt(alarm->moved ? Doubt::moved : Doubt::contradiction, "", alarm->other_place);
    lasting_alarm_ = alarm->reason;
  }

  const Point& here = motion.position();
  if (!first || !checks_ || (here - start_).norm() <= motion_check_.position_slack()) return;
  unexpected_first_ = here;
  if (!workspace_) return;
  Point beyond = (workspace_->min - here).cwiseMax(here - workspace_->max).cwiseMax(0);
  if (drive().model->traits().dimension == 2) beyond.z() = 0;
  const double distance = beyond.norm();
  if (distance > motion_check_.position_slack() / 2) {
    doubt(
        Doubt::contradiction,
        fmt::format(
            "its first pose is {:.3g} m outside the workspace: it may be in another frame, or not in metres",
            distance),
        start_);
  }
}

/// The plant takes on what is found, and so the stopping room does.
std::string PoseGuard::check_response(const Vector& state) {
  if (!response_check_) return {};
  const Rates rates = state.tail(drive().model->input_size());
  if (stalled_ || blind_s_ > kSteadyS + drive().step_s) response_check_->restart(rates);
  const std::string cause = response_check_->measure(rates, std::min(blind_s_, kSteadyS));
  plant_.set_delays(stated_drive_.lag_s + response().more_lag_s,
                    stated_drive_.latency_s + response().more_latency_s);
  const std::string suspicion = cause.empty() ? "" : motion_check_.suspicion();
  return suspicion.empty() ? cause : suspicion;
}

void PoseGuard::check(const Vector& state) {
  if (blind_s_ > 0) {
    if (const std::string cause = check_response(state); !cause.empty())
      doubt(Doubt::contradiction, cause, {});
  }
  if (stalled_ || settling_s_ > 0 || may_slip_) return motion_check_.forget();
  if (blind_s_ <= 0) return;
  const Model& model = *drive().model;
  const Motion before = motion_in(believed_);
  const Motion expected = motion_in(plant_.state());
  const Motion seen = motion_in(state);
  const Point sped = velocity_of(expected) - velocity_of(before);
  const double turned = wrapped(model.heading(plant_.state()) - model.heading(believed_));
  Stride stride{blind_s_,
                {seen.position() - before.position(), expected.position() - before.position(), blind_travel_},
                {velocity_of(seen) - velocity_of(before), sped, sped.norm()},
                {wrapped(model.heading(state) - model.heading(believed_)) * Point::UnitX(),
                 turned * Point::UnitX(), blind_turn_}};
  if (drive().driven == nullptr && !drive().is_ideal() && before.order <= 2) {
    thread_local Vector quick;
    model.advance(quick = believed_, plant_.last_command(), blind_s_);
    const Motion then = motion_in(quick);
    const auto note = [](Stride::Change& change, const Point& at_once) {
      std::tie(change.at_once, change.effort_at_once) = std::pair(at_once, at_once.norm());
    };
    note(before.order == 1 ? stride.position : stride.velocity,
         then.derivative[before.order - 1] - before.derivative[before.order - 1]);
    note(stride.heading, wrapped(model.heading(quick) - model.heading(believed_)) * Point::UnitX());
  }
  if (drive().driven == nullptr) {
    const Vector& command = plant_.last_command();
    const auto is_faint = [&](double rate, double limit) {
      return std::abs(rate) <= kWidestDeadBand * limit;
    };
    if (before.order == 1 && is_faint(last_derivative_of(before, command).norm(), body_.agility.most))
      stride.position.faint = blind_travel_;
    if (is_faint(command.tail<1>()[0], drive().max_turn_rate())) stride.heading.faint = blind_turn_;
  } else {
    // Its rates are checked by themselves, so its pose need only follow those that were measured.
    stride.position.expected += (velocity_of(seen) - velocity_of(expected)) * blind_s_ / 2;
    if (const int at = drive().layout().turn_rate; at >= 0)
      stride.heading.expected.x() += (state[at] - plant_.state()[at]) * blind_s_ / 2;
  }
  if (!drive().takes_velocities()) {
    observer_.add(stride, velocity_of(before), model.heading(believed_), measured_heading_);
    constexpr double kLearningS = 2;
    bias_ -= (stride.position.seen - stride.position.expected) / std::max(kLearningS, blind_s_);
    bias_ *= std::min(1.0, errors_.velocity / std::max(bias_.norm(), 1e-300));
  }

  // After a gap, or a velocity that no body reaches in the time, the sums mean nothing.
  const double leap = (stride.velocity.seen - sped).norm() - 2 * errors_.velocity;
  const double most_leap = body_.agility.most * (3 * blind_s_ + drive().latency_s) +
                           0.25 * std::min(body_.max_speed, body_.agility.most);
  if (doubt_ == Doubt::none &&
      (blind_s_ > kSteadyS + drive().step_s || (seen.order > 1 && leap > most_leap)) &&
      motion_check_.latest(kSteadyS).seconds >= kSteadyS)
    return motion_check_.forget();
  const std::string cause = motion_check_.add(stride);
  if (cause.empty()) return;
  // It is where the other measurements put it, if the position is the one that is wrong.
  const bool apart = motion_check_.drift().norm() > radius_ / 4;
  doubt(Doubt::contradiction, cause,
        apart ? std::optional<Point>(seen.position() - motion_check_.drift()) : std::nullopt);
}

/// In doubt it takes the position alone, and stops by its commands. One that takes accelerations cannot, so
/// it takes all but the suspect.
void PoseGuard::believe(const Vector& state) {
  const Model& model = *drive().model;
  const int dimension = model.traits().dimension;
  const Layout layout = drive().layout();
  const bool accelerates = drive().driven == nullptr && model.traits().order > 1;
  if (doubt_ == Doubt::none || (doubt_ == Doubt::contradiction && accelerates)) {
    believed_ = state;
    if (doubt_ != Doubt::none && layout.velocity >= 0) {
      observer_.judge(motion_check_.latest(1), errors_);
      observer_.mend(layout, dimension, believed_);
    }
  } else if (drive().stock != nullptr) {
    believed_ = plant_.state();
    believed_.head(dimension) = state.head(dimension);
  } else {
    believed_ = model.state_at(motion_in(state).position(), Point::Zero(), model.heading(plant_.state()));
  }
  plant_.set_state(believed_);
  measured_heading_ = model.heading(state);
  if (unexpected_first_ && (position() - *unexpected_first_).norm() > motion_check_.position_slack())
    unexpected_first_.reset();
  alarm_ = {};
  stray_.reset();
  blind_s_ = blind_travel_ = blind_turn_ = 0;
  located_ = true;
  // A driven robot measures what is left of a watchdog's commands. Any other must wait for that to fade.
  if (stalled_ && drive().driven == nullptr) settling_s_ = drive().latency_s + 3 * drive().lag_s;
  trusting_ = stalled_ = false;
}

/// A robot that takes accelerations would creep on for ever at the bias of its measured velocity. So it
/// learns that bias from its positions.
const Vector& PoseGuard::without_bias(const Vector& state) {
  const int at =
      drive().driven == nullptr && state.size() == plant_.state().size() ? drive().layout().velocity : -1;
  unbiased_ = state;
  for (int k = 0; at >= 0 && k < drive().model->traits().dimension; ++k) unbiased_[at + k] -= bias_[k];
  return unbiased_;
}

/// A simulated body often takes each command a step before it would reach a real one. After a sudden stop its
/// state then repeats, though by the robot's reckoning one step of travel is missing.
bool PoseGuard::may_have_stopped_early() const {
  return plant_.last_command().isZero(0) && travel_since_change_ <= 1.5 * body_.max_speed * drive().step_s &&
         drive().takes_velocities();
}

/// Returns false if they are too wide to use.
bool PoseGuard::take_bounds(const StepOptions& options) {
  const double position = options.position_error.value_or(stated_.position);
  const double heading = options.heading_error.value_or(stated_.heading);
  if (!(position >= 0 && position <= std::max(kLargestError, stated_.position) && heading >= 0 &&
        heading <= std::max(1.0, stated_.heading)))
    return false;
  errors_.position = position;
  errors_.heading = heading;
  recent_.position = std::max(recent_.position, position);
  recent_.heading = std::max(recent_.heading, heading);
  motion_check_.widen(recent_.position - stated_.position, recent_.heading - stated_.heading);
  return true;
}

/// A state with no velocity does so if it repeats while the robot need not move.
bool PoseGuard::shows_rest(const Vector& state) const {
  if (drive().driven == nullptr)
    return drive().takes_velocities() &&
           (travel_since_change_ <= radius_ / 50 || sent_size_ <= kWidestDeadBand);
  const int at = drive().layout().turn_rate;
  return velocity_of(motion_in(state)).norm() <= std::max(stated_.velocity / 2, 0.01 * body_.max_speed) &&
         (at < 0 || std::abs(state[at]) <= std::max(stated_.turn_rate / 2, 0.01));
}

void PoseGuard::measure(const Vector& given, const StepOptions& options) {
  const Vector& state = without_bias(given);
  if (state.size() != plant_.state().size()) return go_without("no measurement is coming");
  if (!take_bounds(options)) {
    alarm_ = "the error bound of its measurement is too large, or not a number";
    return;
  }
  if (!is_a_number(state)) {
    alarm_ = checks_ ? "the measured state is not a number" : "the state is not a number";
    return;
  }
  if (!checks_) return believed_.size() == 0 ? start_afresh(state) : believe(state);

  const bool repeated = last_measured_.size() == given.size() && last_measured_ == given;
  if (!repeated && !trusting_) look_for_degrees(state);
  if (!repeated || trusting_) travel_since_change_ = 0;
  last_measured_ = given;
  if (!repeated || trusting_) standstill_.reset();
  if (repeated && !standstill_ && shows_rest(state))
    standstill_.emplace(radius_, std::exchange(travel_since_change_, 0));
  if (!standstill_ && travel_since_change_ > radius_ / 50 && !stray_ && !may_have_stopped_early())
    return go_without("the measured state is frozen; if the robot is only held, run `cbfnet resume`");

  const bool has_jumped = doubt_ == Doubt::moved || doubt_ == Doubt::corrected;
  const bool is_back = has_jumped && objection_to(state, *other_place_).empty() && !heading_jumps(state);
  trusting_ =
      trusting_ || is_back || (doubt_ == Doubt::corrected && !stray_ && corrected_s_ > kCorrectionSettlesS);
  std::string_view objection = objection_to(state, trusting_ && has_jumped ? *other_place_ : position());
  if (objection.empty() && !trusting_ && doubt_ == Doubt::none && heading_jumps(state))
    objection = kHeadingJumped;
  if (!repeated) unchanged_s_ = 0;
  if (!objection.empty()) return reject(state, objection);
  if (trusting_) return start_afresh(state);
  if (!has_jumped) check(state);
  believe(state);
  if (!standstill_) return;
  // It may only be held.
  if (sent_size_ > kWidestDeadBand || standstill_->must_brake()) motion_check_.forget();
  if (standstill_->must_brake())
    alarm_ =
        "it is told to move, and its measured state stays the same: it is held, or its sensor is frozen. It "
        "will try again";
}

void PoseGuard::advance(double seconds) {
  if (seconds <= 0) return;
  thread_local Vector before;
  before = plant_.state();
  plant_.advance(seconds);
  if (!is_a_number(plant_.state())) plant_.set_state(before);
  const Motion start = motion_in(before);
  const double travel = (position() - start.position()).norm();
  const double turn = wrapped(drive().model->heading(plant_.state()) - drive().model->heading(before));
  // A robot that is told to stand may well measure the same small speed for ever.
  const Vector& command = plant_.last_command();
  const bool idles = drive().driven != nullptr && (drive().wheels ? command[0] == 0 : command.isZero(0)) &&
                     travel <= std::max(errors_.velocity, 0.1 * body_.max_speed) * seconds;
  // A body that is quicker than its lag stands as soon as it is told to.
  const double asked = start.order == 1 ? last_derivative_of(start, command).norm() * seconds : kUnlimited;
  if (response_check_) response_check_->advance(seconds);
  if (standstill_) {
    // A turn moves its corners, and leaves its heading in doubt.
    const auto pace_of = [&](const Rates& rates) {
      return drive().wheels
                 ? std::abs(rates[0]) + std::abs(drive().wheels->turn_rate(rates[0], rates[1])) * radius_ / 4
                 : rates.norm();
    };
    const double expected = response_check_  ? pace_of(response_check_->expected()) * seconds
                            : sent_size_ > 0 ? std::min(travel, asked)
                                             : 0;
    standstill_->advance(seconds, expected, sent_size_, size_of(command));
  } else if (!idles) {
    travel_since_change_ += std::min(travel, asked);
  }
  has_moved_ =
      has_moved_ ||
      (drive().takes_velocities() ? sent_size_ > 0 : travel > 0.1 * std::min(body_.max_speed, 1.0) * seconds);
  constexpr double kBoundsFadeS = 30;
  recent_.position = std::lerp(recent_.position, stated_.position, std::min(1.0, seconds / kBoundsFadeS));
  recent_.heading = std::lerp(recent_.heading, stated_.heading, std::min(1.0, seconds / kBoundsFadeS));
  corrected_s_ += seconds;
  blind_travel_ += travel;
  blind_turn_ += std::abs(turn);
  turn_since_measured_ += turn;
  blind_s_ += seconds;
  unchanged_s_ += seconds;
  stray_s_ += seconds;
  settling_s_ = std::max(0.0, settling_s_ - seconds);
  constexpr double kSignsFadeS = 6;
  signs_of_degrees_ = std::max(0.0, signs_of_degrees_ - seconds / kSignsFadeS);
}

}  // namespace cbfnet::detail
