#include "sim/central_run.hpp"

#include "agents/simulated_robot.hpp"
#include "certificate/reserve.hpp"
#include "protocol/peer.hpp"
#include "sim/joint_snapshot.hpp"
#include "simulation/network.hpp"
#include "solver/witness.hpp"

namespace cbfnet::detail {
namespace {

struct Verdict {
  std::vector<Vector> inputs;
  double margin = kUnlimited;
};

Verdict solve_joint_qp(const Snapshot& snapshot) {
  const Problem problem = joint_problem(snapshot);
  Witness nearest;
  if (!nearest.update(problem, 0)) throw MachineFailure("the joint filter's answer failed its check");
  return {inputs_at(snapshot, problem, nearest.point()),
          problem.rows.empty() ? kUnlimited : solve_reserve(problem).worst};
}

}  // namespace

void run_centrally(const MissionPtr& mission, Centre /*centre*/, const Observer& observer) {
  const Rules& rules = *mission->rules;
  const Faults& faults = mission->scenario.faults;
  if (!faults.events.empty() || faults.loss > 0 || faults.duplicate > 0 || faults.max_delay_s > 0) {
    throw BadInput(
        "the centralized reference has no network to disturb: remove the faults, or choose another "
        "allocation");
  }
  // Guidance still learns of neighbours from their descriptions, so the robots run as ever; only their inputs
  // are overruled. Uniform shares spare them a negotiation that nobody would use.
  Scenario plain = mission->scenario;
  plain.fleet.allocation = Allocation::uniform;
  const auto guided = std::make_shared<const Mission>(std::move(plain));
  std::vector<SimulatedRobot> robots;
  robots.reserve(rules.size());
  for (RobotIndex robot = 0; robot < rules.size(); ++robot) robots.emplace_back(guided, robot);
  std::vector<Vector> states(rules.size());
  std::vector<Vector> nominals(rules.size());
  std::vector<StepRecord> records(rules.size());
  Network network(guided->weather, rules.size(), rules.exchanges(), 1);

  for (Step step = 0;; ++step) {
    const auto begin = [&](RobotIndex robot) -> Participant* {
      robots[robot].begin(step);
      states[robot] = robots[robot].state();
      nominals[robot] = robots[robot].peer().nominal();
      return &robots[robot];
    };
    network.run_step(step,
                     {begin, [&](RobotIndex robot) { records[robot].mode = robots[robot].finish().mode; }});
    const Verdict verdict = solve_joint_qp(joint_snapshot(rules, states, nominals).snapshot);
    for (RobotIndex robot = 0; robot < rules.size(); ++robot) {
      StepRecord& record = records[robot];
      record.input = nominals[robot];
      record.input.head(verdict.inputs[robot].size()) = verdict.inputs[robot];
      record.margin = verdict.margin;
      record.status = record.input.isApprox(nominals[robot]) ? Status::ok : Status::filtered;
      if (verdict.margin < kInfeasibleBelow) record.status = Status::infeasible;
      move_body(*mission, robot, step, states[robot], record);
      robots[robot].place(states[robot]);
    }
    if (!observer(records) || is_over(*mission, records)) return;
  }
}

}  // namespace cbfnet::detail
