#include <boost/test/unit_test.hpp>

#include "geometry/distance.hpp"
#include "tests/support/floor.hpp"

namespace cbfnet::test {
namespace {

using std::numbers::pi;

Obstacle box(double x, double y, double length, double width) {
  return {Obstacle::Kind::box, {x, y, 0}, 0, {length, width, 0}};
}

/// A robot with a lidar among boxes, which its fleet may or may not know of.
struct Scanning : LoneRobot {
  Scanning(const Fleet& fleet, std::vector<Obstacle> true_boxes)
      : LoneRobot(fleet), boxes(std::move(true_boxes)) {
    sensor = [this](Vector& state) { scan(state); };
    watch = [this] {
      for (const Obstacle& one : boxes)
        gap = std::min(gap, separation(detail::Capsule{body.position(), body.position(), 0.2}, one).gap);
    };
  }

  void scan(Vector& state) {
    state.head<2>() += error.head<2>();
    options.points.reset();
    if (!is_on || ++steps % 2 == 0) return;
    hits.clear();
    for (int ray = 0; ray < rays; ++ray) {
      const double angle = body.model->heading(body.state) + field_of_view * ((ray + 0.5) / rays - 0.5);
      const Eigen::Array2d way(std::cos(angle), std::sin(angle));
      double range = kUnlimited;
      for (const Obstacle& one : boxes) {
        const Eigen::Array2d middle = (one.center - body.position()).head<2>().array() / way;
        const Eigen::Array2d half = one.size.head<2>().array() / way.abs() / 2;
        if (const double near = (middle - half).maxCoeff(); near > 0 && near < (middle + half).minCoeff())
          range = std::min(range, near);
      }
      if (range > least_range) hits.emplace_back(state[0] + range * way.x(), state[1] + range * way.y(), 0);
    }
    options.points = hits;
  }

