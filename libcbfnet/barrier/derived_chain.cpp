#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "model/series.hpp"

namespace cbfnet {
namespace {

using detail::monomial;
using Paths = std::vector<SeriesVector>;

void require(bool holds, std::string_view complaint) {
  if (!holds) throw BadInput(std::string(complaint));
}

[[noreturn]] void blame(const std::string& name, const BadInput& error) {
  throw BadInput(fmt::format("barrier '{}': {}", name, error.what()));
}

void check_functions(const JointFunction& h, const std::vector<ClassK>& alphas) {
  require(h && !alphas.empty(), "it needs h and at least one class-K function");
  for (std::size_t stage = 0; stage < alphas.size(); ++stage) {
    const auto at = [&](double psi) { return alphas[stage](Series(psi))[0]; };
    require(alphas[stage] && at(-1) <= at(-0.01) && at(-0.01) < 0 && at(0) == 0 && at(0.01) > 0 &&
                at(0.01) <= at(1),
            fmt::format("alphas[{}] must be zero at zero and increasing, for negative numbers too", stage));
  }
}

/// ψ_degree now, from h's series in time. Each stage uses up one power of t.
double climb(Series psi, int degree, const std::vector<ClassK>& alphas,
             const std::optional<Series>& lever = {}) {
  for (int stage = 1; stage <= degree; ++stage) {
    const ClassK& alpha = alphas[std::min<std::size_t>(stage, alphas.size()) - 1];
    const Series pull = lever && stage == degree - 1 ? *lever * psi : alpha(psi);
    Series next(0.0);
    for (int k = 0; k <= degree - stage; ++k) next += monomial((k + 1) * psi[k + 1] + pull[k], k);
    psi = next;
  }
  return psi[0];
}

/// The robots' states in time, with no input or with one unit input.
class Flows {
 public:
  Flows(const std::vector<RobotState>& robots, int probe, int order) : robots_(robots), order_(order) {
    for (const RobotState& robot : robots) {
      const Vector& state = states_.emplace_back(detail::probe_state(robot.state, probe, states_.size()));
      inputs_.push_back(std::ssize(robot.dynamics.g(detail::constants(state))));
      paths_.push_back(detail::flow(robot.dynamics, state, Vector::Zero(inputs_.back()), order));
    }
  }

  [[nodiscard]] Eigen::Index inputs(std::size_t member) const { return inputs_[member]; }
  [[nodiscard]] const Paths& drifting() const { return paths_; }
  [[nodiscard]] Paths pushed(std::size_t member, Eigen::Index input) const {
    Paths paths = paths_;
    paths[member] =
        detail::flow(robots_[member].dynamics, states_[member], Vector::Unit(inputs_[member], input), order_);
    return paths;
  }

