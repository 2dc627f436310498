#pragma once

// Models and barriers from f, g and h, by automatic differentiation. docs/how-to/extending.md is the guide.

#include <cbfnet/fleet.hpp>
#include <cbfnet/series.hpp>

namespace cbfnet {

/// The highest relative degree that `derive_constraint` takes.
inline constexpr int kMaxDegree = 8;

/// ẋ = f(x) + g(x) · u.
struct Dynamics {
  std::function<SeriesVector(const SeriesVector& x)> f;
  /// The columns of g: for each input, a vector as long as the state.
  std::function<std::vector<SeriesVector>(const SeriesVector& x)> g;
};

/// A function of one vector for each robot of a constraint.
using JointFunction = std::function<Series(const std::vector<SeriesVector>&)>;

/// An extended class-K function α: zero at zero, and increasing, for negative numbers too.
using ClassK = std::function<Series(const Series&)>;
/// α(ψ) = gain · ψ.
ClassK linear(double gain);

/// ψ_0 = h and ψ_j = ψ̇_{j−1} + α_j(ψ_{j−1}), up to the relative degree r. The constraint is ψ_r ≥ 0.
struct BarrierChain {
  std::string name;
  JointFunction h;  ///< Of the robots' states.
  int degree{};     ///< r, which is checked. 0 has it found.
  /// First stage first. The last one serves for any further stage.
  std::vector<ClassK> alphas;
  /// If given, stage r − 1 is a(x) · ψ_{r−2} instead, for a bounded, positive gain a of the robots' states.
  /// That adds ψ_{r−2} · L_g a to G, and is the only way in which a chain can change G. It needs r ≥ 2.
  JointFunction lever{};
};

/// One of a constraint's robots, at one instant.
struct RobotState {
  RobotIndex robot{};
  Dynamics dynamics;
  Vector state;
};

/// b and G at these states, with one term for each robot. Throws BadInput if the chain's degree is not the
/// relative degree at and near these states, if sizes differ, or if the result is not finite.
Constraint derive_constraint(const BarrierChain& chain, const std::vector<RobotState>& robots);

struct ModelEquations {
  Dynamics dynamics;  ///< Its inputs are those of the input set, then any steering inputs.
  /// The robot's centre, as 2 or 3 numbers. Empty means the first entries of the state.
  std::function<SeriesVector(const SeriesVector& x)> position{};
  /// Needed unless a state that begins with the position, and is zero beyond, is at rest there.
  std::function<Vector(const Point& position, const Point& velocity, double heading)> state_at{};
  /// The backup manoeuvre: every input, steering included, of a feedback law that keeps the robot within a
  /// bounded region for ever, such as levelling and then braking, or circling. It is the failsafe stop. Empty
  /// means braking with the filtered inputs.
  std::function<SeriesVector(const SeriesVector& x)> backup{};
  /// The way that it faces in the plane, for barriers that read headings. An input must set its rate.
  std::function<Series(const SeriesVector& x)> heading{};
};

/// Throws BadInput if the equations do not fit the traits: their sizes, the order, or the drift rate.
ModelPtr make_model(Model::Traits traits, ModelEquations equations);

/// A function of a barrier's robots, in any of the forms f(p), f(p, t) and f(p, t, v, heading). p and v hold
/// x, y and z of each robot's position and velocity, and t is the fleet's time: see
/// `StepOptions::fleet_time`.
class MotionFunction {
 public:
  using Rows = std::vector<SeriesVector>;
  using Timed = std::function<Series(const Rows& p, const Series& t)>;
  using Whole =
      std::function<Series(const Rows& p, const Series& t, const Rows& v, const SeriesVector& heading)>;

  MotionFunction() = default;
  template <class Function>
  requires(!std::is_same_v<Function, MotionFunction>)
      MotionFunction(Function function) {  // NOLINT(google-explicit-constructor)
    if constexpr (std::is_constructible_v<JointFunction, Function>) {
      if (const JointFunction plain = std::move(function))
        whole_ = [plain](const Rows& p, const auto&...) { return plain(p); };
    } else if constexpr (std::is_constructible_v<Timed, Function>) {
      if (const Timed timed = std::move(function))
        whole_ = [timed](const Rows& p, const Series& t, const auto&...) { return timed(p, t); };
    } else {
      whole_ = std::move(function);
    }
  }

  explicit operator bool() const { return whole_ != nullptr; }
  Series operator()(const Rows& p, const Series& t, const Rows& v, const SeriesVector& heading) const {
    return whole_(p, t, v, heading);
  }

 private:
  Whole whole_;
};

/// A fleet's barrier h ≥ 0 on these robots. Its relative degree follows from their orders and from what h
/// reads, and a robot whose input comes later than that gets g = 0. `alphas` and `lever` are as in
/// BarrierChain. A fleet refuses it if it reads the velocity of a robot of order 1, or a heading that no
/// input turns.
Barrier make_barrier(std::string name, std::vector<RobotIndex> robots, MotionFunction h,
                     std::vector<ClassK> alphas, MotionFunction lever = {});

}  // namespace cbfnet
