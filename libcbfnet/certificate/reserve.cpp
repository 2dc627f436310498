#include "certificate/reserve.hpp"

#include <array>

#include "input_set/shape.hpp"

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
  if (!leximin(problem, kUnlimited, Depth::worst_row, solution))
    throw MachineFailure("the reserve failed its check");
  return solution;
}

}  // namespace cbfnet::detail