 private:
  const std::vector<RobotState>& robots_;
  int order_;
  std::vector<Vector> states_;
  std::vector<Eigen::Index> inputs_;
  Paths paths_;
};

/// The first derivative of h that any input reaches, or most + 1.
int relative_degree(const JointFunction& h, const std::vector<RobotState>& robots, int most) {
  int degree = most + 1;
  for (int probe = 0; probe < detail::kProbes; ++probe) {
    const Flows flows(robots, probe, most);
    const Series drifting = h(flows.drifting());
    for (std::size_t member = 0; member < robots.size(); ++member) {
      for (Eigen::Index input = 0; input < flows.inputs(member); ++input) {
        degree = std::min(degree, detail::first_difference(drifting, h(flows.pushed(member, input)), most));
      }
    }
  }
  return degree;
}

void check(const BarrierChain& chain, const std::vector<RobotState>& robots) {
  check_functions(chain.h, chain.alphas);
  require(chain.degree >= 1 && chain.degree <= kMaxDegree,
          fmt::format("the degree must be between 1 and {}", kMaxDegree));
  require(!chain.lever || chain.degree >= 2, "a lever needs a degree of 2 or more");
  require(!robots.empty(), "it needs a robot");
  std::set<RobotIndex> seen;
  for (const RobotState& robot : robots) {
    require(seen.insert(robot.robot).second, "it names a robot twice");
    require(robot.dynamics.f && robot.dynamics.g && robot.state.allFinite(),
            "every robot needs f, g and a finite state");
  }
}

void check_degree(const BarrierChain& chain, const std::vector<RobotState>& robots) {
  int degree = relative_degree(chain.h, robots, chain.degree);
  if (degree == chain.degree) return;
  if (degree > chain.degree) degree = relative_degree(chain.h, robots, kMaxDegree);
  require(degree <= kMaxDegree, fmt::format("no input reaches the first {} derivatives of h", kMaxDegree));
  require(degree == chain.degree, fmt::format("its relative degree is {}, not {}", degree, chain.degree));
}

Constraint derive(const BarrierChain& chain, const std::vector<RobotState>& robots) {
  const auto top_stage = [&](const Paths& paths) {
    std::optional<Series> lever;
    if (chain.lever) lever.emplace(chain.lever(paths));
    require(!lever || (*lever)[0] > 0, "the lever's gain must be positive");
    const double psi = climb(chain.h(paths), chain.degree, chain.alphas, lever);
    require(std::isfinite(psi), "f, g, h or a class-K function has no finite derivative at this state");
    return psi;
  };
  // The top stage is affine in u, so a difference over a unit input is exact.
  const Flows flows(robots, 0, chain.degree);
  Constraint constraint{chain.name, top_stage(flows.drifting()), {}};
  for (std::size_t member = 0; member < robots.size(); ++member) {
    Vector g(flows.inputs(member));
    for (Eigen::Index input = 0; input < g.size(); ++input)
      g[input] = top_stage(flows.pushed(member, input)) - constraint.b;
    constraint.terms.push_back({robots[member].robot, std::move(g)});
  }
  return constraint;
}

double form_on_centres(const JointFunction& h, const std::vector<ClassK>& alphas,
                       std::span<const Motion> members, std::span<Vector> g) {
  const int degree = std::ranges::min(members, {}, &Motion::order).order;
  Paths centres(members.size(), SeriesVector(3, Series(0.0)));
  double factorial = 1;
  for (int k = 0; k <= degree; ++k) {
    factorial *= std::max(k, 1);
    for (std::size_t member = 0; member < members.size(); ++member) {
      for (int axis = 0; axis < 3; ++axis)
        centres[member][axis] += monomial(members[member].derivative[k][axis] / factorial, k);
    }
  }
  const Series drifting = h(centres);
  // An input adds to the last derivative of h alone, and the chain passes that on unchanged.
  for (std::size_t member = 0; member < members.size(); ++member) {
    const Motion& motion = members[member];
    g[member].setZero(motion.gain.cols());
    const SeriesVector centre = centres[member];
    for (Eigen::Index input = 0; motion.order == degree && input < motion.gain.cols(); ++input) {
      for (int axis = 0; axis < 3; ++axis)
        centres[member][axis] += monomial(motion.gain(axis, input), degree);
      g[member][input] = h(centres)[degree] - drifting[degree];
      centres[member] = centre;
    }
  }
  return climb(drifting, degree, alphas);
}

}  // namespace

ClassK linear(double gain) {
  require(gain > 0 && std::isfinite(gain), fmt::format("a gain must be positive, got {}", gain));
  return [gain](const Series& psi) { return psi * gain; };
}

Constraint derive_constraint(const BarrierChain& chain, const std::vector<RobotState>& robots) {
  try {
    check(chain, robots);
    check_degree(chain, robots);
    return derive(chain, robots);
  } catch (const BadInput& error) {
    blame(chain.name, error);
  }
}

Barrier make_barrier(std::string name, std::vector<RobotIndex> robots, JointFunction h,
                     std::vector<ClassK> alphas) {
  try {
    check_functions(h, alphas);
  } catch (const BadInput& error) {
    blame(name, error);
  }
  Barrier barrier{Barrier::Kind::custom, std::move(name), std::move(robots)};
  barrier.value = [h](std::span<const Point> centres) {
    Paths paths;
    for (const Point& centre : centres) paths.push_back(detail::constants(centre));
    return h(paths)[0];
  };
  barrier.form = [h = std::move(h), alphas = std::move(alphas)](std::span<const Motion> members,
                                                                std::span<Vector> g) {
    return form_on_centres(h, alphas, members, g);
  };
  return barrier;
}

}  // namespace cbfnet
