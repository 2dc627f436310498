#include <algorithm>

#include "model/body.hpp"
#include "model/stock.hpp"

namespace cbfnet {
namespace {

class FixedWing final : public detail::StockModel {
 public:
  /// The airspeed closes on its command at `response` times their difference, each second.
  FixedWing(Traits traits, detail::Limits limits, double response)
      : StockModel(std::move(traits), {.heading = 2, .speed = 3}, std::move(limits)),
        least_speed_(this->limits().at("min_speed")[0]),
        most_speed_(this->limits().at("max_speed")[0]),
        turn_rate_(this->limits().at("max_turn_rate")[0]),
        response_(response) {}

  [[nodiscard]] double heading(const Vector& state) const override { return state[2]; }

  [[nodiscard]] Vector state_at(const Point& position, const Point& velocity, double angle) const override {
    const double speed = std::clamp(velocity.norm(), least_speed_, most_speed_);
    return Eigen::Vector4d(position.x(), position.y(), detail::wrapped(angle), speed);
  }

  [[nodiscard]] Motion motion(const Vector& state) const override {
    const Point ahead = detail::along(state[2]);
    Motion result{.order = 2};
    result.derivative[0] = {state[0], state[1], 0};
    result.derivative[1] = state[3] * ahead;
    result.derivative[2] = -response_ * state[3] * ahead;
    result.gain.resize(3, 2);
    result.gain << response_ * ahead, state[3] * detail::left_of(ahead);
    result.heading = state[2];
    result.turn_gain[1] = 1;
    return result;
  }

  void advance(Vector& state, const Vector& input, double seconds) const override {
    const double change = (input[0] - state[3]) * -std::expm1(-response_ * seconds);
    const double turn = input[1] * seconds;
    const Point chord = detail::chord_of(state[2], input[0] * seconds - change / response_, turn);
    state.head<2>() += chord.head<2>();
    state[2] = detail::wrapped(state[2] + turn);
    state[3] += change;
  }

  void brake(const Vector& /*state*/, double /*seconds*/, Vector& input) const override {
    input = Eigen::Vector2d(least_speed_, turn_rate_);
  }

 private:
  double least_speed_, most_speed_, turn_rate_, response_;
};

}  // namespace

ModelPtr fixed_wing(double min_speed, double max_speed, double max_accel, double max_turn_rate) {
  detail::Limits limits = detail::positive_limits({{"min_speed", min_speed},
                                                   {"max_speed", max_speed},
                                                   {"max_accel", max_accel},
                                                   {"max_turn_rate", max_turn_rate}});
  if (min_speed >= max_speed) throw BadInput("min_speed must be below max_speed");
  const double response = max_accel / (max_speed - min_speed);
  const Agility agility{std::min(max_accel / 2, min_speed * max_turn_rate),
                        std::hypot(max_accel, max_speed * max_turn_rate)};
  const InputSet inputs =
      InputSet::box(Eigen::Vector2d(min_speed, -max_turn_rate), Eigen::Vector2d(max_speed, max_turn_rate));
  return std::make_shared<FixedWing>(
      Model::Traits{"fixed_wing", 2, 2, 4, inputs, Vector(), agility, response * agility.most},
      std::move(limits), response);
}

}  // namespace cbfnet
