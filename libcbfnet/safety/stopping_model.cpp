#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

void StoppingModel::begin(const FleetSettings& settings, RobotIndex self, const Plant& plant,
                          double uncertainty, const std::optional<ErrorBounds>& errors) {
  settings_ = &settings;
  self_ = self;
  plant_ = &plant;
  uncertainty_ = uncertainty;
  errors_ = errors.value_or(settings.errors[self]);
  plant.predict(state_);
  motion_ = model().motion(state_);
  measured_ = drive().is_ideal() ? motion_ : model().motion(plant.state());
  failsafe_stop_.reset();
  if (!set_) set_ = rolls_out() ? rollout_set(*this) : braking_set(*this);
  room_ = set_->begin();
}

const Stop& StoppingModel::failsafe_stop() const {
  if (!failsafe_stop_) {
    Vector input;
    brake(input);
    failsafe_stop_ = set_->after(input, true);
  }
  return *failsafe_stop_;
}

void StoppingModel::command_for(const Vector& input, Vector& command) const {
  if (drive().driven == nullptr) {
    command = input;
    return;
  }
  thread_local Vector next;
  next = state_;
  model().advance(next, input, drive().step_s);
  command = plant_->last_command() + (next - state_).tail(input.size());
  make_admissible(*drive().model, command);
  // A driver can then tell a stop from a crawl.
  const double rounding = 1e-9 * drive().driven->max_speed();
  for (double& part : command) part = std::abs(part) < rounding ? 0 : part;
}

void StoppingModel::input_for(const Vector& command, Vector& input) const {
  if (drive().driven == nullptr) {
    input = command;
    return;
  }
  const Rates wanted = command;
  drive().driven->input_towards(state_, wanted, drive().step_s, input);
}

Sweep StoppingModel::at_rest() const {
  const BodyShapePtr& shape = settings_->shapes[self_];
  const double radius = settings_->bodies[self_].radius - (shape ? shape->outer() : 0);
  Sweep sweep{measured_.position(), measured_.position(), radius + errors_.position + uncertainty_,
              Point::Zero(), shape};
  if (drive().wheels) {
    sweep.heading = model().heading(plant_->state());
    sweep.half_turn = errors_.heading;
  }
  if (settings_->faces_any_way[self_]) sweep.half_turn = std::numbers::pi;
  return sweep;
}

StoppingModel::Shortfall StoppingModel::shortfall(const Vector& input) const {
  thread_local Vector next;
  next = state_;
  model().advance(next, input, drive().step_s);
  const Point whole = model().motion(next).derivative[1] * model().traits().agility.turn_time_s;
  // Nothing is known of how a user's own model turns.
  if (drive().stock == nullptr) return {Point::Zero(), whole};
  const Point ahead = along(model().heading(next));
  const double angle = std::atan2(std::abs(whole.dot(left_of(ahead))), std::abs(whole.dot(ahead)));
  const Point part = whole * (1 - angle / (std::numbers::pi / 2));
  return {part, part};
}

}  // namespace cbfnet::detail
