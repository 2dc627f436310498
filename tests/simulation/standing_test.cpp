#include <boost/test/unit_test.hpp>

#include "tests/support/bodies.hpp"
#include "tests/support/drive.hpp"

namespace cbfnet::test {
namespace {

std::vector<ModelPtr> models_that_take_velocities() {
  std::vector<ModelPtr> models = stock_models();
  std::erase_if(models,
                [](const ModelPtr& model) { return !is_driven(*model) && model->traits().order > 1; });
  return models;
}

/// The second robot drives at the first, which is commanded zero.
DrivenFleet rammed(Fleet fleet) {
  DrivenFleet run(std::move(fleet), kWiFi);
  run.step(6, [&](std::size_t robot) { return robot == 0 ? Vector::Zero(2) : run.rush(1, run.position(0)); });
  return run;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_that_is_commanded_zero_stands_while_another_drives_at_it) {
  for (const ModelPtr& model : models_that_take_velocities()) {
    for (const Allocation allocation : {Allocation::signed_shares, Allocation::uniform}) {
      Fleet fleet = ring(2, 1, model);
      fleet.allocation = allocation;
      const DrivenFleet run = rammed(fleet);
      BOOST_TEST((run.travel[0] == 0 && run.gap > 0 && run.gap < 0.3),
                 model->traits().name << ": " << run.gap);
      BOOST_TEST((run.decisions[0].status == Status::ok));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_peer_of_a_standing_robot_carries_the_whole_barrier) {
  for (const ModelPtr& model : {single_integrator(2, 1), holonomic(2, 1, 1)}) {
    Fleet fleet = ring(2, 1, model);
    fleet.stopping_room = false;
    const DrivenFleet run = rammed(fleet);
    BOOST_TEST((run.travel[0] == 0 && run.gap > 0), model->traits().name << ": " << run.gap);
    fleet.robots[0].makes_way = true;
    BOOST_TEST(rammed(fleet).travel[0] > 0.1);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_stays_on_its_charger_unless_it_makes_way) {
  for (const ModelPtr& model : models_that_take_velocities()) {
    const auto travel = [&](const Vector& command, bool makes_way) {
      Fleet fleet = ring(1, 1, model);
      fleet.obstacles = {{Obstacle::Kind::box, {0.19, 0, 0}, 0, {1, 4, 0}}};
      fleet.position_error = 0.05;
      fleet.robots[0].makes_way = makes_way;
      DrivenFleet run(fleet);
      run.step(3, [&](std::size_t) { return command; });
      return run.travel[0];
    };
    BOOST_TEST(travel(Vector::Zero(2), false) == 0, model->traits().name);
    BOOST_TEST(travel(Vector::Constant(2, std::nan("")), false) == 0, model->traits().name);
    BOOST_TEST(travel(Vector::Zero(2), true) > 0.005, model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_turns_on_the_spot_is_not_pushed_off_it) {
  DrivenFleet run(ring(2, 1, stock_models()[0]), kWiFi);
  run.step(6, [&](std::size_t robot) {
    return robot == 0 ? Vector(Eigen::Vector2d(0, 1)) : run.rush(1, run.position(0));
  });
  BOOST_TEST((run.travel[0] == 0 && run.gap > 0));
  BOOST_TEST(run.states[0][4] == 1, boost::test_tools::tolerance(1e-6));
}

BOOST_AUTO_TEST_CASE(a_parked_robot_makes_way_under_steer_unless_it_is_told_not_to) {
  for (const ModelPtr& model : {holonomic(2, 1, 1), double_integrator(2, 1)}) {
    for (const std::optional<bool> makes_way : {std::optional<bool>(), std::optional(false)}) {
      Fleet fleet = ring(2, 1, model, 1);
      fleet.robots[0].makes_way = makes_way;
      DrivenFleet run(fleet);
      run.steer(20, {{1, 0, 0}, {3, 0, 0}});
      BOOST_TEST((run.travel[0] > 0) == makes_way.value_or(true),
                 model->traits().name << ": " << run.travel[0]);
      BOOST_TEST((run.filters.progress(1).arrived && run.gap > 0));
    }
  }
}

}  // namespace cbfnet::test
