// The ideal models, whose input acts at once.
#include <algorithm>

#include "model/body.hpp"
#include "model/stock.hpp"

namespace cbfnet {
namespace {

using detail::along;
using detail::Limits;
using detail::plane_or_space;
using detail::positive_limit;
using detail::positive_limits;
using detail::StockModel;
using detail::wrapped;

InputSet interval(double limit) {
  return InputSet::box(Vector::Constant(1, -limit), Vector::Constant(1, limit));
}

class Integrator final : public StockModel {
 public:
  using StockModel::StockModel;

  [[nodiscard]] Motion motion(const Vector& state) const override {
    const int size = traits().dimension;
    Motion result;
    result.order = traits().order;
    for (int k = 0; k < result.order * size; ++k) result.derivative[k / size][k % size] = state[k];
    result.gain.setIdentity(3, size);
    return result;
  }

  void advance(Vector& state, const Vector& input, double seconds) const override {
    const int size = traits().dimension;
    for (int k = 0; k < size; ++k) {
      if (traits().order == 1) {
        state[k] += input[k] * seconds;
      } else {
        state[k] += (state[size + k] + input[k] * seconds / 2) * seconds;
        state[size + k] += input[k] * seconds;
      }
    }
  }
};

/// A planar robot that is driven, forwards or backwards, along its heading, which is the last of its state.
class Headed final : public StockModel {
 public:
  using StockModel::StockModel;

  [[nodiscard]] double heading(const Vector& state) const override { return state[state.size() - 1]; }

  [[nodiscard]] Vector state_at(const Point& position, const Point& velocity, double angle) const override {
    Vector state = Model::state_at(position, velocity, angle);
    state[state.size() - 1] = wrapped(angle);
    return state;
  }

  [[nodiscard]] Motion motion(const Vector& state) const override {
    Motion result;
    result.order = traits().order;
    for (int k = 0; k < 2 * result.order; ++k) result.derivative[k / 2][k % 2] = state[k];
    result.heading = heading(state);
    result.gain = along(result.heading);
    result.turn_gain[1] = 1;
    return result;
  }

  void advance(Vector& state, const Vector& input, double seconds) const override {
    const double turn = input[1] * seconds;
    const Point change = detail::chord_of(heading(state), input[0] * seconds, turn);
    if (traits().order == 1) {
      state.head<2>() += change.head<2>();
    } else {
      // Early thrust moves the body further than late thrust, hence the sideways term; exact to third order.
      const Point sideways = turn / 6 * Point(change.y(), -change.x(), 0);
      state.head<2>() += (state.segment<2>(2) + (change + sideways).head<2>() / 2) * seconds;
      state.segment<2>(2) += change.head<2>();
    }
    state[state.size() - 1] = wrapped(heading(state) + turn);
  }

  void follow(const Vector& state, const Point& wanted, double seconds, Vector& input) const override {
    const Point ahead = along(heading(state));
    const double limit = traits().agility.most;
    const double forward = wanted.dot(ahead);
    const double leftward = ahead.x() * wanted.y() - ahead.y() * wanted.x();
    // The nearer end of the axis will do. A faint wish turns the robot only slowly.
    const double error = std::atan2(forward < 0 ? -leftward : leftward, std::abs(forward));
    const double urge = std::min(1.0, wanted.norm() / (0.05 * limit));
    const double turn_limit = traits().steering_limits[0];
    input.resize(2);
    input << std::clamp(forward, -limit, limit), std::clamp(urge * error / seconds, -turn_limit, turn_limit);
  }

  void brake(const Vector& state, double seconds, Vector& input) const override {
    if (traits().order == 1) return Model::brake(state, seconds, input);
    const Point velocity(state[2], state[3], 0);
    const double speed = velocity.norm();
    const double strength = detail::kBrakingPart * traits().agility.sure;
    follow(state, speed > 1e-9 * strength ? Point(-strength * velocity / speed) : Point::Zero(), seconds,
           input);
    // Thrust across the velocity would bend the path, so it waits for the turn.
    const bool aligned = std::abs(input[1]) < traits().steering_limits[0];
    input[0] = aligned ? std::clamp(input[0], -speed / seconds, speed / seconds) : 0;
  }
};

ModelPtr headed(const char* name, int order, double limit, double max_turn_rate) {
  Limits limits =
      positive_limits({{order == 1 ? "max_speed" : "max_accel", limit}, {"max_turn_rate", max_turn_rate}});
  const double turn_time = order == 1 ? 0 : std::numbers::pi / 2 / max_turn_rate;
  return std::make_shared<Headed>(Model::Traits{name,
                                                2,
                                                order,
                                                2 * order + 1,
                                                interval(limit),
                                                Vector::Constant(1, max_turn_rate),
                                                {limit, limit, turn_time}},
                                  detail::Layout{order == 1 ? -1 : 2, 2 * order}, std::move(limits));
}

/// `limit` is on the norm, or else on each axis.
ModelPtr integrator(int order, const InputSet& input_set, const Vector& limit) {
  const int dimension = plane_or_space(input_set.size());
  return std::make_shared<Integrator>(
      Model::Traits{order == 1 ? "single_integrator" : "double_integrator",
                    dimension,
                    order,
                    Eigen::Index{order} * dimension,
                    input_set,
                    Vector(),
                    {limit.minCoeff(), limit.size() == 1 ? limit[0] : limit.norm(), 0}},
      detail::Layout{order == 1 ? -1 : dimension}, Limits{{order == 1 ? "max_speed" : "max_accel", limit}});
}

}  // namespace

ModelPtr planar_thruster(double max_accel, double max_turn_rate) {
  return headed("planar_thruster", 2, max_accel, max_turn_rate);
}

ModelPtr unicycle(double max_speed, double max_turn_rate) {
  return headed("unicycle", 1, max_speed, max_turn_rate);
}

ModelPtr double_integrator(int dimension, double max_accel) {
  return integrator(
      2, InputSet::ball(Vector::Zero(plane_or_space(dimension)), positive_limit("max_accel", max_accel)),
      Vector::Constant(1, max_accel));
}

ModelPtr double_integrator(const Vector& max_accel) {
  plane_or_space(max_accel.size());
  for (const double limit : max_accel) positive_limit("max_accel", limit);
  return integrator(2, InputSet::box(-max_accel, max_accel), max_accel);
}

ModelPtr single_integrator(int dimension, double max_speed) {
  return integrator(
      1, InputSet::ball(Vector::Zero(plane_or_space(dimension)), positive_limit("max_speed", max_speed)),
      Vector::Constant(1, max_speed));
}

}  // namespace cbfnet
