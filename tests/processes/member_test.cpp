#include <boost/test/unit_test.hpp>
#include <cbfnet/member.hpp>
#include <future>

#include "tests/processes/programs.hpp"
#include "transport/operator.hpp"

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
  BOOST_TEST(step_until([](const Decision& decision) { return decision.reason.starts_with("no lease"); }));

  std::atomic<bool> done = false;
  const auto peer = std::async(std::launch::async, [&] {
    for (Member b(fleet, "b"); !done;) b.step(9 * Vector::Unit(2, 0), Vector::Zero(2));
  });
  BOOST_TEST(step_until([](const Decision& decision) { return decision.input[1] > 0; }));
  Fleet without_a = fleet;
  without_a.robots[0].address = ports[2].address;
  BOOST_TEST(ask_fleet(without_a, {}, order_to(true), 3)[1].find("\"stopped\": true") != std::string::npos);
  BOOST_TEST(
      step_until([](const Decision& decision) { return decision.reason == "stopped by the operator"; }));
  done = true;
  peer.wait();
}

}  // namespace cbfnet::detail
