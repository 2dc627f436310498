#include <boost/test/unit_test.hpp>
#include <cbfnet/cbfnet.hpp>

#include "fleet/placement.hpp"
#include "fleet/settings.hpp"
#include "solver/hash.hpp"

namespace {

using namespace cbfnet;

/// Four robots start round a post, and each rushes at the post, at a robot or anywhere, by turns.
struct Brawl {
  Brawl(const ModelPtr& model, double lag_s, std::uint64_t seed) : random(seed) {
    const double apart = model->traits().name == "fixed_wing" ? 8 : 2;
    for (int k = 0; k < 4; ++k) {
      fleet.robots.push_back({.id = std::to_string(k),
                              .model = model,
                              .radius = 0.3,
                              .start = apart * detail::along(1.6 * k),
                              .max_speed = 1.5,
                              .lag = lag_s,
                              .latency = lag_s / 2});
    }
    fleet.obstacles = {{Obstacle::Kind::sphere, Point::Zero(), 0.3}};
    fleet.barriers = {{Barrier::Kind::max_distance, "tether", {0, 1}, Point::Zero(), 3 * apart}};
    const detail::FleetSettings settings(fleet);
    for (RobotIndex k = 0; k < 4; ++k)
      bodies.emplace_back(settings.drives[k], model->state_at(fleet.robots[k].start, Point::Zero(), 1.6 * k));
  }

  void run(bool is_shielded) {
    const Model& model = *fleet.robots[0].model;
    ShieldBatch shield(fleet);
    ShieldBatch::Rows states(4, model.traits().state_size);
    ShieldBatch::Rows inputs(4, model.input_size());
    std::array<Point, 4> places;
    std::array<std::size_t, 4> aims{};
    Vector input;
    for (int step = 0; step < 600; ++step) {
      for (int k = 0; k < 4; ++k) places.at(k) = model.motion(bodies[k].state()).position();
      for (int k = 0; k < 4; ++k) {
        if (step % 100 == 0) aims.at(k) = random.below(6);
        const Point goal = aims.at(k) < 4    ? places.at(aims.at(k))
                           : aims.at(k) == 4 ? Point::Zero()
                                             : Point(9 * places.at(k));
        pd_input(model, bodies[k].state(), 3 * goal - 2 * places.at(k), 0.02, input);
        states.row(k) = bodies[k].state();
        inputs.row(k) = input;
        gap = std::min(
            {gap, places.at(k).norm() - 0.6, fleet.barriers[0].radius - (places[0] - places[1]).norm()});
        for (int other = 0; other < k; ++other)
          gap = std::min(gap, (places.at(k) - places.at(other)).norm() - 0.6);
      }
      if (is_shielded) shield.step(states, inputs);
      if (step % 50 == 0) shield = ShieldBatch(shield);
      for (int k = 0; k < 4; ++k) {
        bodies[k].command(inputs.row(k));
        bodies[k].advance(0.02);
        travel += (model.motion(bodies[k].state()).position() - places.at(k)).norm();
      }
    }
  }

  Fleet fleet;
  detail::RandomSource random;
  std::vector<detail::Plant> bodies;
  double gap = kUnlimited;
  double travel{};
};

}  // namespace

BOOST_AUTO_TEST_CASE(the_shield_alone_keeps_every_model_from_contact_and_within_its_tether) {
  const char* const runs = std::getenv("CBFNET_BRAWLS");  // NOLINT(concurrency-mt-unsafe)
  for (const ModelPtr& model : {single_integrator(2, 1), double_integrator(2, 1), double_integrator(3, 2),
                                planar_thruster(2), unicycle(1), differential_drive(1, 1, 2, 4),
                                holonomic(2, 1, 2), car(1, 1, 0.3, 0.6, 3), triple_integrator(2, 4)}) {
    double least_unshielded = kUnlimited;
    for (std::uint64_t seed = 0; seed < (runs != nullptr ? std::stoul(runs) : 4); ++seed) {
      Brawl shielded(model, 0.1 * static_cast<double>(seed % 2), seed);
      Brawl bare = shielded;
      shielded.run(true);
      bare.run(false);
      BOOST_TEST((shielded.gap > 0 && shielded.travel > 3),
                 model->traits().name << ", seed " << seed << ": gap " << shielded.gap << ", travel "
                                      << shielded.travel);
      least_unshielded = std::min(least_unshielded, bare.gap);
    }
    BOOST_TEST(least_unshielded < 0, model->traits().name);
  }
}
