#pragma once

// Models and barriers from f, g and h, by automatic differentiation. <cbfnet/cbfnet.hpp> leaves this header
// out, because it is slow to compile. docs/how-to/extending.md is the guide.

#include <boost/math/differentiation/autodiff.hpp>
#include <cbfnet/fleet.hpp>

namespace cbfnet {

/// The highest relative degree that `derive_constraint` takes.
inline constexpr int kMaxDegree = 8;

/// A number with its time derivatives. Compute with it as with a double, and call `sin`, `sqrt`, `exp` and
/// the like without `std::`.
using Series = boost::math::differentiation::autodiff_fvar<double, kMaxDegree>;
using SeriesVector = std::vector<Series>;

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
  int degree{};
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
};

/// Throws BadInput if the equations do not fit the traits: their sizes, the order, or the drift rate.
ModelPtr make_model(Model::Traits traits, ModelEquations equations);

/// A fleet's barrier h ≥ 0 on the centres (x, y, z) of these robots. Its degree is the least of their orders,
/// and a robot of higher order gets g = 0. `alphas` is as in BarrierChain.
Barrier make_barrier(std::string name, std::vector<RobotIndex> robots, JointFunction h,
                     std::vector<ClassK> alphas);

}  // namespace cbfnet

namespace boost::math::differentiation::autodiff_v1::detail {

/// Boost's own `pow` divides by the base, so `pow(v, 2)` would be NaN for a robot at rest. This overload is
/// here for argument-dependent lookup to find.
cbfnet::Series pow(const cbfnet::Series& base, double exponent);

}  // namespace boost::math::differentiation::autodiff_v1::detail
