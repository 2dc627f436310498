// A user's program for the first release. It includes public headers only.

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <cbfnet/cbfnet.hpp>
#include <cbfnet/derive.hpp>
#include <future>

using namespace cbfnet;

namespace {

Vector vec(std::initializer_list<double> values) {
  return Eigen::Map<const Vector>(values.begin(), std::ssize(values));
}

std::filesystem::path released(const char* name) {
  return std::filesystem::path(CBFNET_SOURCE_DIR) / "tests/release/format1" / name;
}

std::string free_address() {
  sockaddr_in where{};
  where.sin_family = AF_INET;
  where.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  socklen_t size = sizeof where;
  auto* const any = reinterpret_cast<sockaddr*>(&where);
  const int probe = socket(AF_INET, SOCK_STREAM, 0);
  BOOST_REQUIRE(probe >= 0);
  const bool bound = bind(probe, any, size) == 0 && getsockname(probe, any, &size) == 0;
  close(probe);
  BOOST_REQUIRE(bound);
  return "tcp://127.0.0.1:" + std::to_string(ntohs(where.sin_port));
}

Fleet pair_of(const ModelPtr& model) {
  return {{{"a", model, 0.3, Point(-2, 0.1, 0)}, {"b", model, 0.3, Point(2, -0.1, 0)}}};
}

/// Feasible with a reserve of 2.3 + b. The weak robot cannot supply half of 1.2.
Snapshot squeeze(double b) {
  return {{{"strong", InputSet::box(vec({-2}), vec({2})), vec({1})},
           {"weak", InputSet::box(vec({-0.3}), vec({0.3}))}},
          {{"gap", b, {{0, vec({-1})}, {1, vec({1})}}}}};
}

struct Trip {
  double closest = kUnlimited;  ///< Between the centres.
  double farthest{};
  double to_go{};
  bool admissible = true;
};

/// Drives two planar robots of order 2 towards their goals for 20 s.
Trip drive(const Fleet& fleet, const Faults& faults, const std::vector<Point>& goals) {
  SimulatedFleet filters(fleet, faults);
  std::vector<Vector> states;
  for (const auto& robot : fleet.robots)
    states.push_back(robot.model->state_at(robot.start, Point::Zero(), 0));
  std::vector<Vector> nominals(2);
  Trip trip;
  for (int step = 0; step < 20 * fleet.rate; ++step) {
    for (int k = 0; k < 2; ++k) nominals[k] = goals[k].head(2) - states[k].head(2) - 2 * states[k].tail(2);
    const std::vector<Decision>& decisions = filters.step(states, nominals);
    for (int k = 0; k < 2; ++k) {
      const Model& model = *fleet.robots[k].model;
      trip.admissible = trip.admissible && model.traits().input_set.contains(decisions[k].input);
      model.advance(states[k], decisions[k].input, 1 / fleet.rate);
    }
    const double apart = (states[0] - states[1]).head(2).norm();
    trip.closest = std::min(trip.closest, apart);
    trip.farthest = std::max(trip.farthest, apart);
  }
  for (int k = 0; k < 2; ++k) trip.to_go += (goals[k].head(2) - states[k].head(2)).norm();
  return trip;
}

Trip swap_places(const Fleet& fleet, const Faults& faults = {}) {
  return drive(fleet, faults, {Point(2, 0, 0), Point(-2, 0, 0)});
}

/// The decisions after a few steps, by which time the robots have heard each other.
std::vector<Decision> decide(std::vector<Vector> states, const Vector& nominal) {
  SimulatedFleet filters(pair_of(double_integrator(2, 1)));
  std::vector<Decision> decisions;
  for (int step = 0; step < 5; ++step) {
    decisions = filters.step(states, {nominal, nominal});
    for (int k = 0; k < 2; ++k) double_integrator(2, 1)->advance(states[k], decisions[k].input, 0.02);
  }
  return decisions;
}

/// A model written by hand, with only the members that the release requires.
class Slider : public Model {
 public:
  Slider() : Model({"slider", 2, 2, 4, InputSet::ball(Vector::Zero(2), 1), Vector(), {1, 1, 0}, 0}) {}

  [[nodiscard]] Motion motion(const Vector& state) const override {
    Motion result;
    result.order = 2;
    result.derivative[0].head(2) = state.head(2);
    result.derivative[1].head(2) = state.tail(2);
    result.gain = Motion::Gain::Identity(3, 2);
    return result;
  }

