#include <boost/test/unit_test.hpp>
#include <cbfnet/simulated_fleet.hpp>
#include <functional>

#include "model/stock.hpp"
#include "tests/support/bodies.hpp"

namespace cbfnet::test {
namespace {

using std::numbers::pi;
using Sensor = std::function<void(Vector& state, double time_s)>;

const detail::Layout& layout_of(const Model& model) {
  return dynamic_cast<const detail::StockModel&>(model).layout();
}

/// A robot that steers across a room, through a sensor that may be wrong. Another is parked beside its way.
struct WaypointQueue {
  explicit WaypointQueue(const ModelPtr& model, bool states_bounds = true)
      : body{model, model->state_at({1, 0.3, 0}, Point::Zero(), 2.2), 0.1},
        filters(fleet_of(model, states_bounds), {.noise = 1}) {}

  static Fleet fleet_of(const ModelPtr& model, bool states_bounds) {
    Fleet fleet{{{"a", model, 0.2, {1, 0.3, 0}, 0.8}, {"b", single_integrator(2, 0.5), 0.2, {2, 1, 0}}}};
    fleet.robots[0].lag = 0.1;
    fleet.rate = 20;
    fleet.workspace = {{-3, -3, 0}, {3, 3, 0}};
    if (!states_bounds) return fleet;
    fleet.position_error = 0.01;
    fleet.velocity_error = fleet.heading_error = fleet.turn_rate_error = fleet.steering_error = 0.02;
    return fleet;
  }

  void run(
      double seconds, const Sensor& sensor = [](Vector&, double) {}) {
    for (long step = std::lround(20 * seconds); step > 0; --step, time_s += 0.05) {
      Vector measured = body.state;
      sensor(measured, time_s);
      const std::vector<Decision>& decisions = filters.steer({measured, other}, {{-2.5, -2, 0}, other_goal});
      decision = decisions[0];
      const Point before = body.position();
      body.drive(decision.input, 0.05);
      other += 0.05 * decisions[1].input;
      speed = (body.position() - before).norm() * 20;
      gap = std::min(
          {gap, (body.position().head<2>() - other).norm() - 0.4, 3 - body.position().cwiseAbs().maxCoeff()});
    }
  }

  [[nodiscard]] bool says(std::string_view words) const {
    return decision.reason.find(words) != std::string::npos;
  }
  [[nodiscard]] bool has_stopped_for(std::string_view words) const {
    BOOST_TEST_INFO(body.model->traits().name << " at " << speed << " m/s says: " << decision.reason);
    return decision.status == Status::braking && says(words) && says("cbfnet resume") && speed < 0.06 &&
           gap > 0;
  }

