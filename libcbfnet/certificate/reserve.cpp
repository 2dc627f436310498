#include "certificate/reserve.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "input_set/shape.hpp"
#include "solver/witness.hpp"

namespace cbfnet::detail {

Problem joint_problem(const Snapshot& snapshot) {
  Problem problem;
  std::array<double, kMaxSetSize> turned{};
  for (const auto& [id, input_set, nominal] : snapshot.robots) {
    input_set.shape().point_to_region(
        nominal.size() == 0 ? Vector::Zero(input_set.size()).eval().data() : nominal.data(), turned.data());
    problem.add_block(input_set.shape().region, turned.data());
  }
  for (const Constraint& constraint : snapshot.constraints) {
    double offset = constraint.b;
    for (const auto& [robot, g] : constraint.terms)
      offset += g.dot(snapshot.robots[robot].input_set.center());
    problem.add_row(offset);
    for (const auto& [robot, g] : constraint.terms) {
      snapshot.robots[robot].input_set.shape().direction_to_region(g.data(), turned.data());
      problem.add_term(static_cast<int>(robot), turned.data());
    }
  }
  return problem;
}

std::vector<Vector> inputs_at(const Snapshot& snapshot, const Problem& problem,
                              const std::vector<double>& point) {
  std::vector<Vector> inputs;
  inputs.reserve(snapshot.robots.size());
  for (const Snapshot::Robot& robot : snapshot.robots) {
    const double* w = &point[problem.blocks[inputs.size()].first];
    robot.input_set.shape().point_from_region(w, inputs.emplace_back(robot.input_set.size()).data());
  }
  return inputs;
}

Solution solve_reserve(const Problem& problem) {
  Solution solution;
  problem.charge(16 * problem.coefficients.size());  // For making it.
  if (problem.is_spent() || !worst_row(problem, solution)) {
    if (problem.is_spent()) throw OutOfWork();
    throw MachineFailure("the reserve failed its check");
  }
  // Rounding must not put a constraint into a conflict, nor turn a reserve of zero into a verdict.
  const double heaviest = std::ranges::max(solution.multipliers);
  double scale = 0;
  for (int k = 0; k < problem.row_count(); ++k) scale += solution.multipliers[k] * problem.rows[k].scale;
  for (int k = 0; k < problem.row_count(); ++k) {
    double& weight = solution.multipliers[k];
    if (weight < 1e-10 * heaviest && weight * problem.rows[k].scale <= 1e-12 * scale) weight = 0;
  }
  if (std::abs(solution.worst) <= 1e-13 * scale) solution.worst = 0;
  return solution;
}

Price price_of(const Problem& problem, std::span<const double> multipliers) {
  Price price;
  double size = 0;
  std::vector<double> push;
  problem.bound(multipliers, push);
  std::vector<double> gross(problem.blocks.size(), 0.0);  // What each would supply if nothing cancelled.
  for (int k = 0; k < problem.row_count(); ++k) {
    if (multipliers[k] == 0) continue;
    price.demand -= multipliers[k] * problem.rows[k].offset;
    size += multipliers[k] * std::abs(problem.rows[k].offset);
    for (const Problem::Term& term : problem.terms_of(problem.rows[k])) {
      gross[term.block] +=
          multipliers[k] * problem.blocks[term.block].region->support(&problem.coefficients[term.first]);
    }
  }
  for (const Problem::Block& block : problem.blocks) {
    const double net = block.region->support(&push[block.first]);
    price.leverage.push_back(net > 1e-9 * gross[price.leverage.size()] + 1e-14 * size ? net : 0);
    price.supply += price.leverage.back();
  }
  return price;
}

Problem vary(const Problem& problem, const Variant& variant) {
  Problem result;
  result.budget = problem.budget;
  result.blocks = problem.blocks;
  result.nominal.assign(problem.nominal.size(), 0.0);
  const auto copy_row = [&](int k) {
    result.add_row(variant.offset ? variant.offset(k) : problem.rows[k].offset);
    for (const Problem::Term& term : problem.terms_of(problem.rows[k])) {
      result.add_term(term.block, &problem.coefficients[term.first],
                      variant.scale ? variant.scale(term.block) : 1);
    }
  };
  std::ranges::for_each(variant.rows, copy_row);
  for (int k = 0; variant.rows.empty() && k < problem.row_count(); ++k) copy_row(k);
  return result;
}

}  // namespace cbfnet::detail