  void advance(Vector& state, const Vector& input, double seconds) const override {
    state.head(2) += seconds * (state.tail(2) + seconds / 2 * input);
    state.tail(2) += seconds * input;
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(released_api)

BOOST_AUTO_TEST_CASE(released_files_load_and_can_be_written) {
  const Scenario scenario = load_scenario(released("every-key.yaml"));
  BOOST_CHECK_NO_THROW(validate(scenario.fleet));
  BOOST_TEST(scenario.fleet.index_of("007") == 2U);
  BOOST_TEST(to_yaml(scenario) == to_yaml(load_scenario(released("answers/every-key.yaml"))));
  BOOST_TEST(to_json(load_snapshot(released("every-set.json"))).find("ellipsoid") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(two_robots_swap_places_without_contact_over_a_lossy_network) {
  const Trip trip = swap_places(pair_of(double_integrator(2, 1)), {0.1, 0.05, 0, 0.004, {}, 7});
  BOOST_TEST(trip.closest > 0.6);
  BOOST_TEST(trip.to_go < 0.2);
  BOOST_TEST(trip.admissible);
}

BOOST_AUTO_TEST_CASE(a_killed_robot_is_not_hit) {
  const Faults faults{0, 0, 0, 0, {{Faults::Event::Kind::kill, 1, kUnlimited, 1}}};
  const Trip trip = swap_places(pair_of(double_integrator(2, 1)), faults);
  BOOST_TEST(trip.closest > 0.6);
  BOOST_TEST(trip.to_go > 1);
  BOOST_TEST(trip.admissible);
}

BOOST_AUTO_TEST_CASE(a_safe_nominal_input_is_ok_and_unchanged) {
  const Decision decision = decide({vec({-20, 0, 0, 0}), vec({20, 0, 0, 0})}, vec({0, 0.5})).at(0);
  BOOST_TEST(to_string(decision.status) == "ok");
  BOOST_TEST(decision.input.isApprox(vec({0, 0.5})));
}

BOOST_AUTO_TEST_CASE(robots_that_cannot_stop_are_infeasible_and_say_why) {
  const Decision decision = decide({vec({-0.8, 0, 2, 0}), vec({0.8, 0, -2, 0})}, vec({0, 0})).at(0);
  BOOST_TEST(to_string(decision.status) == "infeasible");
  BOOST_TEST(decision.margin < kInfeasibleBelow);
  BOOST_REQUIRE(decision.conflict);
  BOOST_TEST(!decision.conflict->text.empty());
  BOOST_TEST(!certify(decision.conflict->snapshot).feasible);
}

BOOST_AUTO_TEST_CASE(a_state_that_is_not_a_number_brakes) {
  SimulatedFleet filters(pair_of(single_integrator(2, 1)));
  const std::vector<Vector> nominals(2, vec({1, 0}));
  filters.step({vec({-2, 0}), vec({2, 0})}, nominals);
  const Decision decision = filters.step({vec({std::nan(""), 0}), vec({2, 0})}, nominals).at(0);
  BOOST_TEST((decision.status == Status::braking && !decision.reason.empty() && decision.input.allFinite()));
}

BOOST_AUTO_TEST_CASE(a_tracked_body_is_not_hit) {
  const ModelPtr model = single_integrator(2, 1);
  SimulatedFleet filters(Fleet{{{"a", model, 0.3}}});
  const std::vector<TrackedBody> person{{Point(2, 0, 0), Point::Zero(), 0.4}};
  std::vector<Vector> states{vec({0, 0})};
  for (int step = 0; step < 200; ++step) {
    model->advance(states[0], filters.step(states, {vec({1, 0})}, person)[0].input, 0.02);
    BOOST_REQUIRE((states[0] - vec({2, 0})).norm() > 0.7);
  }
  BOOST_TEST(states[0].x() > 0.5);
}

BOOST_AUTO_TEST_CASE(misuse_throws_bad_input) {
  Fleet fleet = pair_of(single_integrator(2, 1));
  BOOST_CHECK_THROW(SimulatedFleet(fleet).step({}, {}), BadInput);
  BOOST_CHECK_THROW(SimulatedFleet(fleet, Faults{2}), BadInput);
  BOOST_CHECK_THROW(Member(fleet, "nobody"), BadInput);
  fleet.robots[1].id = "a";
  BOOST_CHECK_THROW(validate(fleet), BadInput);
  BOOST_CHECK_THROW(InputSet::box(vec({1}), vec({-1})), BadInput);
  BOOST_CHECK_THROW(certify(squeeze(kUnlimited)), BadInput);
  BOOST_CHECK_THROW(allocation_from_name("fair"), BadInput);
  BOOST_CHECK_THROW(load_scenario(released("every-set.json")), BadInput);
}

BOOST_AUTO_TEST_CASE(members_that_drive_at_each_other_move_and_do_not_touch) {
  const ModelPtr model = single_integrator(2, 1);
  const Fleet fleet{{{"a", model, 0.3, Point(-0.8, 0, 0), kUnlimited, free_address()},
                     {"b", model, 0.3, Point(0.8, 0, 0), kUnlimited, free_address()}}};
  const auto approach = [&](Member member, double x) {
    Vector state = vec({x, 0});
    for (int step = 0; step < 100; ++step)
      model->advance(state, member.step(state, vec({-x, 0})).input, 0.02);
    return state;
  };
  auto a = std::async(std::launch::async, approach, Member(fleet, "a"), -0.8);
  const Vector b = approach(Member(fleet, "b", MemberOptions{"", false, [](std::string_view) {}}), 0.8);
  const double apart = (b - a.get()).norm();
  BOOST_TEST(apart > 0.6);
  BOOST_TEST(apart < 1.6);
}

BOOST_AUTO_TEST_CASE(a_member_reports_a_taken_port_and_bad_states) {
  const Fleet fleet{{{"a", single_integrator(2, 1), 0.3, Point::Zero(), kUnlimited, free_address()}}};
  Member member(fleet, "a");
  BOOST_CHECK_THROW(Member(fleet, "a"), MachineFailure);
  BOOST_CHECK_THROW(member.step(vec({0, 0, 0}), vec({1, 0})), BadInput);
  const Decision& decision = member.step(Vector(), vec({1, 0}));
  BOOST_TEST((decision.status == Status::braking && !decision.reason.empty()));
}

BOOST_AUTO_TEST_CASE(signed_shares_are_feasible_where_uniform_ones_are_not) {
  const Snapshot snapshot = squeeze(-1.2);
  BOOST_TEST(*allocate(snapshot, Allocation::uniform).worst_margin < 0);
  for (const Allocated& answer :
       {allocate(snapshot), negotiate(snapshot, Allocation::signed_shares, kUnlimited)}) {
    BOOST_TEST(std::abs(*answer.worst_margin - 0.55) < 1e-6);
    BOOST_TEST(std::abs(answer.shares[0][0] + answer.shares[0][1] + 1.2) < 1e-9);
    BOOST_TEST(-1.2 - answer.inputs[0][0] + answer.inputs[1][0] > -1e-9);
  }
  const Filtered filtered = filter_input(snapshot.robots[0].input_set, vec({1}), {{-0.5, vec({-1})}});
  BOOST_TEST(std::abs(filtered.input[0] + 0.5) < 1e-6);
  BOOST_TEST(std::abs(filtered.margin - 1.5) < 1e-6);
}

BOOST_AUTO_TEST_CASE(a_conflict_is_certified_and_each_remedy_resolves_it) {
  BOOST_TEST(certify(squeeze(-1.2)).feasible);
  const Snapshot snapshot = squeeze(-3);
  const Certificate certificate = certify(snapshot);
  BOOST_TEST(!certificate.feasible);
  BOOST_TEST(std::abs(*certificate.reserve + 0.7) < 1e-6);
  const Diagnosis diagnosis = diagnose(snapshot);
  BOOST_TEST(explain(snapshot, diagnosis).find("gap") != std::string::npos);
  BOOST_TEST(!diagnosis.remedies.empty());
  for (const Remedy& remedy : diagnosis.remedies)
    BOOST_TEST(certify(apply_remedy(snapshot, remedy)).feasible);
}

BOOST_AUTO_TEST_CASE(custom_models_swap_places_without_contact) {
  const Dynamics dynamics{[](const SeriesVector& x) {
                            return SeriesVector{x[2], x[3], 0, 0};
                          },
                          [](const SeriesVector&) {
                            return std::vector<SeriesVector>{{0, 0, 1, 0}, {0, 0, 0, 1}};
                          }};
  Fleet fleet = pair_of(std::make_shared<Slider>());
  fleet.robots[1].model = make_model(fleet.robots[0].model->traits(), {dynamics});
  const Trip trip = swap_places(fleet);
  BOOST_TEST(trip.closest > 0.6);
  BOOST_TEST(trip.to_go < 0.2);
  BOOST_TEST(trip.admissible);
}

BOOST_AUTO_TEST_CASE(a_custom_barrier_holds_robots_that_would_part) {
  Fleet fleet = pair_of(double_integrator(2, 1));
  const std::vector<Point> goals{Point(-4, 0, 0), Point(4, 0, 0)};
  BOOST_TEST(drive(fleet, {}, goals).farthest > 7);
  const auto h = [](const std::vector<SeriesVector>& centres) {
    const Series x = centres[0][0] - centres[1][0];
    const Series y = centres[0][1] - centres[1][1];
    return 24.5 - x * x - y * y;  // A little less than 5², for the motion between steps.
  };
  fleet.barriers.push_back(make_barrier("radio", {0, 1}, h, {linear(1)}));
  const double farthest = drive(fleet, {}, goals).farthest;
  BOOST_TEST((farthest > 4.5 && farthest < 5));
}

BOOST_AUTO_TEST_SUITE_END()
