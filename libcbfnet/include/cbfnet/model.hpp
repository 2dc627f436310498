#pragma once

#include <array>
#include <cbfnet/input_set.hpp>
#include <optional>
#include <string>

namespace cbfnet {

/// Limits of a robot in a fleet: the derivative of position that its input reaches, and its filtered inputs.
inline constexpr int kMaxOrder = 4;
inline constexpr int kMaxInputs = 6;

/// All that neighbours learn of a robot's dynamics: its position and derivatives, of which the last is
/// `derivative[order] + gain · u`.
struct Motion {
  using Gain = Eigen::Matrix<double, 3, Eigen::Dynamic, Eigen::ColMajor, 3, kMaxInputs>;
  int order = 1;
  std::array<Point, kMaxOrder + 1> derivative{Point::Zero(), Point::Zero(), Point::Zero(), Point::Zero(),
                                              Point::Zero()};
  // Eigen aligns and pads a matrix as the compiler's flags say, so both it and what follows are placed here.
  alignas(16) Gain gain;
  // These are for barriers that read them.
  /// The heading changes at `turn_rate` + `turn_gain` · u, where u includes the steering inputs.
  alignas(16) double heading{};
  double turn_rate{};
  std::array<double, kMaxInputs> turn_gain{};
  double time_s{};  ///< The fleet's, at which the robot has this motion. A model leaves it alone.

  [[nodiscard]] const Point& position() const { return derivative[0]; }
};

/// Bounds on the derivative that the input reaches: a speed at order 1, an acceleration at order 2.
struct Agility {
  double sure{};         ///< Available in every direction, once the robot has turned.
  double most{};         ///< Never exceeded.
  double turn_time_s{};  ///< The longest turn that comes before `sure` is available.
};

/// A control-affine robot. Its input is the part that the filter chooses from `input_set`, followed by any
/// steering inputs. Those do not reach position at the model's order, so they are only clipped.
class Model {
 public:
  struct Traits {
    std::string name;
    int dimension{};  ///< Of position: 2 or 3.
    int order{};
    Eigen::Index state_size{};
    InputSet input_set;
    Vector steering_limits;
    Agility agility;
    /// A bound on how much the drift, `derivative[order]`, changes in a second. It lets neighbours allow for
    /// a robot whose message is late.
    double drift_rate{};
  };

  explicit Model(Traits traits);
  virtual ~Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  [[nodiscard]] const Traits& traits() const { return traits_; }
  [[nodiscard]] Eigen::Index input_size() const {
    return traits_.input_set.size() + traits_.steering_limits.size();
  }

  [[nodiscard]] virtual Motion motion(const Vector& state) const = 0;
  /// Holds the input for `seconds`.
  virtual void advance(Vector& state, const Vector& input, double seconds) const = 0;
  /// The admissible input that best produces `wanted` in the last derivative, when held for `seconds`.
  virtual void follow(const Vector& state, const Point& wanted, double seconds, Vector& input) const;
  /// The input of the failsafe stop, which must keep the robot within a bounded region for ever. By default
  /// it brakes with the filtered inputs. A fleet tests it before it relies on it.
  virtual void brake(const Vector& state, double seconds, Vector& input) const;
  /// By default the state begins with position and then velocity, and the rest is zero.
  [[nodiscard]] virtual Vector state_at(const Point& position, const Point& velocity, double heading) const;
  [[nodiscard]] virtual double heading(const Vector& /*state*/) const { return 0; }

 private:
  Traits traits_;
};

using ModelPtr = std::shared_ptr<const Model>;

/// The paper's vehicle. State (x, y, vx, vy, heading); input (acceleration along the heading, turn rate).
ModelPtr planar_thruster(double max_accel, double max_turn_rate = 6);
/// State (position, velocity); input acceleration, whose norm is bounded.
ModelPtr double_integrator(int dimension, double max_accel);
/// The same with a bound on each axis.
ModelPtr double_integrator(const Vector& max_accel);
/// State (position, velocity, acceleration); input jerk, whose norm is bounded.
ModelPtr triple_integrator(int dimension, double max_jerk);
/// State (position, velocity, acceleration, jerk); input snap, whose norm is bounded.
ModelPtr quadruple_integrator(int dimension, double max_snap);
/// An aircraft in level flight, whose failsafe stop is to circle to the left at its least speed. State (x, y,
/// heading, airspeed); input (airspeed, turn rate).
ModelPtr fixed_wing(double min_speed, double max_speed, double max_accel, double max_turn_rate);
/// State position; input velocity, whose norm is bounded.
ModelPtr single_integrator(int dimension, double max_speed);
/// State (x, y, heading); input (forward speed, turn rate).
ModelPtr unicycle(double max_speed, double max_turn_rate = 6);

// These take the command of such a robot's own driver, and reach it within their limits. Their input set
// holds the commands, and `brake` gives the command to stand. The filter works on accelerations inside, so
// the gain of their `motion` is zero. An empty `max_reverse_speed` means `max_speed`.

/// |forward speed| + |turn rate| · `wheel_separation` / 2 ≤ `max_wheel_speed`.
struct WheelLimit {
  double max_wheel_speed{}, wheel_separation{};
};
/// State (x, y, heading, forward speed, turn rate); command (forward speed, turn rate).
ModelPtr differential_drive(double max_speed, double max_accel, double max_turn_rate, double max_turn_accel,
                            std::optional<double> max_reverse_speed = {},
                            std::optional<WheelLimit> wheel_limit = {});
/// State (position, velocity); command velocity, in the world's frame.
ModelPtr holonomic(int dimension, double max_speed, double max_accel);
/// State (x, y of the rear axle's middle, heading, forward speed, steering angle); command (forward speed,
/// steering angle).
ModelPtr car(double max_speed, double max_accel, double wheelbase, double max_steering_angle,
             double max_steering_rate, std::optional<double> max_reverse_speed = {});

}  // namespace cbfnet