  LaggingBody body;
  SimulatedFleet filters;
  Vector other = Eigen::Vector2d(2, 1);
  Point other_goal{2, 1, 0};
  Decision decision;
  double time_s{}, speed{};
  double gap = kUnlimited;
};

bool stops_for(const ModelPtr& model, std::string_view words, const Sensor& sensor, double seconds = 5) {
  WaypointQueue waypoints(model);
  waypoints.run(seconds, sensor);
  return waypoints.has_stopped_for(words);
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_heading_in_another_convention_stops_the_robot_and_is_named) {
  for (const ModelPtr& model : stock_models()) {
    const int at = layout_of(*model).heading;
    if (at < 0) continue;
    BOOST_TEST(stops_for(model, "flipped", [&](Vector& state, double) { state[at] += pi; }));
    BOOST_TEST(stops_for(model, "another axis", [&](Vector& state, double) { state[at] += pi / 2; }));
    BOOST_TEST(stops_for(model, "clockwise", [&](Vector& state, double) { state[at] *= -1; }));
    BOOST_TEST(stops_for(model, "degrees", [&](Vector& state, double) { state[at] *= 180 / pi; }));
  }
}

BOOST_AUTO_TEST_CASE(a_heading_that_drifts_slowly_is_caught) {
  BOOST_TEST(stops_for(
      stock_models()[0], "off its measured heading",
      [](Vector& state, double time_s) { state[2] += 0.1 * time_s; }, 8));
}

BOOST_AUTO_TEST_CASE(a_velocity_in_the_bodys_frame_stops_the_robot_without_that_velocity) {
  for (const ModelPtr& model : stock_models()) {
    if (layout_of(*model).velocity < 0) continue;
    BOOST_TEST(stops_for(model, "body's frame", [](Vector& state, double) { state.segment<2>(2) *= -1; }));
    BOOST_TEST(stops_for(model, "body's frame", [](Vector& state, double) {
      state.segment<2>(2) = Eigen::Vector2d(state[3], -state[2]);
    }));
  }
}

BOOST_AUTO_TEST_CASE(a_body_that_is_weaker_or_slower_than_stated_goes_on_slowly_and_names_the_figure) {
  for (std::size_t kind = 0; kind < 3; ++kind) {
    for (const std::string_view figure : {"max_accel", "lag", "latency"}) {
      WaypointQueue waypoints(stock_models()[kind]);
      waypoints.body = {stock_models(figure == "max_accel" ? 0.4 : 1)[kind], waypoints.body.state,
                        figure == "lag" ? 0.6 : 0.1, figure == "latency" ? 0.3 : 0};
      waypoints.run(5);
      BOOST_TEST_INFO_SCOPE(kind << " " << figure << ": " << waypoints.decision.reason << " at "
                                 << waypoints.speed);
      BOOST_TEST((waypoints.decision.status == Status::degraded && waypoints.speed < 0.65));
      // A late start looks much the same whichever delay it comes from.
      BOOST_TEST(waypoints.says(figure == "max_accel" ? "set its max_accel" : "set its la"));
      waypoints.run(40);
      BOOST_TEST((waypoints.filters.progress(0).arrived && waypoints.gap > 0));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_correction_of_the_pose_is_accepted_by_itself_unless_it_is_long) {
  for (const ModelPtr& model : stock_models()) {
    for (const double shift : {0.5, 1.0, 1.6}) {
      BOOST_TEST_INFO_SCOPE(model->traits().name << " by " << shift);
      WaypointQueue waypoints(model);
      waypoints.run(1.5, [&](Vector& state, double) { state[0] -= shift; });
      waypoints.run(1);
      BOOST_TEST(waypoints.says("jumped"));
      waypoints.run(25);
      BOOST_TEST(
          (shift < 1.2 ? waypoints.filters.progress(0).arrived : waypoints.has_stopped_for("was moved")));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_alarm_outlasts_its_cause_until_the_operator_resumes) {
  WaypointQueue waypoints(stock_models()[0]);
  waypoints.run(3, [](Vector& state, double) { state[2] += pi; });
  waypoints.run(3);
  BOOST_TEST(waypoints.has_stopped_for("flipped"));
  waypoints.filters.resume();
  waypoints.run(15);
  BOOST_TEST(waypoints.filters.progress(0).arrived);
}

BOOST_AUTO_TEST_CASE(a_passing_jump_of_position_or_heading_clears_by_itself) {
  for (const ModelPtr& model : stock_models()) {
    for (const int at : {0, layout_of(*model).heading}) {
      if (at < 0) continue;
      WaypointQueue waypoints(model);
      waypoints.run(1.5);
      waypoints.run(0.15, [&](Vector& state, double) { state[at] += at == 0 ? -1 : pi; });
      BOOST_TEST(waypoints.says("jumped"), model->traits().name);
      waypoints.run(2);
      BOOST_TEST(waypoints.decision.reason.empty(),
                 model->traits().name << ": " << waypoints.decision.reason);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_first_pose_may_be_away_from_its_start_but_not_outside_the_workspace_or_on_a_peer) {
  const auto put_at = [](double x, double y) {
    WaypointQueue waypoints(stock_models()[2]);
    waypoints.body.state.head<2>() << x, y;
    waypoints.run(1);
    waypoints.gap = kUnlimited;
    return waypoints;
  };
  BOOST_TEST(put_at(-1, 2).speed > 0.3);
  BOOST_TEST(put_at(4, 0).has_stopped_for("m outside the workspace"));
  BOOST_TEST(put_at(2.02, 1).has_stopped_for("on top of b"));
}

BOOST_AUTO_TEST_CASE(a_robot_that_is_carried_off_is_avoided_at_its_new_place) {
  WaypointQueue waypoints(stock_models()[0]);
  waypoints.other_goal = {2, -2.5, 0};
  waypoints.run(0.5);
  waypoints.body.state << 2, -0.6, 0, 0, 0;
  waypoints.run(14);
  BOOST_TEST(waypoints.has_stopped_for("was moved"));
  BOOST_TEST(waypoints.filters.progress(1).arrived);
}

BOOST_AUTO_TEST_CASE(motors_that_ignore_a_faint_command_raise_no_alarm) {
  for (const double lag : {0.0, 0.1}) {
    Fleet fleet{{{"a", unicycle(1, 3), 0.2}}};
    fleet.robots[0].lag = lag;
    fleet.rate = 20;
    fleet.position_error = 0.01;
    const auto status_after = [&](const Vector& nominal) {
      SimulatedFleet filters(fleet, {.noise = 1});
      for (int step = 0; step < 600; ++step) filters.step({Eigen::Vector3d(0.1, 0, 0)}, {nominal});
      return filters.step({Eigen::Vector3d(0.1, 0, 0)}, {nominal})[0].status;
    };
    BOOST_TEST((status_after(Eigen::Vector2d(0.05, 0.2)) == Status::ok));
    BOOST_TEST((status_after(Eigen::Vector2d(0.5, 0)) == Status::braking));
  }
}

BOOST_AUTO_TEST_CASE(a_fleet_that_states_no_error_bounds_believes_any_state) {
  WaypointQueue waypoints(stock_models()[3], false);
  waypoints.run(2,
                [](Vector& state, double time_s) { state += Eigen::Vector3d(time_s > 1 ? -1 : 0, 0, pi); });
  BOOST_TEST(waypoints.decision.reason.empty());
}

}  // namespace cbfnet::test
