#include "node/core.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace cbfnet::detail {
namespace {

/// Beyond this a double keeps no microseconds.
constexpr double kLargestClockS = 8e9;

SettingsPtr checked(const SettingsPtr& settings, RobotIndex self, const NodeOptions& options) {
  if (self >= settings->size()) throw BadInput(fmt::format("the fleet has no robot number {}", self));
  if (settings->fleet.allocation == Allocation::centralized)
    throw BadInput("allocation: centralized needs one computer");
  if (!(options.goal_tolerance.value_or(1) > 0)) throw BadInput("goal_tolerance: must be positive");
  return as_seen_by(settings, self);
}

std::uint64_t incarnation_from(const NodeOptions& options) {
  if (options.incarnation != 0) return options.incarnation;
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>(1)(source);
}

}  // namespace

NodeCore::NodeCore(const SettingsPtr& settings, RobotIndex self, NodeOptions options)
    : options_(std::move(options)),
      view_(checked(settings, self, options_), self, incarnation_from(options_), options_.predicts),
      guard_(*view_.settings, self, options_.checks_measurements),
      incompatible_(view_, options_.log),
      situation_(view_, stopping_, sensed_),
      constraints_(view_, stopping_),
      intent_(view_),
      filter_(view_),
      rehearses_(options_.founder) {
  view_.starting = !options_.founder;
  view_.backs_off = options_.backs_off;
  if (!options_.founder) guard_.note_stall();
  const Model& model = view_.settings->model(self);
  view_.own.motion = model.motion(guard_.state());
  if (view_.own.motion.order != model.traits().order ||
      view_.own.motion.gain.cols() != model.traits().input_set.size()) {
    throw BadInput(
        fmt::format("robot '{}': its model's motion must have the order and the inputs of its traits",
                    view_.settings->fleet.robots[self].id));
  }
  guard_.plant().brake(command_);
  decision_.input = command_;
  decision_.reason = "it has just started";
  stopping_.begin(*view_.settings, self, guard_.plant(), 0);
  stopping_.brake(input_);
  nominal_.input = input_;
}

/// A time that is not to be believed counts as that of the last step.
double NodeCore::own_time_s(double now_s) const {
  return origin_s_ && std::abs(now_s) <= kLargestClockS ? now_s - *origin_s_ : view_.now_s;
}

/// A peer whose link is up has only missed the latest roster, which it is being sent.
bool NodeCore::is_incompatible(const Message& message) const {
  const FleetSettings& settings = *view_.settings;
  const Stamp& stamp = message.stamp;
  if (stamp.fleet != settings.fingerprint || stamp.sender >= settings.size()) return true;
  if (!message.hello) return false;
  const std::string_view id = settings.fleet.robots[stamp.sender].id;
  const Peer* peer = view_.peers.find(stamp.sender);
  return id.substr(0, Hello::kLongestId) != message.hello->id ||
         (stamp.roster != settings.roster_version() && (peer == nullptr || !peer->in_use));
}

void NodeCore::receive(double now_s, const Message& message, std::optional<RobotIndex> sender,
                       std::string& answer) {
  const Stamp& stamp = message.stamp;
  if (is_incompatible(message)) {
    ++rejections_.foreign;
    if (!message.hello) return;
    // A stop holds for whoever shares the floor.
    if (stamp.order.stopped() && stamp.fleet == view_.settings->fingerprint) view_.order.hear(stamp.order);
    const bool answers = incompatible_.hear(message, *message.hello, own_time_s(now_s));
    if (links_) links_->greet(message, *message.hello, own_time_s(now_s), answers ? &answer : nullptr);
  } else if ((message.link.flags & Link::kAnswer) != 0) {
    return;
  } else if (stamp.sender != sender.value_or(stamp.sender) || stamp.sender == view_.self ||
             message.link.recipient != view_.self) {
    ++rejections_.foreign;
    if (options_.log && !std::exchange(misaddressed_, true)) {
      options_.log(message.link.recipient != view_.self
                       ? "a message to another robot came here: give every robot the same addresses"
                       : "dropped a message that claims to be from " +
                             view_.settings->fleet.robots[stamp.sender].id);
    }
  } else if (!(std::abs(now_s) <= kLargestClockS)) {
    ++rejections_.mistimed;
  } else {
    const Peer* peer = view_.peers.find(stamp.sender);
    const bool met = peer != nullptr && peer->incarnation != 0;
    const bool obeys = obeyed_ == view_.order;
    if (links_) {
      links_->receive(message, now_s - *origin_s_);
    } else {
      view_.order.hear(stamp.order);
    }
    // A resume that a peer brings to their first meeting is an old one, and says nothing of this robot's
    // measurements.
    if (!met && obeys && !obeyed_.stopped() && !view_.order.stopped()) obeyed_ = view_.order;
  }
}