  std::vector<Obstacle> boxes;
  std::vector<Point> hits;
  Point error = Point::Zero();
  int rays = 360, steps{};
  double field_of_view = 2 * pi, least_range{};
  bool is_on = true;
  double gap = kUnlimited;
};

Fleet only_filtering() {
  Fleet fleet = on_real_floor({Point::Zero()});
  fleet.detours = false;
  return fleet;
}

const Vector kAhead = Eigen::Vector2d(0.5, 0);

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_goes_round_what_is_on_no_map_even_a_pocket) {
  for (const ModelPtr& model : {small_base(), holonomic(2, 0.6, 1), car(0.5, 1, 0.25, 0.6, 3)}) {
    Scanning robot(on_real_floor({Point::Zero()}, model),
                   {box(3, 0, 0.3, 2.5), box(2.3, 1.2, 1.4, 0.2), box(2.3, -1.2, 1.4, 0.2)});
    robot.run(50, {5, 0, 0});
    BOOST_TEST((robot.arrived() && robot.gap > 0),
               model->traits().name << " at " << robot.body.state.transpose());
  }
}

BOOST_AUTO_TEST_CASE(a_thin_pole_among_a_great_many_points_is_not_lost) {
  Scanning robot(only_filtering(), {box(1.5, 0.1, 0.005, 0.005), box(2.5, 0, 1, 9)});
  robot.rays = 20'000;
  robot.command(6, kAhead);
  BOOST_TEST((robot.gap > 0 && robot.body.state[0] > 1), robot.gap);
}

BOOST_AUTO_TEST_CASE(what_has_gone_is_forgotten_and_what_is_too_near_to_see_is_not) {
  Scanning robot(only_filtering(), {box(2, 0, 1, 2)});
  robot.command(10, kAhead);
  BOOST_TEST((robot.gap > 0 && robot.gap < 0.1));
  robot.boxes.clear();
  robot.command(3, kAhead);
  BOOST_TEST(robot.body.state[0] > 2);

  Scanning camera(only_filtering(), {box(2, 0, 1, 2)});
  camera.field_of_view = 1.2;
  camera.least_range = 0.45;
  camera.command(60, kAhead);
  BOOST_TEST((camera.gap > 0 && camera.gap < 0.15), camera.gap);
}

BOOST_AUTO_TEST_CASE(a_robot_whose_scans_stop_stands_and_says_so_until_they_come_again) {
  Scanning robot(only_filtering(), {});
  robot.command(2, kAhead);
  robot.is_on = false;
  robot.command(2.5, kAhead);
  BOOST_TEST((robot.says("scans have stopped") && robot.body.state[3] < 0.01));
  robot.is_on = true;
  robot.command(2, kAhead);
  BOOST_TEST(robot.body.state[3] > 0.4);
}

BOOST_AUTO_TEST_CASE(a_door_that_the_lidar_sees_needs_no_allowance_for_the_error_of_the_position) {
  Fleet fleet = on_real_floor({Point::Zero()});
  fleet.position_error = 0.15;
  fleet.obstacles = {box(2, 2.33, 0.2, 4), box(2, -2.33, 0.2, 4), box(2, 4, 9, 0.2), box(2, -4, 9, 0.2),
                     box(-2, 0, 0.2, 8)};
  for (const double angle : {0.0, 1.0, 1.6, 3.0, -1.6}) {
    for (const bool has_lidar : {true, false}) {
      Scanning robot(fleet, fleet.obstacles);
      robot.is_on = has_lidar;
      robot.error = 0.14 * Point(std::cos(angle), std::sin(angle), 0);
      robot.run(25, {4, 0.5, 0});
      BOOST_TEST((robot.arrived() == has_lidar && robot.gap > 0),
                 angle << ": " << robot.body.state.transpose());
    }
  }
}

BOOST_AUTO_TEST_CASE(a_wall_that_the_lidar_does_not_see_still_counts_even_beside_one_that_it_does) {
  Fleet fleet = only_filtering();
  fleet.position_error = 0.15;
  const Obstacle beside = box(2, 0.37, 9, 0.2);
  fleet.obstacles = {beside, box(2.1, -1, 0.2, 2.6)};
  Scanning robot(fleet, {beside});
  robot.error.x() = -0.14;
  robot.command(15, kAhead);
  BOOST_TEST((robot.body.state[0] > 1 && robot.body.state[0] < 1.8), robot.body.state[0]);
}

BOOST_AUTO_TEST_CASE(hits_on_a_peer_do_not_keep_two_robots_from_passing_as_they_would_without_scans) {
  const auto seconds_to_swap = [](bool has_lidar) {
    Fleet fleet = on_real_floor({{-2, 0, 0}, {2, 0.02, 0}}, single_integrator(2, 0.5));
    for (Fleet::Robot& robot : fleet.robots) robot.lag = robot.latency = 0;
    SimulatedFleet filters(fleet);
    std::vector<Vector> states{Eigen::Vector2d(-2, 0), Eigen::Vector2d(2, 0.02)};
    int steps = 0;
    for (; steps < 600 && !(filters.progress(0).arrived && filters.progress(1).arrived); ++steps) {
      std::array<std::vector<Point>, 2> hits;
      std::array<StepOptions, 2> options;
      for (int k = 0; k < 2 && has_lidar; ++k) {
        for (int ray = 0; ray < 60; ++ray)
          hits.at(k).emplace_back(states[1 - k][0] + 0.2 * std::cos(ray),
                                  states[1 - k][1] + 0.2 * std::sin(ray), 0);
        options.at(k).points = hits.at(k);
      }
      const std::vector<Decision>& decisions = filters.steer(states, {{2, 0, 0}, {-2, 0, 0}}, {}, options);
      for (int k = 0; k < 2; ++k) states[k] += 0.05 * decisions[k].input;
    }
    return steps / 20.0;
  };
  BOOST_TEST(seconds_to_swap(true) < std::min(20.0, seconds_to_swap(false) + 0.5));
}

BOOST_AUTO_TEST_CASE(a_drone_stops_short_of_a_cloud_of_points_and_flies_over_a_low_one) {
  for (const double top : {3.0, 0.5}) {
    Fleet fleet = on_real_floor({{0, 0, 1.2}}, holonomic(3, 1, 2));
    fleet.detours = false;
    LoneRobot drone(fleet);
    std::vector<Point> wall{Point::Constant(std::nan("")), Point::Constant(kUnlimited)};
    for (int k = 0; k < 3600; ++k) wall.emplace_back(2, k % 60 / 20.0 - 1.5, top * std::floor(k / 60.0) / 60);
    drone.options.points = wall;
    drone.command(6, Eigen::Vector3d(1, 0, 0));
    BOOST_TEST((top > 1 ? drone.body.state[0] > 1.3 && drone.body.state[0] < 1.8 : drone.body.state[0] > 3),
               drone.body.state.transpose());
  }
}

}  // namespace cbfnet::test
