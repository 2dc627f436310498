#include "sim/launcher/central_run.hpp"

#include <cbfnet/certificate.hpp>

#include "agents/simulated/simulated_robot.hpp"
#include "node/core.hpp"
#include "sim/scoring/literal_lp.hpp"
#include "simulation/joint_snapshot.hpp"
#include "simulation/network.hpp"

namespace cbfnet::detail {
namespace {

LiteralAnswer solve_mirrored(Snapshot snapshot) {
  for (Snapshot::Robot& robot : snapshot.robots) robot.nominal *= -1;
  for (Constraint& constraint : snapshot.constraints) {
    for (Constraint::Term& term : constraint.terms) term.g *= -1;
  }
  LiteralAnswer answer = solve_literal_lp(snapshot);
  for (Vector& input : answer.witness) input *= -1;
  return answer;
}

CentralAnswer solve_algorithm_1(const Snapshot& snapshot, Centre centre) {
  const bool whole_fleet = centre != Centre::algorithm_1_independent;
  const LiteralAnswer answer =
      centre == Centre::algorithm_1_mirrored ? solve_mirrored(snapshot) : solve_literal_lp(snapshot);
  CentralAnswer verdict{answer.witness, answer.worst_margin};
  if (whole_fleet && verdict.margin < kInfeasibleBelow) return verdict;
  std::vector<std::vector<LocalConstraint>> local(snapshot.robots.size());
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    const auto& terms = snapshot.constraints[k].terms;
    for (std::size_t j = 0; j < terms.size(); ++j)
      local[terms[j].robot].push_back({answer.shares[k][j], terms[j].g});
  }
  for (std::size_t robot = 0; robot < local.size(); ++robot) {
    verdict.inputs[robot] =
        filter_input(snapshot.robots[robot].input_set, snapshot.robots[robot].nominal, local[robot]).input;
  }
  return verdict;
}

CentralAnswer solve_signed_whole_fleet(const Snapshot& snapshot, double margin_target) {
  const Allocated allocated = allocate(snapshot, Allocation::signed_shares, margin_target);
  const double margin = allocated.worst_margin.value_or(kUnlimited);
  return {margin < kInfeasibleBelow ? certify(snapshot).witness : allocated.inputs, margin};
}

CentralAnswer solve(Centre centre, const Snapshot& snapshot, double margin_target) {
  if (centre == Centre::joint_qp) return solve_joint_qp(snapshot);
  if (centre == Centre::signed_whole_fleet) return solve_signed_whole_fleet(snapshot, margin_target);
  return solve_algorithm_1(snapshot, centre);
}

}  // namespace

void run_centrally(const MissionPtr& mission, Centre centre, const Observer& observer) {
  const FleetSettings& settings = *mission->settings;
  if (!mission->scenario.moving_obstacles.empty())
    throw BadInput("the centralized reference sees no moving obstacles: choose another allocation");
  Scenario plain = mission->scenario;
  plain.fleet = to_be_overruled(std::move(plain.fleet), plain.faults);
  const auto guided = std::make_shared<const Mission>(std::move(plain));
  std::vector<SimulatedRobot> robots;
  robots.reserve(settings.size());
  for (RobotIndex robot = 0; robot < settings.size(); ++robot)
    robots.emplace_back(guided, robot, /*overruled=*/true);
  std::vector<Vector> bodies(settings.size());
  std::vector<Vector> states(settings.size());
  std::vector<Vector> nominals(settings.size());
  std::vector<StepRecord> records(settings.size());
  Network network(guided->schedule, settings.size(), 1);

  for (Step step = guided->schedule.timeline().first_step();; ++step) {
    const auto begin = [&](RobotIndex robot) -> Participant* {
      robots[robot].begin(step);
      bodies[robot] = robots[robot].body();
      return &robots[robot];
    };
    const auto finish = [&](RobotIndex robot) {
      records[robot].mode = robots[robot].finish().mode;
      records[robot].blocked_by = robots[robot].node().progress().blocked_by;
      states[robot] = robots[robot].node().core().planned_state();
      nominals[robot] = robots[robot].node().core().nominal();
    };
    network.run_step(step, {begin, finish});
    if (step < 0) continue;
    const CentralAnswer verdict = solve(
        centre,
        joint_snapshot(settings, states, nominals, static_cast<double>(step) * settings.step_s).snapshot,
        settings.margin_target);
    for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
      StepRecord& record = records[robot];
      const Decision decision = verdict.overrule(robot, robots[robot].node().core());
      std::tie(record.input, record.status, record.margin) =
          std::tie(decision.input, decision.status, decision.margin);
      move_body(*mission, robot, step, bodies[robot], record);
      robots[robot].place(bodies[robot], record.stops_passed);
    }
    if (!observer(records) || is_over(*mission, records)) return;
  }
}

}  // namespace cbfnet::detail
