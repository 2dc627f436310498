#include <boost/test/unit_test.hpp>
#include <cbfnet/node.hpp>

#include "tests/support/bodies.hpp"
#include "tests/support/fleets.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

Fleet with_addresses(Fleet fleet) {
  fleet.rate = 20;
  for (Fleet::Robot& robot : fleet.robots) robot.address = "tcp://127.0.0.1:710" + robot.id.substr(1);
  return fleet;
}

/// Two Nodes, with bodies of which their fleet says nothing.
struct UnstatedPair {
  UnstatedPair(const Fleet& given, double lag_s, double latency_s, bool simulated = false) : fleet(given) {
    const std::vector<Vector> states = inbound_states(fleet, 0);
    for (const int k : {0, 1}) {
      bodies.push_back({fleet.robots[k].model, states[k], lag_s, latency_s});
      nodes.emplace_back(
          fleet, fleet.robots[k].id,
          NodeOptions{.log = [this](std::string_view line) { log += line; }, .simulated = simulated});
    }
  }

  /// Each sees itself `bias` further from the other than it is.
  void run(double seconds, const std::function<const Decision&(Node&, int k, const Vector& state)>& decide,
           double bias = 0) {
    for (const double end_s = now_s + seconds; now_s < end_s; now_s += 0.05) {
      for (const int k : {0, 1}) {
        Vector seen = bodies[k].state;
        seen[0] += k == 0 ? bias : -bias;
        const Decision& decision = decide(nodes[k], k, seen);
        alarmed = alarmed || decision.reason.find("resume") != std::string::npos;
        bodies[k].drive(decision.input, 0.05);
      }
      for (const Node& node : nodes) {
        for (const auto& [to, bytes] : node.outgoing()) nodes[to].receive(now_s, bytes);
      }
      gap = std::min(gap, closest_gap(fleet, {bodies[0].state, bodies[1].state}));
    }
  }

  double gap_when_ramming() {
    Vector nominal;
    const auto ram = [&](Node& node, int k, const Vector& state) -> const Decision& {
      pd_input(*bodies[k].model, state, -5 * fleet.robots[k].start, 0.05, nominal);
      return node.step(now_s, state, nominal);
    };
    run(12, ram, 0.04);
    return gap;
  }

  Fleet fleet;
  std::vector<LaggingBody> bodies;
  std::vector<Node> nodes;
  std::string log;
  double now_s{};
  double gap = kUnlimited;
  bool alarmed{};
};

}  // namespace

BOOST_AUTO_TEST_CASE(ordinary_bodies_do_not_touch_though_their_fleet_states_nothing_of_them) {
  int touch_if_taken_as_ideal = 0;
  for (const ModelPtr& model : stock_models()) {
    const Fleet fleet = only_filtering(with_addresses(ring(2, 2, model, 1)));
    UnstatedPair real(fleet, 0.2, 0.1);
    BOOST_TEST((real.gap_when_ramming() > 0 && real.gap < 0.6 && !real.alarmed),
               model->traits().name << ": " << real.gap);
    touch_if_taken_as_ideal += UnstatedPair(fleet, 0.2, 0.1, true).gap_when_ramming() < 0 ? 1 : 0;
  }
  BOOST_TEST(touch_if_taken_as_ideal >= 3);
}

BOOST_AUTO_TEST_CASE(a_model_that_stops_instantly_gets_room_to_brake) {
  // A lag of 0.8 s carries it as far as braking at 1.25 m/s² would.
  const Fleet fleet = with_addresses(ring(2, 6, single_integrator(2, 2)));
  BOOST_TEST(UnstatedPair(fleet, 0.8, 0.1).gap_when_ramming() > 0);
}

BOOST_AUTO_TEST_CASE(a_body_that_is_better_than_assumed_arrives_and_raises_no_alarm) {
  for (const ModelPtr& model : stock_models()) {
    UnstatedPair pair(with_addresses(ring(2, 1.5, model, 1)), 0, 0);
    pair.run(30, [&](Node& node, int k, const Vector& state) -> const Decision& {
      return node.steer(pair.now_s, state, -pair.fleet.robots[k].start);
    });
    BOOST_TEST((pair.nodes[0].progress().arrived && pair.nodes[1].progress().arrived && !pair.alarmed),
               model->traits().name);
  }
}

BOOST_AUTO_TEST_CASE(a_real_robot_says_what_it_assumes_and_takes_a_stated_zero_at_its_word) {
  Fleet fleet = with_addresses(ring(2, 2, single_integrator(2, 1)));
  fleet.sensing_radius = 0.61;
  const std::string log = UnstatedPair(fleet, 0, 0).log;
  for (const char* part :
       {"lag 0.25", "latency 0.1", "position_error 0.05", "stops instantly", "sensing_radius"})
    check_contains(log, part);
  BOOST_TEST(UnstatedPair(fleet, 0, 0, true).log == "");

  fleet.sensing_radius.reset();
  fleet.position_error = 0;
  for (Fleet::Robot& robot : fleet.robots) robot.lag = robot.latency = 0;
  UnstatedPair stated(fleet, 0, 0);
  UnstatedPair simulated(with_addresses(ring(2, 2, fleet.robots[0].model)), 0, 0, true);
  BOOST_TEST(stated.gap_when_ramming() == simulated.gap_when_ramming());
  BOOST_TEST(stated.log == "");
}

}  // namespace cbfnet::test
