// `derive_constraint`: one barrier, on robots with any dynamics.
#include <fmt/core.h>

#include <set>

#include "model/lie_derivative.hpp"

namespace cbfnet {
namespace {

using detail::VectorFields;

void require(bool holds, std::string_view complaint) {
  if (!holds) throw BadInput(std::string(complaint));
}

/// The robots as one system, whose state and inputs are theirs in turn.
struct JointSystem {
  const std::vector<RobotState>& robots;

  [[nodiscard]] Vector state() const {
    std::vector<double> all;
    for (const RobotState& robot : robots) all.insert(all.end(), robot.state.begin(), robot.state.end());
    return Eigen::Map<const Vector>(all.data(), std::ssize(all));
  }

  [[nodiscard]] std::vector<SeriesVector> split(const SeriesVector& state) const {
    std::vector<SeriesVector> states;
    auto next = state.begin();
    for (const RobotState& robot : robots) {
      states.emplace_back(next, next + robot.state.size());
      next += robot.state.size();
    }
    return states;
  }

  /// Adds a term of the right length for each robot to `terms`.
  VectorFields fields(const SeriesVector& state, std::vector<Constraint::Term>* terms = nullptr) const {
    const std::vector<SeriesVector> states = split(state);
    VectorFields all;
    for (std::size_t member = 0; member < robots.size(); ++member) {
      const auto [f, g] = detail::fields_at(robots[member].dynamics, states[member]);
      for (const SeriesVector& column : g)
        std::ranges::copy(column, all.g.emplace_back(state.size()).begin() + std::ssize(all.f));
      all.f.insert(all.f.end(), f.begin(), f.end());
      if (terms != nullptr) terms->push_back({robots[member].robot, Vector(g.size())});
    }
    return all;
  }
};

void check(const BarrierChain& chain, const std::vector<RobotState>& robots) {
  require(chain.h != nullptr, "it needs h");
  detail::check_alphas(chain.alphas);
  require(chain.degree >= 0 && chain.degree <= kMaxDegree,
          fmt::format("the degree must be between 1 and {}, or 0 to have it found", kMaxDegree));
  require(!robots.empty(), "it needs a robot");
  std::set<RobotIndex> seen;
  for (const RobotState& robot : robots) {
    require(seen.insert(robot.robot).second, "it names a robot twice");
    require(robot.dynamics.f && robot.dynamics.g && robot.state.size() > 0 && robot.state.allFinite(),
            "every robot needs f, g and a finite state");
  }
}

int degree_of(const BarrierChain& chain, const JointSystem& system) {
  const int degree =
      detail::relative_degree([&](const SeriesVector& x) { return system.fields(x); },
                              [&](const SeriesVector& x) { return SeriesVector{chain.h(system.split(x))}; },
                              system.state(), kMaxDegree);
  require(degree <= kMaxDegree, fmt::format("no input reaches the first {} derivatives of h", kMaxDegree));
  require(chain.degree == 0 || degree == chain.degree,
          fmt::format("its relative degree is {}, not {}", degree, chain.degree));
  require(!chain.lever || degree >= 2, "a lever needs a degree of 2 or more");
  return degree;
}

Constraint derive(const BarrierChain& chain, const JointSystem& system) {
  const int degree = degree_of(chain, system);
  const detail::Tape tape(system.state());
  const std::vector<SeriesVector> states = system.split(tape.arguments());
  Constraint constraint{chain.name};
  const auto [f, g] = system.fields(tape.arguments(), &constraint.terms);
  const std::optional<Series> lever = chain.lever ? std::optional(chain.lever(states)) : std::nullopt;
  require(!lever || *lever > 0, "the lever's gain must be positive");
  const SeriesVector stages = stages_of(tape, f, chain.h(states), degree, chain.alphas, lever);
  const auto finite = [](Series number) {
    require(std::isfinite(number[0]), "f, g, h or a class-K function has no finite derivative at this state");
    return number[0];
  };
  constraint.b = finite(stages[degree]);
  auto column = g.begin();
  for (Constraint::Term& term : constraint.terms) {
    for (double& entry : term.g) entry = finite(tape.derivatives({stages[degree - 1]}, *column++)[0]);
  }
  return constraint;
}

}  // namespace

ClassK linear(double gain) {
  require(gain > 0 && std::isfinite(gain), fmt::format("a gain must be positive, got {}", gain));
  return [gain](const Series& psi) { return psi * gain; };
}

Constraint derive_constraint(const BarrierChain& chain, const std::vector<RobotState>& robots) try {
  check(chain, robots);
  return derive(chain, {robots});
} catch (const BadInput& error) {
  throw BadInput(fmt::format("barrier '{}': {}", chain.name, error.what()));
}

}  // namespace cbfnet
