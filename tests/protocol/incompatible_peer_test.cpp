#include <boost/test/unit_test.hpp>
#include <map>
#include <protozero/pbf_writer.hpp>

#include "tests/protocol/stage.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

/// Robots that each have a file of their own, and find each other by id.
class Hall {
 public:
  static constexpr double kStepS = 0.05;
  struct Robot {
    std::string id, log{};
    detail::SimulatedDisk disk{};
    std::optional<Node> node{};
    Vector state{};
    Point goal = Point::Zero();
    Decision decision{};
  };

  static Fleet file(std::string_view ids) {
    const std::map<char, Point> starts{{'a', {2, 0, 0}},   {'b', {0, 3, 0}},   {'c', {0, -3, 0}},
                                       {'d', {0.5, 0, 0}}, {'0', {0.5, 0, 0}}, {'e', {-3, 3, 0}}};
    Fleet fleet;
    fleet.rate = 1 / kStepS;
    for (const char id : ids) fleet.robots.push_back({{id}, single_integrator(2, 0.5), 0.2, starts.at(id)});
    return fleet;
  }

  Robot& operator[](char id) { return robots_[id]; }

  /// Or starts it again, with what it has stored.
  void start(char id, const Fleet& fleet) {
    Robot& robot = robots_[id];
    robot.id = {id};
    robot.node.emplace(
        fleet, robot.id,
        robot.disk.attached_to({.checks_measurements = false,
                                .log = [&](std::string_view line) { (robot.log += line) += '\n'; }}));
    if (robot.state.size() != 0) return;
    robot.goal = fleet.robots[fleet.index_of(robot.id)].start;
    robot.state = robot.goal.head(2);
  }

  /// Returns the least distance between two centres.
  double run(double seconds) {
    double least = kUnlimited;
    for (const double until_s = now_s + seconds; now_s < until_s; now_s += kStepS) {
      for (auto& [id, robot] : robots_) {
        if (robot.node) step(robot);
        for (const auto& [other_id, other] : robots_) {
          if (other_id != id) least = std::min(least, (other.state - robot.state).norm());
        }
      }
    }
    return least;
  }

  /// As the operator does, from what robot a knows.
  void add(const Fleet& fleet, char id) {
    detail::RosterKeeper& keeper = robots_['a'].node->keeper();
    detail::Roster roster = keeper.roster();
    ++roster.version;
    roster.add(fleet.robots[fleet.index_of(std::string{id})]);
    BOOST_TEST(keeper.take(std::make_shared<const detail::Roster>(detail::read_roster(to_json(roster)))) ==
               "");
  }

  [[nodiscard]] bool arrived(char id) { return (robots_[id].state - robots_[id].goal.head(2)).norm() < 0.1; }

  double now_s{};

 private:
  void step(Robot& robot) {
    robot.decision = robot.node->steer(now_s, robot.state, robot.goal);
    robot.state += kStepS * robot.decision.input;
    std::vector<std::string> answers;
    for (const auto& [to, bytes] : robot.node->outgoing()) {
      const auto other = robots_.find(robot.node->fleet().robots[to].id[0]);
      if (other == robots_.end() || !other->second.node) continue;
      other->second.node->receive(now_s, bytes);
      answers.emplace_back(other->second.node->keeper().answer());
    }
    for (const std::string& answer : answers) {
      if (!answer.empty()) robot.node->receive(now_s, answer);
    }
  }

  std::map<char, Robot> robots_;
};

