#include <boost/test/unit_test.hpp>
#include <cbfnet/member.hpp>
#include <future>
#include <thread>

#include "tests/processes/programs.hpp"
#include "transport/event_loop.hpp"
#include "transport/operator_commands.hpp"

namespace cbfnet::detail {

BOOST_AUTO_TEST_CASE(a_member_brakes_alone_moves_with_its_peer_and_obeys_a_stop_that_only_the_peer_got) {
  const std::array<ReservedPort, 3> ports;
  const ModelPtr model = single_integrator(2, 1);
  Fleet fleet{{{"a", model, 0.3, {1, 0, 0}, kUnlimited, ports[0].address},
               {"b", model, 0.3, {9, 0, 0}, kUnlimited, ports[1].address}}};
  fleet.rate = 20;
  Member a(fleet, "a");
  Vector state = Vector::Unit(2, 0);
  const auto step_until = [&](const std::function<bool(const Decision&)>& holds) {
    for (int step = 0; step < 600; ++step) {
      const Decision& decision = a.step(state, 0.01 * Vector::Unit(2, 1));
      state[0] += 1e-9;  // A live tracker never repeats itself.
      if (holds(decision)) return true;
    }
    return false;
  };
  BOOST_CHECK_THROW(a.step(Vector::Zero(5), Vector::Zero(2)), BadInput);
  BOOST_TEST(a.step(Vector(), Vector::Zero(2)).reason == "no measurement has come yet");
  BOOST_TEST(step_until([](const Decision& decision) {
    return decision.reason.starts_with("it waits to learn where every robot is: b ");
  }));

  std::atomic<bool> done = false;
  const auto peer = std::async(std::launch::async, [&] {
    for (Member b(fleet, "b"); !done;) b.step(9 * Vector::Unit(2, 0), Vector::Zero(2));
  });
  BOOST_TEST(step_until([](const Decision& decision) { return decision.input[1] > 0; }));
  Fleet without_a = fleet;
  without_a.robots[0].address = ports[2].address;
  OperatorLine line(without_a, {});
  BOOST_TEST(stop_fleet(line, without_a, 3)[1].trouble.empty());
  BOOST_TEST(
      step_until([](const Decision& decision) { return decision.reason == "stopped by the operator"; }));
  done = true;
  peer.wait();
}

BOOST_AUTO_TEST_CASE(filter_answers_at_once_and_step_waits_for_the_steps_end) {
  constexpr double kStepS = 4;
  const ReservedPort port;
  Fleet fleet{{{"a", single_integrator(2, 1), 0.3, Point::Zero(), kUnlimited, port.address}}};
  fleet.rate = 1 / kStepS;
  Member member(fleet, "a");
  const Vector zero = Vector::Zero(2);
  const double began_s = uptime_s();
  for (int call = 0; call < 3; ++call) BOOST_TEST(member.filter(zero, zero).input.size() == 2);
  BOOST_TEST(uptime_s() - began_s < kStepS);
  member.step(zero, zero);
  BOOST_TEST(uptime_s() - began_s > 0.99 * kStepS);
}

BOOST_AUTO_TEST_CASE(step_paces_the_loop_at_the_robots_own_rate) {
  const ReservedPort port;
  Fleet fleet{{{"a", single_integrator(2, 1), 0.3, Point::Zero(), kUnlimited, port.address}}};
  fleet.robots[0].rate = 10;
  Member member(fleet, "a");
  const double began_s = uptime_s();
  for (int call = 0; call < 6; ++call) member.step(Vector::Zero(2), Vector::Zero(2));
  BOOST_TEST(uptime_s() - began_s > 0.49);
}

BOOST_AUTO_TEST_CASE(a_member_names_what_keeps_it_from_a_goal_and_then_reaches_another) {
  const ReservedPort port;
  const ModelPtr model = single_integrator(2, 1);
  Fleet fleet{{{"a", model, 0.05, Point::Zero(), kUnlimited, port.address}}};
  fleet.obstacles = {{Obstacle::Kind::sphere, {0.3, 0, 0}, 0.15}};
  Member member(fleet, "a");
  Vector state = Vector::Zero(2);
  const auto steer_until = [&](const Point& goal, bool Progress::*flag) {
    for (int step = 0; step < 1500; ++step) {
      model->advance(state, member.steer(state, goal).input, 1 / fleet.rate);
      if (member.progress().*flag) return true;
    }
    return false;
  };
  BOOST_TEST(steer_until({0.3, 0, 0}, &Progress::stuck));
  BOOST_TEST(member.progress().blocked_by.find("obstacle") != std::string::npos);
  BOOST_TEST(steer_until({-0.1, 0, 0}, &Progress::arrived));
  BOOST_TEST((!member.progress().stuck && member.progress().blocked_by.empty()));
}

BOOST_AUTO_TEST_CASE(a_member_that_steers_gets_past_one_that_filters_in_a_loop_of_its_own) {
  const std::array<ReservedPort, 2> ports;
  const ModelPtr model = single_integrator(2, 1);
  Fleet fleet{{{"a", model, 0.3, {1, 0, 0}, kUnlimited, ports[0].address},
               {"b", model, 0.3, {2, 0.2, 0}, kUnlimited, ports[1].address}}};
  fleet.rate = 20;
  std::atomic<bool> done = false;
  const auto peer = std::async(std::launch::async, [&] {
    Vector state = fleet.robots[1].start.head(2);
    for (Member b(fleet, "b"); !done; std::this_thread::sleep_for(std::chrono::milliseconds(50)))
      model->advance(state, b.filter(state, Vector::Zero(2)).input, 1 / fleet.rate);
  });
  Member a(fleet, "a");
  Vector state = fleet.robots[0].start.head(2);
  const Point goal(3, 0, 0);
  for (int step = 0; step < 1200 && !a.progress().arrived; ++step)
    model->advance(state, a.steer(state, goal).input, 1 / fleet.rate);
  done = true;
  peer.wait();
  BOOST_TEST(a.progress().arrived);
  BOOST_TEST((state - goal.head(2)).norm() < 0.2);
}

}  // namespace cbfnet::detail
