#include "model/plant.hpp"

#include <algorithm>

#include "model/body.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kLongAgo = 1e6;
/// Ages are sums of steps, so one that should equal the latency may differ in its last bits.
constexpr double kInstantS = 1e-9;

}  // namespace

Drive::Drive(ModelPtr given, double lag, double latency, double step)
    : model(std::move(given)),
      stock(dynamic_cast<const StockModel*>(model.get())),
      driven(as_driven(*model)),
      wheels(wheels_of(*model)),
      lag_s(lag),
      latency_s(latency),
      step_s(step) {}

double Drive::max_turn_rate() const {
  if (wheels) return wheels->max_turn_rate();
  if (stock != nullptr && stock->limits().contains("max_turn_rate"))
    return stock->limits().at("max_turn_rate")[0];
  return model->traits().steering_limits.size() > 0 ? model->traits().steering_limits[0] : 0;
}

Plant::Plant(Drive drive, const Vector& packed)
    : drive_(std::move(drive)), state_(packed.head(drive_.model->traits().state_size)) {
  const Eigen::Index inputs = drive_.model->input_size();
  if (packed.size() == state_.size()) {
    acting_ = drive_.driven != nullptr ? Vector(state_.tail(inputs)) : Vector::Zero(inputs);
    // Zero need not keep a user's own model steady: a multirotor would fall.
    if (drive_.stock == nullptr && !drive_.is_ideal())
      drive_.model->brake(state_, drive_.response_s(), acting_);
    make_admissible(*drive_.model, acting_);
    commands_.push_back({acting_, kLongAgo});
    return;
  }
  acting_ = packed.segment(state_.size(), inputs);
  for (Eigen::Index at = state_.size() + inputs; at + inputs < packed.size(); at += inputs + 1)
    commands_.push_back({packed.segment(at, inputs), packed[at + inputs]});
}

Vector Plant::packed() const {
  if (drive_.is_ideal()) return state_;
  const auto arrived = [&](const Command& one) { return one.age_s > drive_.latency_s + kInstantS; };
  const auto first = std::max(commands_.begin() + 1, std::ranges::find_if_not(commands_, arrived)) - 1;
  const Eigen::Index inputs = acting_.size();
  Vector all(state_.size() + inputs + (commands_.end() - first) * (inputs + 1));
  all.head(state_.size() + inputs) << state_, acting_;
  Eigen::Index at = state_.size() + inputs;
  for (auto one = first; one != commands_.end(); ++one, at += inputs + 1)
    all.segment(at, inputs + 1) << one->input, one->age_s;
  return all;
}

/// A driven robot's measured rates stand for its older commands. Any other's have faded after six lags.
double Plant::memory_s() const {
  return drive_.latency_s +
         (drive_.driven != nullptr ? 3 * drive_.step_s : 6 * (drive_.lag_s + drive_.braking_s));
}

void Plant::command(const Vector& input) {
  if (drive_.is_ideal() || commands_.back().age_s < memory_s() / kMaxCommands) {
    commands_.back().input = input;
  } else {
    commands_.push_back({input, 0});
  }
}

void Plant::hold(Vector& state, Vector& acting, const Vector& input, double seconds) const {
  if (drive_.driven != nullptr) return drive_.driven->respond(state, input, drive_.lag_s, seconds);
  if (drive_.lag_s == 0) {
    acting = input;
    return drive_.model->advance(state, input, seconds);
  }
  thread_local Vector mean;
  const int parts = parts_of(seconds, DrivenModel::kLongestPartS);
  const double part_s = seconds / parts;
  const double closed = -std::expm1(-part_s / drive_.lag_s);
  for (int part = 0; part < parts; ++part) {
    mean = input + (acting - input) * (closed * drive_.lag_s / part_s);
    drive_.model->advance(state, mean, part_s);
    acting += closed * (input - acting);
  }
}

void Plant::run(Vector& state, Vector& acting, double seconds) const {
  double done_s = 0;
  for (auto one = commands_.begin(); one != commands_.end(); ++one) {
    const double until_s =
        one + 1 == commands_.end() ? seconds : std::min(seconds, drive_.latency_s - one[1].age_s);
    if (until_s <= done_s + kInstantS) continue;
    hold(state, acting, one->input, until_s - done_s);
    done_s = until_s;
  }
}

void Plant::advance(double seconds) {
  if (drive_.is_ideal()) return drive_.model->advance(state_, last_command(), seconds);
  run(state_, acting_, seconds);
  for (Command& one : commands_) one.age_s += seconds;
  while (commands_.size() > 1 && commands_[1].age_s > memory_s()) commands_.pop_front();
}

void Plant::predict(Vector& state) const {
  state = state_;
  if (drive_.is_ideal()) return;
  thread_local Vector acting;
  acting = acting_;
  run(state, acting, drive_.latency_s);
  if (drive_.driven == nullptr && drive_.model->traits().order > 1) {
    // Along the tangent. To advance by the whole lag would add lag² / 2 times the acceleration, and so put
    // the end of a stop short of where it is.
    constexpr double kPart = 1e-3;
    thread_local Vector nudged;
    nudged = state;
    drive_.model->advance(nudged, acting, kPart * drive_.lag_s);
    state += (nudged - state) / kPart;
    return;
  }
  if (drive_.driven == nullptr) return drive_.model->advance(state, acting, drive_.lag_s);

  const Rates rates = state.tail(acting.size());
  drive_.driven->roll(state, rates, drive_.lag_s);
  // The rates are the last command's, unless the body is further from that than lag and latency explain.
  const Rates behind = state_.tail(acting.size()) - last_command();
  state.tail(acting.size()) =
      last_command() + behind - drive_.driven->limited(behind, 1.5 * drive_.delay_s() + 3 * drive_.step_s);
}

void Plant::brake(Vector& input) const {
  if (drive_.driven == nullptr) return watchdog(drive_.step_s, input);
  const Rates last = last_command();
  input = last + drive_.driven->limited(drive_.driven->standing(last) - last, kBrakingPart * drive_.step_s);
}

void Plant::watchdog(double seconds, Vector& input) const {
  if (drive_.is_ideal()) return drive_.model->brake(state_, seconds, input);
  if (drive_.driven != nullptr) {
    input = drive_.driven->standing(last_command());
    return;
  }
  thread_local Vector predicted;
  predict(predicted);
  drive_.model->brake(predicted, std::max(seconds, drive_.response_s()), input);
}

}  // namespace cbfnet::detail
