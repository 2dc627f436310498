// The campaign's robots follow guidance. These follow a controller that does anything at all.
#include <boost/test/unit_test.hpp>
#include <cbfnet/simulated_fleet.hpp>

#include "sim/campaign/stop_audit.hpp"
#include "solver/hash.hpp"
#include "tests/support/bodies.hpp"
#include "tests/support/fleets.hpp"

namespace cbfnet::test {
namespace {

/// Four robots round a post or a box. Each rushes at the middle or flails, by turns. Returns what the audit
/// finds first.
std::string crossing_of_stops(const ModelPtr& model, std::uint64_t seed) {
  detail::RandomSource rng(seed);
  Fleet fleet = ring(4, 2.5, model, 1);
  fleet.rate = seed % 2 == 0 ? 20 : 50;
  fleet.workspace = {Point(-3, -3, 0), Point(3, 3, 0)};
  if (seed % 3 == 1) fleet.obstacles = {{Obstacle::Kind::sphere, Point(0.1, 0.2, 0), 0.1}};
  if (seed % 3 == 2) fleet.obstacles = {{Obstacle::Kind::box, Point(0.4, 0.3, 0), 0, Point(0.6, 0.6, 0)}};
  for (Fleet::Robot& robot : fleet.robots) robot.lag = robot.latency = seed % 5 < 2 ? 0.05 : 0;
  const auto settings = std::make_shared<detail::FleetSettings>(fleet);
  const double delay_s = rng.uniform(0, 0.25);
  fleet.detours = false;
  SimulatedFleet filters(fleet,
                         {.loss = 0.1, .min_delay_s = delay_s / 2, .max_delay_s = delay_s, .seed = seed});
  detail::StopAudit audit(settings, settings->drives);

  std::vector<Vector> states = inbound_states(fleet, 0);
  std::vector<Vector> nominals(states.size(), Vector::Zero(model->input_size()));
  std::vector<detail::StepRecord> records(states.size());
  std::vector<detail::Plant> bodies;
  bodies.reserve(states.size());
  for (RobotIndex k = 0; k < states.size(); ++k) bodies.emplace_back(settings->drives[k], states[k]);
  const double changes_per_s = rng.uniform(1, 15);
  for (int step = 0; step < 10 * fleet.rate; ++step) {
    for (RobotIndex k = 0; k < states.size(); ++k) {
      const bool rushes = step < 1.5 * fleet.rate || rng.uniform() < 0.3;
      if (step > 0 && rng.uniform() > changes_per_s / fleet.rate) continue;
      for (double& number : nominals[k]) number = rng.uniform(-6, 6);
      if (rushes && is_driven(*model)) nominals[k] = Vector::Unit(model->input_size(), 0);
      if (rushes && !is_driven(*model))
        model->follow(states[k], -model->motion(states[k]).position(), 0.3, nominals[k]);
    }
    const std::vector<Decision>& decisions = filters.step(states, nominals);
    for (RobotIndex k = 0; k < states.size(); ++k) {
      bodies[k].command(decisions[k].input);
      bodies[k].advance(settings->step_s);
      states[k] = bodies[k].state();
      const Motion motion = model->motion(states[k]);
      records[k].robot = k;
      records[k].next_state = bodies[k].packed();
      records[k].position = motion.position();
      records[k].velocity = motion.derivative[1];
    }
    if (std::string crossing = audit.check(records); !crossing.empty()) return crossing;
  }
  return {};
}

}  // namespace

BOOST_AUTO_TEST_CASE(no_stops_cross_under_an_erratic_controller) {
  std::vector<ModelPtr> models = stock_models();
  models.push_back(planar_thruster(0.6, 2));
  models.push_back(planar_thruster(2, 3));
  for (const ModelPtr& model : models) {
    for (std::uint64_t seed = 0; seed < 8; ++seed) {
      const std::string crossing = crossing_of_stops(model, seed);
      BOOST_TEST(crossing.empty(), model->traits().name << ", seed " << seed << ": " << crossing);
    }
  }
}

}  // namespace cbfnet::test
