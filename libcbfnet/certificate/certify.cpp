#include <cbfnet/certificate.hpp>

#include "certificate/reserve.hpp"

namespace cbfnet {

Certificate certify(const Snapshot& snapshot) {
  validate(snapshot);
  const detail::Problem problem = detail::joint_problem(snapshot);
  Certificate certificate;
  certificate.leverage.assign(snapshot.robots.size(), 0.0);
  if (problem.rows.empty()) {
    for (const auto& [id, input_set, nominal] : snapshot.robots) {
      certificate.witness.push_back(
          input_set.nearest(nominal.size() == 0 ? Vector::Zero(input_set.size()) : nominal));
    }
    return certificate;
  }
  detail::Solution solution = detail::solve_reserve(problem);
  const detail::Price price = detail::price_of(problem, solution.multipliers);
  certificate.reserve = solution.worst;
  certificate.feasible = solution.worst >= 0;
  certificate.multipliers = std::move(solution.multipliers);
  certificate.witness = inputs_at(snapshot, problem, solution.point);
  certificate.demand = price.demand;
  certificate.supply = price.supply;
  certificate.leverage = price.leverage;
  return certificate;
}

Snapshot apply_remedy(Snapshot snapshot, const Remedy& remedy) {
  for (const auto& [constraint, amount] : remedy.relaxations) snapshot.constraints.at(constraint).b += amount;
  for (const RobotIndex robot : remedy.robots) {
    InputSet& input_set = snapshot.robots.at(robot).input_set;
    input_set = input_set.scaled(remedy.factor);
  }
  return snapshot;
}

}  // namespace cbfnet