void NodeCore::hear_other_version(double now_s, std::uint32_t version, std::string_view id) {
  ++rejections_.foreign;
  incompatible_.hear_other_version(version, id, own_time_s(now_s));
}

void NodeCore::follow_roster(const SettingsPtr& settings) {
  const SettingsPtr before = std::exchange(view_.settings, as_seen_by(settings, view_.self));
  view_.timing = Timing(*view_.settings, view_.self);
  for (Guidance* guidance : {command_guidance_.get(), goal_guidance_.get(), path_guidance_.get()}) {
    if (guidance != nullptr) guidance->follow_roster();
  }
  if (links_) links_->follow_roster(*before);
}

void NodeCore::note_order() {
  const OperatorOrder before = std::exchange(obeyed_, view_.order);
  if (!before.stopped() || before.stop != obeyed_.stop) stopped_since_s_ = view_.now_s;
  if (before != obeyed_ && !obeyed_.stopped()) guard_.trust_next();
}

/// Both times count from the last step. A command that is not renewed in time is followed by the failsafe
/// stop.
void NodeCore::reckon(double from_s, double to_s) {
  constexpr double kLongestStopS = 10;
  const double step_s = view_.timing.step_s;
  const double held_s = elapsed_s_ < 1.9 * step_s ? elapsed_s_ : step_s;
  guard_.advance(std::min(to_s, held_s) - from_s);
  const double braking_s = std::min(to_s - std::max(from_s, held_s), kLongestStopS + step_s);
  Vector input;
  for (int k = 0; k * step_s < braking_s; ++k) {
    if (k > 0) guard_.note_stall();
    guard_.plant().watchdog(step_s, input);
    guard_.command(input);
    guard_.advance(std::min(step_s, braking_s - k * step_s));
  }
}

bool NodeCore::keep_time(StepTime time, const Vector& state, const StepOptions& options) {
  const bool ordinary = std::abs(time.now_s) <= kLargestClockS && std::abs(time.measured_s) <= kLargestClockS;
  if (ordinary && !origin_s_) origin_s_ = time.now_s;
  rehearses_ = rehearses_ && time.measured_s > time.now_s;
  // A time that stays behind is a clock that was reset, and no glitch. The robot's own then goes on from
  // where it was.
  constexpr int kStepsToBelieve = 5;
  steps_behind_ = ordinary && time.now_s - *origin_s_ < view_.now_s ? steps_behind_ + 1 : 0;
  if (steps_behind_ > kStepsToBelieve)
    origin_s_ = time.now_s - view_.now_s - steps_behind_ * view_.timing.step_s;
  if (!ordinary || time.now_s - *origin_s_ < view_.now_s || (time.measured_s > time.now_s && !rehearses_))
    return false;

  const double time_s = std::max(time.now_s, time.measured_s) - *origin_s_;
  elapsed_s_ = links_ ? std::max(0.0, time_s - view_.own.time_s) : 0;
  view_.now_s = time.now_s - *origin_s_;
  view_.own.time_s = time_s;
  view_.fleet_time_s = options.fleet_time ? *options.fleet_time + std::max(0.0, time.now_s - time.measured_s)
                                          : view_.fleet_time_s + elapsed_s_;
  if (std::abs(view_.fleet_time_s) > kLargestClockS) view_.fleet_time_s = std::nan("");
  view_.turn += elapsed_s_ / view_.settings->step_s;
  ++view_.step;

  note_order();
  const double measured_after_s = std::max(0.0, elapsed_s_ - std::max(0.0, time.now_s - time.measured_s));
  if (elapsed_s_ > 0) guard_.command(command_);
  reckon(0, measured_after_s);
  const Point expected = guard_.position();
  const double expected_heading = guard_.heading();
  guard_.measure(state, options);
  sensed_.follow_correction(expected, guard_.position(), wrapped(guard_.heading() - expected_heading));
  uncertainty_ = guard_.uncertainty();
  reckon(measured_after_s, elapsed_s_);
  return true;
}

const Vector& NodeCore::overrule(const Vector& input) {
  input_ = input;
  stopping_.command_for(input_, command_);
  return decision_.input = command_;
}

}  // namespace cbfnet::detail
