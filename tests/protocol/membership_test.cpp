#include <boost/test/unit_test.hpp>

#include "solver/hash.hpp"
#include "tests/protocol/stage.hpp"

namespace cbfnet::test {
namespace {

/// Robots at rest, far apart, which were started as real ones are.
struct Lab : Stage {
  explicit Lab(std::size_t count, ColdStart cold_start = ColdStart::majority)
      : Lab(floor_of(count, cold_start)) {}
  explicit Lab(const Fleet& fleet) : Stage(fleet, inbound_states(fleet, 0), {}, true) {}

  static Fleet floor_of(std::size_t count, ColdStart cold_start) {
    Fleet fleet = ring(count, 2.0 + 0.5 * static_cast<double>(count), single_integrator(2, 1));
    fleet.rate = 20;
    fleet.cold_start = cold_start;
    return fleet;
  }

  /// A digit for each robot: 1 if it runs, and its claims are being granted.
  [[nodiscard]] std::string moving_now() const {
    std::string digits;
    for (RobotIndex robot = 0; robot < robots.size(); ++robot)
      digits += robots[robot].running && !brakes(robot) && !says(robot, "no majority") ? '1' : '0';
    return digits;
  }
  std::string after(double seconds) {
    run(seconds);
    return moving_now();
  }
  void switch_off(std::initializer_list<RobotIndex> some) {
    for (const RobotIndex robot : some) robots[robot].running = false;
  }
  void switch_on(std::initializer_list<RobotIndex> some) {
    for (const RobotIndex robot : some) {
      restart(robot);
      robots[robot].running = true;
    }
  }
  /// Between the robots below `first_of_rest` and the others.
  void divide(RobotIndex first_of_rest, bool divided = true) {
    for (RobotIndex one = 0; one < first_of_rest; ++one) {
      for (RobotIndex other = first_of_rest; other < robots.size(); ++other) {
        for (const auto& [from, to] : {std::pair(one, other), std::pair(other, one)})
          divided ? cut(from, to) : release(from, to);
      }
    }
  }
  void remove(const std::vector<std::string>& ids, RobotIndex told = 0) {
    tell(told, roster_after(told, {}, ids));
  }
  void add(const std::vector<std::string>& ids, RobotIndex told = 0) {
    tell(told, roster_after(told, ids, {}));
  }
};

}  // namespace

BOOST_AUTO_TEST_CASE(a_fleet_outlives_deaths_one_after_another_and_its_last_survivor_needs_the_operator) {
  Lab lab(6);
  BOOST_TEST(lab.after(3) == "111111");
  for (RobotIndex dead = 5; dead >= 2; --dead) {
    lab.switch_off({dead});
    BOOST_TEST(lab.after(3) == std::string(dead, '1') + std::string(6 - dead, '0'));
  }
  lab.switch_off({0});
  BOOST_TEST(lab.after(5) == "000000");
  BOOST_TEST(lab.says(1, "`cbfnet place FLEET r"));
  for (const RobotIndex dead : {0, 2, 3, 4, 5}) {
    BOOST_TEST(lab.claim(1, dead).region.radius < 0.5);
    lab.place(dead, 1);
  }
  BOOST_TEST(lab.after(2) == "010000");
  lab.switch_on({4, 5});
  BOOST_TEST(lab.after(5) == "010011");
  lab.switch_off({1});
  BOOST_TEST(lab.after(3) == "000011");
}

BOOST_AUTO_TEST_CASE(in_an_even_split_the_half_with_the_lowest_id_goes_on) {
  Lab lab(6);
  lab.run(2);
  lab.divide(3);
  BOOST_TEST(lab.after(4) == "111000");
  lab.divide(3, false);
  BOOST_TEST(lab.after(2) == "111111");
}

BOOST_AUTO_TEST_CASE(at_a_cold_start_robots_wait_until_every_one_is_heard_or_placed_and_say_what_to_run) {
  for (const RobotIndex count : {3, 40}) {
    Lab lab(count);
    lab.switch_off({1});
    BOOST_TEST(lab.after(5) == std::string(count, '0'));
    const std::string& reason = lab[0].decision.reason;
    BOOST_TEST(reason.find("cbfnet place FLEET r1 X Y") < reason.find("cbfnet remove FLEET r1"), reason);
    lab.place(1, 0);
    BOOST_TEST(lab.after(4) == "10" + std::string(count - 2, '1'));
    lab.switch_on({1});
    BOOST_TEST(lab.after(3) == std::string(count, '1'));
    BOOST_TEST(!lab.view(0).settings->is_placed(1));
  }
}

BOOST_AUTO_TEST_CASE(a_placed_robot_blocks_only_its_body) {
  Lab lab(3);
  lab[1].goal = Point(-9, 0, 0);
  lab.run(3);
  lab.switch_off({1});
  const Point place(lab[1].state[0], lab[1].state[1], 0);
  lab[0].goal = place + 0.75 * (*lab[1].goal - place).normalized();
  lab.run(20);
  BOOST_TEST(!lab[0].node.progress().arrived);
  lab.place(1, 2);
  BOOST_TEST(lab.run_until([&] { return lab[0].node.progress().arrived; }, 20));
  lab[0].goal = place;
  BOOST_TEST(!lab.run_until([&] { return closest_gap(lab.settings->fleet, lab.states()) < 0; }));
}

BOOST_AUTO_TEST_CASE(a_robot_that_joins_a_running_majority_waits_for_nobody_unless_the_file_says_all) {
  for (const RobotIndex count : {4, 40}) {
    for (const ColdStart cold_start : {ColdStart::majority, ColdStart::all}) {
      Lab lab(count, cold_start);
      lab.run(3);
      lab.switch_off({1});
      lab.run(3);
      lab.restart(2);
      BOOST_TEST((lab.after(0.6)[2] == '1') == (cold_start == ColdStart::majority), count);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_majority_that_died_one_by_one_stands_when_it_is_started_out_of_earshot) {
  Lab lab(6);
  lab.run(1);
  for (const RobotIndex dead : {5, 4, 3, 2}) {
    lab.switch_off({dead});
    lab.run(3);
  }
  lab.divide(2);
  lab.switch_on({2, 3, 4, 5});
  BOOST_TEST(lab.after(8) == "110000");
  lab.divide(2, false);
  BOOST_TEST(lab.after(3) == "111111");
}

BOOST_AUTO_TEST_CASE(robots_that_are_shut_down_cleanly_hand_over_and_still_block_their_places) {
  Lab lab(4);
  lab.run(1);
  for (const RobotIndex robot : {1, 2, 3}) lab[robot].node.core().retire();
  BOOST_TEST(lab.run_until(
      [&] {
        for (const RobotIndex robot : {1, 2, 3})
          lab[robot].running = lab[robot].running && !lab[robot].node.core().has_handed_over();
        return !lab[1].running && !lab[2].running && !lab[3].running;
      },
      2));
  BOOST_TEST(lab.after(2) == "1000");
  lab[0].goal = lab.settings->fleet.robots[2].start;
  lab.run(15);
  BOOST_TEST((lab[0].state - lab[2].state).norm() < 2);
  BOOST_TEST(closest_gap(lab.settings->fleet, lab.states()) > 0);
}

BOOST_AUTO_TEST_CASE(robots_hand_over_in_any_order_and_at_any_interval) {
  for (const auto& [first, second] : {std::pair(1U, 2U), {2U, 1U}, {0U, 1U}, {2U, 0U}}) {
    for (const double interval_s : {0.05, 0.1, 0.2, 0.4, 3.0}) {
      Lab lab(3);
      const auto have_left = [&] {
        for (Stage::Robot& robot : lab.robots) robot.running = robot.running && !robot.node.has_retired();
        return !lab[first].running && !lab[second].running;
      };
      lab.run(1);
      lab[first].node.retire();
      BOOST_TEST(!lab.run_until(have_left, interval_s));
      lab[second].node.retire();
      BOOST_TEST(lab.run_until(have_left, 1), first << " and " << second << " after " << interval_s << " s");
      BOOST_TEST(lab.after(3)[3 - first - second] == '1');
    }
  }
}

BOOST_AUTO_TEST_CASE(any_part_of_a_fleet_runs_once_the_rest_are_removed_and_after_a_restart) {
  for (const auto& [count, kept] : {std::pair(6U, 1U), {6U, 2U}, {6U, 3U}, {20U, 3U}, {40U, 18U}}) {
    BOOST_TEST_CONTEXT(kept << " of " << count) {
      Lab lab(count);
      std::vector<std::string> rest;
      for (RobotIndex robot = kept; robot < count; ++robot) {
        lab.switch_off({robot});
        rest.push_back("r" + std::to_string(robot));
      }
      const std::string only_kept = std::string(kept, '1') + std::string(count - kept, '0');
      BOOST_TEST(lab.after(3) != only_kept);
      lab.remove(rest);
      BOOST_TEST(lab.after(3) == only_kept);
      for (RobotIndex robot = 0; robot < kept; ++robot) lab.restart(robot);
      BOOST_TEST(lab.after(3) == only_kept);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_removed_robot_frees_its_place_stands_if_switched_on_and_moves_when_added) {
  Lab lab(3);
  lab.run(1);
  lab.switch_off({2});
  lab.remove({"r2"});
  const Point place = lab.settings->fleet.robots[2].start;
  lab[0].goal = place;
  lab.run(12);
  BOOST_TEST(lab[0].node.progress().arrived);

  const Vector put_down = lab[2].state = Vector::Constant(2, 0.01);
  lab[2].goal = Point(0, 3, 0);
  lab.switch_on({2});
  lab.run(1);
  lab[0].goal = -place;
  double gap = kUnlimited;
  BOOST_TEST(lab.run_until(
      [&] {
        gap = std::min(gap, closest_gap(lab.settings->fleet, lab.states()));
        BOOST_REQUIRE(!lab.brakes(0));
        return (lab[0].state + place.head(2)).norm() < 0.1;
      },
      20));
  BOOST_TEST(gap > 0);
  BOOST_TEST((lab.says(2, "has been removed") && lab[2].state == put_down));
  lab.add({"r2"}, 1);
  BOOST_TEST(lab.after(1) == "111");
}

BOOST_AUTO_TEST_CASE(of_two_groups_that_removed_each_other_on_different_days_only_the_later_moves) {
  Lab lab(4);
  lab.switch_off({2, 3});
  lab.remove({"r2", "r3"});
  BOOST_TEST(lab.after(2) == "1100");
  lab.switch_off({0, 1});
  lab.switch_on({2, 3});
  lab.remove({"r0", "r1"}, 2);
  BOOST_TEST(lab.after(2) == "0011");
  lab.switch_on({0, 1, 2, 3});
  lab.run(0.5);
  BOOST_TEST(!lab.run_until([&] { return !lab.brakes(0) || !lab.brakes(1); }, 4));
  BOOST_TEST(lab.moving_now() == "0011");
}

BOOST_AUTO_TEST_CASE(a_dead_robots_claim_outlasts_restarts_and_reaches_a_robot_that_was_off) {
  Lab lab(5);
  lab.run(3);
  lab.switch_off({1});
  lab.run(3);
  lab[3].goal = Point(1, 0, 0);
  lab.run(8);
  lab.switch_off({3});
  lab.run(3);
  for (const RobotIndex robot : {0, 2, 4, 1}) {
    lab.switch_on({robot});
    BOOST_TEST(lab.after(3)[robot] == '1');
    const detail::Capsule& region = lab.claim(robot, 3).region;
    BOOST_TEST(((region.to - *lab[3].goal).norm() < 0.2 && region.radius < 0.6));
  }
}

BOOST_AUTO_TEST_CASE(a_large_fleet_goes_round_a_dead_robot_that_every_robot_once_left_far_behind) {
  Fleet fleet = ring(40, 12, holonomic(2, 3, 4));
  fleet.rate = 10;
  Lab lab(fleet);
  lab.run(4);
  lab.switch_off({0});
  for (RobotIndex robot = 1; robot < 40; ++robot)
    lab[robot].goal = fleet.robots[robot].start - Point(70, 0, 0);
  lab.run(30);
  BOOST_REQUIRE(lab[20].node.progress().arrived);
  lab[20].goal = fleet.robots[0].start + Point(3, 0, 0);
  double gap = kUnlimited;
  BOOST_TEST(lab.run_until(
      [&] {
        gap = std::min(gap, (lab[20].state - lab[0].state).head(2).norm() - 0.6);
        return lab[20].node.progress().arrived;
      },
      60));
  BOOST_TEST((gap > 0 && gap < 1), gap);
}

BOOST_AUTO_TEST_CASE(no_robot_brakes_while_others_are_added_and_removed_in_a_running_fleet) {
  Lab lab(5);
  lab.run(1);
  for (const bool adds : {false, true, false}) {
    adds ? lab.add({"r2", "r3", "r4"}) : lab.remove({"r2", "r3", "r4"});
    BOOST_TEST(!lab.run_until([&] { return lab.brakes(0) || lab.brakes(1); }, 3));
    BOOST_TEST(lab.moving_now() == (adds ? "11111" : "11000"));
  }
}

BOOST_AUTO_TEST_CASE(a_removed_majority_that_starts_out_of_earshot_stands) {
  Lab lab(5);
  lab.switch_off({2, 3, 4});
  lab.remove({"r2", "r3", "r4"});
  BOOST_TEST(lab.after(2) == "11000");
  lab.divide(2);
  lab.switch_on({2, 3, 4});
  BOOST_TEST(lab.after(6) == "11000");
  BOOST_TEST(lab.says(2, "r0 has not been heard"));
  lab.divide(2, false);
  BOOST_TEST(lab.after(2) == "11000");
}

BOOST_AUTO_TEST_CASE(a_removal_that_reaches_both_sides_of_a_partition_does_not_free_the_side_that_is_behind) {
  Lab lab(5);
  lab.run(1);
  lab.divide(2);
  BOOST_TEST(lab.after(4) == "00111");
  lab.switch_off({3, 4});
  const detail::RosterPtr roster = lab.roster_after(2, {}, {"r3", "r4"});
  for (const RobotIndex robot : {0, 1, 2}) lab.tell(robot, roster);
  const std::string moving = lab.after(6);
  BOOST_TEST((moving[0] == '0' && moving[1] == '0'));
  lab.divide(2, false);
  BOOST_TEST(lab.after(3) == "11100");
}

/// The rule of tests/models/claims.pml and epochs.pml, on the traces of real robots.
BOOST_AUTO_TEST_CASE(
    of_two_granted_claims_that_overlap_one_is_known_to_the_other_robot_or_they_are_partners) {
  int overlaps = 0;
  int shrunken = 0;
  for (std::uint64_t seed = 0; seed < 16; ++seed) {
    detail::RandomSource rng(seed);
    Fleet fleet =
        ring(seed % 8 == 7 ? 35 : 4 + rng.below(3), seed % 8 == 7 ? 5 : 1.5, single_integrator(2, 1));
    fleet.rate = 20;
    Lab lab(fleet);
    const auto count = static_cast<RobotIndex>(lab.robots.size());
    const auto granted = [&](RobotIndex robot) {
      return lab[robot].running && lab.view(robot).may_move ? &lab.membership(robot).grants().active().front()
                                                            : nullptr;
    };
    const auto knows = [&](RobotIndex robot, const detail::Claim& claim) {
      const detail::Claim* held = lab.membership(robot).claims().find(claim.robot);
      return held != nullptr && !claim.is_later_than(*held);
    };
    // A robot keeps within all its active claims, so two can meet only where all of those overlap.
    const auto can_meet = [&](RobotIndex one, RobotIndex other) {
      return std::ranges::all_of(lab.membership(one).grants().active(), [&](const detail::Claim& own) {
        return std::ranges::all_of(lab.membership(other).grants().active(), [&](const detail::Claim& its) {
          return are_within(*lab.settings, own, its, 0);
        });
      });
    };
    const auto breaks_the_rule = [&] {
      for (RobotIndex one = 0; one < count; ++one) {
        if (granted(one) == nullptr) continue;
        shrunken += lab.membership(one).epochs().groups()[0].count > 0 ? 1 : 0;
        for (RobotIndex other = 0; other < one; ++other) {
          if (granted(other) == nullptr || !can_meet(one, other)) continue;
          ++overlaps;
          if (!knows(one, *granted(other)) && !knows(other, *granted(one)) &&
              !(lab.peer(one, other).keeps_planes() && lab.peer(other, one).keeps_planes()))
            return true;
        }
      }
      return closest_gap(fleet, lab.states()) < 0;
    };
    lab.run(2);
    RobotIndex border = 0;
    for (int event = 0; event < 14; ++event) {
      const RobotIndex robot = rng.below(count);
      for (Stage::Robot& each : lab.robots) each.goal = Point(rng.uniform(-2, 2), rng.uniform(-2, 2), 0);
      if (const double kind = rng.uniform(); kind < 0.3) {
        lab.divide(border, false);
        lab.divide(border = robot);
      } else if (kind < 0.6) {
        lab.cut(robot, (robot + 1) % count);
        lab.cut((robot + 1) % count, robot);
      } else {
        lab[robot].running&& kind < 0.8 ? lab.switch_off({robot}) : lab.switch_on({robot});
      }
      BOOST_TEST(!lab.run_until(breaks_the_rule, rng.uniform(0.1, 3)),
                 "seed " << seed << ", event " << event);
    }
  }
  BOOST_TEST((overlaps > 1000 && shrunken > 0), overlaps);
}

}  // namespace cbfnet::test