struct ThreeRunning : Hall {
  ThreeRunning() {
    for (const char id : {'a', 'b', 'c'}) start(id, file("abc"));
    run(1);
  }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(robots_whose_files_list_them_in_different_orders_are_one_fleet, Hall) {
  start('a', file("abc"));
  start('b', file("cab"));
  start('c', file("bca"));
  std::swap((*this)['b'].goal, (*this)['c'].goal);
  BOOST_TEST(run(20) > 0.4);
  BOOST_TEST((arrived('b') && arrived('c') && (*this)['a'].log.empty()));
}

BOOST_FIXTURE_TEST_CASE(a_robot_with_a_longer_file_is_avoided_even_once_silent_and_both_say_what_differs,
                        ThreeRunning) {
  Hall& hall = *this;
  start('d', file("abcd"));
  hall['d'].goal = {0.5, 2, 0};
  run(1);
  hall['a'].goal = {-1, 0, 0};
  BOOST_TEST(run(12) > 0.4);
  BOOST_TEST((arrived('a') && hall['d'].state[1] == 0));
  check_contains(hall['a'].log, "robot d's fleet differs from this one in the list of robots (it has 4");
  check_contains(hall['d'].decision.reason, "in the list of robots (it has 3");
  hall['d'].node.reset();
  hall['a'].goal = {2, 0, 0};
  BOOST_TEST(run(12) > 0.4);
  BOOST_TEST(arrived('a'));
}

BOOST_FIXTURE_TEST_CASE(a_listed_robot_with_other_settings_is_avoided_where_it_is_and_both_name_them,
                        ThreeRunning) {
  Hall& hall = *this;
  Fleet other = file("abc");
  other.buffer = 0.1;
  other.obstacles.push_back({Obstacle::Kind::sphere, {9, 9, 0}, 1});
  hall['b'].state << 0.5, 0;
  start('b', other);
  run(1);
  hall['a'].goal = {-1, 0, 0};
  BOOST_TEST(run(12) > 0.4);
  BOOST_TEST(arrived('a'));
  for (const char id : {'a', 'b'}) check_contains(hall[id].log, "differs from this one in buffer, obstacles");
}

BOOST_FIXTURE_TEST_CASE(two_fleets_that_each_could_move_both_stop_once_one_hears_the_other, ThreeRunning) {
  Hall& hall = *this;
  for (const char id : {'d', 'e'}) start(id, file("ade"));
  run(5);
  BOOST_TEST((hall['a'].decision.status != Status::braking));
  for (const char id : {'d', 'e'}) {
    BOOST_TEST((hall[id].decision.status == Status::braking));
    check_contains(hall[id].decision.reason, "differs");
  }

  // The operator is wrong to say so, but they then have a majority of their own.
  detail::Roster roster = hall['d'].node->keeper().roster();
  roster.version = 1;
  roster.remove(roster.entries[0].robot);
  BOOST_TEST(hall['d'].node->keeper().take(std::make_shared<const detail::Roster>(roster)) == "");
  run(5);
  for (const char id : {'a', 'd', 'e'}) {
    BOOST_TEST((hall[id].decision.status == Status::braking), id);
    check_contains(hall[id].decision.reason, "differs");
  }
}

BOOST_FIXTURE_TEST_CASE(a_robot_stops_for_as_long_as_it_hears_another_version, ThreeRunning) {
  (*this)['c'].node.reset();
  Robot& robot = (*this)['a'];
  std::string bytes;
  protozero::pbf_writer writer(bytes);
  writer.add_uint32(1, 1);
  writer.add_uint32(3, 2);
  run(1);
  robot.node->receive(now_s, bytes);
  run(1);
  check_contains(robot.decision.reason, "robot c speaks version 1");
  run(1.5);
  BOOST_TEST((robot.decision.status == Status::ok));
}

BOOST_FIXTURE_TEST_CASE(a_newcomer_takes_the_running_fleets_terms_wherever_its_id_sorts, ThreeRunning) {
  Hall& hall = *this;
  Fleet longer = file("b0ca");
  longer.robots[1].model = single_integrator(2, 2);
  longer.robots[1].radius = 0.1;
  const detail::SettingsPtr before = hall['a'].node->core().view().settings;
  BOOST_REQUIRE(detail::FleetSettings(longer).buffer > before->buffer);
  start('0', longer);
  run(1);
  add(longer, '0');
  hall['0'].goal = {4, 0, 0};
  hall['a'].goal = {-1, 0, 0};
  BOOST_TEST(run(12) > 0.3);
  BOOST_TEST((arrived('0') && arrived('a')));

  // With the old file and its memory, with the new file and its memory, and with the new file alone.
  start('a', file("abc"));
  start('b', longer);
  hall['c'].disk = {};
  start('c', longer);
  run(3);
  for (const char id : {'0', 'a', 'b', 'c'}) {
    const detail::FleetSettings& settings = *hall[id].node->core().view().settings;
    BOOST_TEST((hall[id].decision.status <= Status::filtered), id << ": " << hall[id].decision.reason);
    BOOST_TEST((settings.buffer == before->buffer && settings.gains == before->gains));
    BOOST_TEST(settings.bodies[3].radius > 0.1);
  }
}

BOOST_FIXTURE_TEST_CASE(an_edited_file_outranks_the_stored_roster_but_for_its_removals, ThreeRunning) {
  Hall& hall = *this;
  detail::Roster roster = hall['a'].node->keeper().roster();
  roster.version = 5;
  roster.remove(file("c").robots[0]);
  hall['a'].node->keeper().take(std::make_shared<const detail::Roster>(roster));
  run(1);
  Fleet wider = file("abc");
  wider.robots[1].radius = 0.4;
  for (const char id : {'a', 'b', 'c'}) start(id, wider);
  run(3);
  BOOST_TEST(hall['a'].node->core().view().settings->bodies[1].radius == 0.4);
  BOOST_TEST((hall['a'].decision.status == Status::ok && hall['b'].decision.status == Status::ok));
  check_contains(hall['c'].decision.reason, "removed");
}

BOOST_FIXTURE_TEST_CASE(an_added_robots_key_is_the_rosters_until_the_file_is_edited, ThreeRunning) {
  Fleet other = file("abc");
  other.robots[2].public_key = "added";
  add(other, 'c');
  run(1);
  start('a', file("abc"));
  BOOST_TEST((*this)['a'].node->fleet().robots[2].public_key == "added");
  other.robots[2].public_key = "edited";
  start('a', other);
  BOOST_TEST((*this)['a'].node->fleet().robots[2].public_key == "edited");
}

BOOST_FIXTURE_TEST_CASE(a_memory_that_is_cut_short_or_altered_is_refused_or_harmless, ThreeRunning) {
  add(file("abcd"), 'd');
  run(3);
  const std::string whole = (*this)['a'].disk.memory();
  BOOST_REQUIRE(whole.size() > 500U);
  for (std::size_t place = 1; place + 1 < whole.size(); place += 3) {
    BOOST_CHECK_THROW(Node(file("abc"), "a", {.memory = whole.substr(0, place)}), BadInput);
    std::string altered = whole;
    altered[place] = "09-"[place / 3 % 3];
    try {
      Node node(file("abc"), "a", {.memory = altered});
      BOOST_TEST(node.steer(0, Vector::Zero(2), Point::Ones()).input.allFinite());
    } catch (const BadInput&) {
      continue;
    }
  }
}

}  // namespace cbfnet::test
