#include "estimation/pose_guard.hpp"

#include <boost/test/unit_test.hpp>

#include "tests/protocol/stage.hpp"

namespace cbfnet::detail {
namespace {

/// A robot that coasts along x at 1 m/s, and was last measured 0.1 m short of the origin.
struct Coasting {
  Fleet::Robot robot{"a", double_integrator(2, 1), 0.3};
  FleetSettings settings{Fleet{{robot}}};
  PoseGuard guard{settings, 0};
  Vector truth = Eigen::Vector4d(-0.1, 0, 1, 0);

  Coasting() { guard.measure(truth); }
  void step(const std::function<Vector()>& measurement, int steps = 1) {
    for (int k = 0; k < steps; ++k) {
      robot.model->advance(truth, Vector::Zero(2), 0.02);
      guard.advance(0.02);
      guard.measure(measurement());
    }
  }
  [[nodiscard]] bool says(std::string_view words) const {
    return guard.alarm().find(words) != std::string_view::npos;
  }
  [[nodiscard]] bool on_track() const { return (guard.state() - truth).norm() < 1e-12; }
};

}  // namespace

BOOST_AUTO_TEST_CASE(a_missing_or_frozen_pose_is_reckoned_then_brakes_with_growing_doubt_then_recovers) {
  for (const bool frozen : {false, true}) {
    Coasting it;
    const auto nothing_new = [old = frozen ? it.truth : Vector()] { return old; };
    it.step(nothing_new, 4);
    BOOST_TEST((it.guard.alarm().empty() && it.on_track()));
    const double uncertainty = it.guard.uncertainty();
    it.step(nothing_new, 3);
    BOOST_TEST((it.says(frozen ? "frozen" : "no measurement") && it.on_track() &&
                it.guard.uncertainty() > uncertainty));
    it.step([&] { return it.truth; });
    BOOST_TEST((it.guard.alarm().empty() && it.guard.uncertainty() == 0));
  }
}

BOOST_FIXTURE_TEST_CASE(a_nan_the_origin_or_a_jump_brakes_at_once_and_only_the_operator_accepts_a_jump,
                        Coasting) {
  step([] { return Vector::Constant(4, std::nan("")); });
  BOOST_TEST((says("not a number") && on_track()));
  step([] { return Vector::Zero(4); });
  BOOST_TEST((says("origin") && on_track()));
  const auto elsewhere = [&] { return Vector(truth + Vector::Unit(4, 1)); };
  step(elsewhere, 20);
  BOOST_TEST((says("jumped") && on_track()));
  guard.trust_next();
  step(elsewhere);
  BOOST_TEST((guard.alarm().empty() && guard.state()[1] == 1));
}

BOOST_AUTO_TEST_CASE(a_holonomic_body_may_share_its_acceleration_among_its_axes_but_not_lack_it) {
  const auto is_found_weak = [](const Vector& velocity, const Vector& command, double true_accel) {
    const int dimension = static_cast<int>(velocity.size());
    const FleetSettings settings{Fleet{{{"a", holonomic(dimension, 1, 0.5), 0.3}}}};
    Vector state(2 * dimension);
    state << Vector::Zero(dimension), velocity;
    Plant body({holonomic(dimension, 1, true_accel), 0, 0, 0.02}, state);
    PoseGuard guard(settings, 0);
    guard.measure(state);
    guard.command(command);
    body.command(command);
    for (int step = 0; step < 200 && guard.alarm().empty(); ++step) {
      body.advance(0.02);
      guard.advance(0.02);
      guard.measure(body.state());
    }
    return guard.alarm().empty() && guard.response().advice.find("max_accel") != std::string::npos;
  };
  for (const int dimension : {2, 3}) {
    for (int degrees = 0; degrees < 360; degrees += 15) {
      const double angle = degrees * std::numbers::pi / 180;
      const Vector velocity = Point(std::cos(angle), std::sin(angle), 0.4).head(dimension).normalized();
      for (const double part : {-0.5, 0.0, 0.1}) {
        BOOST_TEST_INFO_SCOPE(dimension << " axes, " << degrees << " degrees, to " << part);
        BOOST_TEST(!is_found_weak(velocity, part * velocity, 0.5));
        BOOST_TEST(is_found_weak(velocity, part * velocity, 0.15));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_loses_its_measurements_brakes_and_its_peers_give_it_more_room) {
  test::Stage stage(test::ring(2, 5, double_integrator(2, 1)));
  stage[0].nominal = Eigen::Vector2d(0, 1);
  stage.run(1);
  stage[0].measured = false;
  stage.step();
  BOOST_TEST(!stage.brakes(0));
  stage.run(0.5);
  BOOST_TEST((stage.brakes(0) && stage.says(0, "no measurement")));
  BOOST_TEST(stage.peer(1, 0).announcement.body.radius > 0.3);
  stage[0].measured = true;
  stage.run(0.5);
  BOOST_TEST((!stage.brakes(0) && stage.peer(1, 0).announcement.body.radius == 0.3));
}

}  // namespace cbfnet::detail
