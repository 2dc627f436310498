#include "simulation/joint_snapshot.hpp"

#include <algorithm>

#include "certificate/reserve.hpp"
#include "geometry/distance.hpp"
#include "node/core.hpp"
#include "solver/witness.hpp"

namespace cbfnet::detail {

JointSnapshot joint_snapshot(const FleetSettings& settings, std::span<const Vector> states,
                             std::span<const Vector> nominals, double time_s) {
  JointSnapshot joint;
  std::vector<Motion> motions;
  std::vector<Point> positions;
  std::vector<double> reaches;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    const InputSet& input_set = settings.model(robot).traits().input_set;
    motions.push_back(settings.motion_at(robot, states[robot], time_s));
    positions.push_back(motions.back().position());
    reaches.push_back(settings.reach(robot, effective_speed(settings.bodies[robot].agility, motions.back())));
    joint.snapshot.robots.push_back({settings.fleet.robots[robot].id, input_set,
                                     nominals.empty() ? Vector() : nominals[robot].head(input_set.size())});
  }
  const auto party = [&](RobotIndex robot) {
    return Party{robot, &motions[robot], &settings.bodies[robot], 0};
  };
  const auto add = [&](Key key, double b, const Chain& chain, std::span<const Party> parties,
                       std::span<const InputRow> g) {
    Constraint& constraint = joint.snapshot.constraints.emplace_back(name_of(settings, key), b);
    for (std::size_t k = 0; k < parties.size(); ++k) {
      constraint.terms.push_back(
          {parties[k].robot, Eigen::Map<const Vector>(g[k].data(), parties[k].motion->gain.cols())});
    }
    joint.chains.push_back(chain);
    joint.keys.push_back(key);
  };
  SharedForm formed;
  const auto add_shared = [&](Key key, const std::vector<Party>& parties) {
    form_shared(settings, key, parties, formed);
    for (std::size_t k = 0; !nominals.empty() && k < parties.size(); ++k)
      formed.b += push_of(formed.g[k], steering_of(nominals[parties[k].robot], *parties[k].motion));
    add(key, formed.b, formed.chain, parties, formed.g);
  };

  const double longest_reach = std::ranges::max(reaches);
  Grid grid;
  grid.build(positions, settings.sensing_radius);
  std::vector<ConstraintRow> alone;
  std::vector<Edge> edges;
  std::vector<FacingEdge> facing;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    const Party self = party(robot);
    alone.clear();
    grid.near(positions[robot], settings.barrier_range(reaches[robot], longest_reach), [&](RobotIndex other) {
      if ((positions[robot] - positions[other]).norm() >
          settings.barrier_range(reaches[robot], reaches[other]))
        return;
      if (robot < other) add_shared(Key::of(Key::Kind::pair, robot, other), {self, party(other)});
      if (motions[robot].order > motions[other].order) {
        alone.push_back(form_body(
            settings, self, other,
            {positions[other], positions[other], barrier_radius(settings, party(other))}, Point::Zero()));
      }
    });
    for (std::uint32_t k = 0; k < settings.fleet.obstacles.size(); ++k) {
      const double gap =
          separation(Capsule{positions[robot], positions[robot], 0}, settings.fleet.obstacles[k]).gap;
      if (gap <= reaches[robot]) alone.push_back(form_obstacle(settings, self, k));
    }
    settings.walls.find_edges(positions[robot], reaches[robot], edges);
    choose_facing_edges({positions[robot], positions[robot], self.body->radius}, edges, reaches[robot],
                        facing);
    for (std::size_t k = 0; k < facing.size(); ++k)
      alone.push_back(form_edge(settings, self, facing[k].edge, k));
    form_limits(settings, self, reaches[robot], alone);
    for (const ConstraintRow& form : alone) add(form.key, form.b, form.chain, {&self, 1}, {&form.g, 1});
  }
  for (std::uint32_t k = 0; k < settings.fleet.barriers.size(); ++k) {
    std::vector<Party> parties;
    for (const RobotIndex robot : settings.fleet.barriers[k].robots) parties.push_back(party(robot));
    add_shared(Key::of(Key::Kind::listed, k), parties);
  }
  make_names_unique(joint.snapshot);
  return joint;
}

Decision CentralAnswer::overrule(RobotIndex robot, NodeCore& node) const {
  Vector input = node.nominal();
  input.head(inputs[robot].size()) = inputs[robot];
  const Status status = margin < kInfeasibleBelow                                      ? Status::infeasible
                        : input.isApprox(node.nominal()) && !node.nominal_is_trimmed() ? Status::ok
                                                                                       : Status::filtered;
  return {node.overrule(input), status, margin};
}

CentralAnswer solve_joint_qp(const Snapshot& snapshot) {
  const Problem problem = joint_problem(snapshot);
  Witness nearest;
  if (!nearest.update(problem, 0)) throw MachineFailure("the joint filter's answer failed its check");
  return {inputs_at(snapshot, problem, nearest.point()),
          problem.rows.empty() ? kUnlimited : solve_reserve(problem).worst};
}

Fleet to_be_overruled(Fleet fleet, const Faults& faults) {
  if (!faults.events.empty() || faults.loss > 0 || faults.duplicate > 0 || faults.max_delay_s > 0) {
    throw BadInput(
        "the centralized reference has no network to disturb: remove the faults, or choose another "
        "allocation");
  }
  // That spares them a negotiation that nobody would use.
  fleet.allocation = Allocation::uniform;
  for (Fleet::Robot& robot : fleet.robots) robot.rate.reset();
  return fleet;
}

}  // namespace cbfnet::detail
