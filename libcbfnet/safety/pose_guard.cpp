#include "safety/pose_guard.hpp"

#include <algorithm>

#include "model/body.hpp"

namespace cbfnet::detail {
namespace {

/// Dead reckoning is taken to be off by at most this part of the distance that it covers.
constexpr double kReckoningError = 0.25;

}  // namespace

PoseGuard::PoseGuard(const Fleet::Robot& robot, double position_error, bool checks)
    : model_(robot.model),
      radius_(robot.radius),
      position_error_(position_error),
      checks_(checks),
      state_(model_->state_at(robot.start, Point::Zero(), 0)),
      located_(!checks) {}

bool PoseGuard::is_a_number(const Vector& state) const {
  const auto ordinary = [](const auto& numbers) { return (numbers.array().abs() <= kLargestState).all(); };
  if (!ordinary(state)) return false;
  const Motion motion = model_->motion(state);
  const Model::Traits& traits = model_->traits();
  return motion.order == traits.order && motion.gain.cols() == traits.input_set.size() &&
         ordinary(motion.gain) &&
         std::all_of(motion.derivative.begin(), motion.derivative.begin() + motion.order + 1, ordinary);
}

double PoseGuard::uncertainty() const { return kReckoningError * blind_travel_; }

std::string_view PoseGuard::objection_to(const Point& position) const {
  const double miss = (position - position_in(state_)).norm() - 4 * position_error_;
  // Trackers often send the origin for a body that they have lost.
  if (position.isZero(0) && miss > radius_ / 20) return "the measured position jumped to the origin";
  if (!trusting_ && miss > radius_ / 2 + kReckoningError * blind_travel_)
    return "the measured position jumped";
  return {};
}

void PoseGuard::go_without(std::string_view why) {
  if (alarm_.empty() && blind_s_ > kLongestBlindSeconds) alarm_ = why;
}

void PoseGuard::measure(const Vector& state) {
  if (state.size() != state_.size()) return go_without("no measurement is coming");
  if (!is_a_number(state)) {
    alarm_ = checks_ ? "the measured state is not a number" : "the state is not a number";
    return;
  }
  const bool repeated = last_measured_.size() == state.size() && last_measured_ == state;
  if (!repeated || trusting_ || !checks_) travel_since_change_ = 0;
  last_measured_ = state;
  if (travel_since_change_ > radius_ / 50) return go_without("the measured state is frozen");
  if (const std::string_view objection = checks_ ? objection_to(position_in(state)) : "";
      !objection.empty()) {
    alarm_ = objection;
    return;
  }
  state_ = state;
  alarm_ = {};
  blind_s_ = blind_travel_ = 0;
  located_ = true;
  trusting_ = false;
}

void PoseGuard::advance(const Vector& input, double seconds) {
  if (seconds <= 0) return;
  thread_local Vector next;
  next = state_;
  model_->advance(next, input, seconds);
  const Point before = position_in(state_);
  if (is_a_number(next)) state_ = next;
  const double travel = (position_in(state_) - before).norm();
  travel_since_change_ += travel;
  blind_travel_ += travel;
  blind_s_ += seconds;
}

}  // namespace cbfnet::detail
