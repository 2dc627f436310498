// `step` gives way and goes round, and otherwise leaves the user's command alone.
#include <boost/test/unit_test.hpp>

#include "tests/support/commuters.hpp"

namespace cbfnet::test {
namespace {

const Point kWest(-3, 0, 0);
const Point kEast(3, 0, 0);

double northing(const Point& place) { return place.y(); }
double sideways(const Point& place) { return std::abs(place.y()); }

}  // namespace

BOOST_AUTO_TEST_CASE(robots_driven_straight_at_each_other_pass_on_the_right_and_no_faster_than_asked) {
  for (const ModelPtr& model : velocity_models()) {
    BOOST_TEST_INFO_SCOPE(model->traits().name);
    Commuters pair(commuters_at(model, {kWest, kEast}));
    pair.drive_straight(26, {kEast, kWest}, 0.3);
    BOOST_TEST((pair.is_at(0, kEast) && pair.is_at(1, kWest) && pair.gap > 0));
    BOOST_TEST(pair.most(1, northing) > pair.most(0, northing));
    BOOST_TEST(std::max(pair.top_speed(0), pair.top_speed(1)) < 0.301);
  }
}

BOOST_AUTO_TEST_CASE(without_detours_they_end_nose_to_nose_and_each_says_by_whom_it_is_stuck) {
  for (const ModelPtr& model : velocity_models()) {
    BOOST_TEST_INFO_SCOPE(model->traits().name);
    Commuters pair(only_filtering(commuters_at(model, {kWest, kEast})));
    pair.drive_straight(4, {kEast, kWest});
    BOOST_TEST(!pair.filters.progress(0).stuck);
    pair.drive_straight(30, {kEast, kWest});
    BOOST_TEST(pair.position(0).x() < pair.position(1).x());
    BOOST_TEST((pair.filters.progress(0).blocked_by == "b" && pair.filters.progress(1).blocked_by == "a"));
    pair.drive_straight(1, {pair.position(0), kEast});
    BOOST_TEST(!pair.filters.progress(0).stuck);
  }
}

BOOST_AUTO_TEST_CASE(a_command_that_leads_to_no_meeting_passes_as_it_is_and_is_ok_even_at_top_speed) {
  for (const ModelPtr& model : velocity_models()) {
    BOOST_TEST_INFO_SCOPE(model->traits().name);
    Fleet fleet = commuters_at(model, {{-9, 0, 0}, {9, 3, 0}});
    for (Fleet::Robot& robot : fleet.robots) robot.max_speed = kUnlimited;
    Commuters pair(fleet);
    pair.states[1] = model->state_at({9, 3, 0}, Point::Zero(), std::numbers::pi);
    const double top = model->traits().name == "holonomic" ? 1 : is_driven(*model) ? 0.8 : 0.6;
    for (int step = 0; step < 400; ++step) {
      pair.drive_straight(0.05, {{99, 0, 0}, {-99, 3, 0}}, top);
      if (step < 40) continue;
      BOOST_REQUIRE((pair.decisions[0].status == Status::ok && !pair.filters.progress(0).stuck));
      BOOST_REQUIRE((pair.decisions[0].input - pair.nominals[0]).norm() < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_goes_round_one_that_stands_or_is_dead_and_round_an_obstacle) {
  for (const ModelPtr& model : velocity_models()) {
    for (const std::string_view blocker : {"standing", "dead", "obstacle"}) {
      BOOST_TEST_INFO_SCOPE(model->traits().name << " and " << blocker);
      Fleet fleet = commuters_at(model, {kWest, {0, blocker == "obstacle" ? 9.0 : 0.0, 0}, {0, -9, 0}});
      if (blocker == "obstacle") fleet.obstacles = {{Obstacle::Kind::sphere, Point::Zero(), 0.5}};
      Commuters three(fleet);
      if (blocker == "dead")
        three.filters = SimulatedFleet(fleet, {.events = {{Faults::Event::Kind::kill, 1, kUnlimited, 1}}});
      three.drive_straight(40, {kEast, fleet.robots[1].start, fleet.robots[2].start});
      BOOST_TEST((three.is_at(0, kEast) && three.gap > 0));
      BOOST_TEST(three.is_at(1, fleet.robots[1].start, 1e-9));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_is_driven_at_a_long_wall_stays_there_and_names_it) {
  for (const ModelPtr& model : velocity_models()) {
    BOOST_TEST_INFO_SCOPE(model->traits().name);
    Fleet fleet = commuters_at(model, {kWest});
    fleet.obstacles = {{Obstacle::Kind::box, Point::Zero(), 0, {0.2, 20, 0}}};
    Commuters one(fleet);
    one.drive_straight(35, {kEast});
    BOOST_TEST((one.position(0).x() > -0.6 && one.most(0, sideways) < 0.01));
    BOOST_TEST(one.filters.progress(0).blocked_by == "obstacle 0");
  }
}

BOOST_AUTO_TEST_CASE(zero_stops_a_robot_in_the_middle_of_a_detour) {
  for (const ModelPtr& model : velocity_models()) {
    BOOST_TEST_INFO_SCOPE(model->traits().name);
    Commuters pair(commuters_at(model, {kWest, Point::Zero()}));
    while (sideways(pair.position(0)) < 0.1 && pair.tracks[0].size() < 400)
      pair.drive_straight(0.05, {kEast, Point::Zero()});
    const Point released = pair.position(0);
    pair.run(
        5, [&]() -> const auto& {
          return pair.filters.step(pair.states, {Vector::Zero(2), Vector::Zero(2)});
        });
    BOOST_TEST(
        (sideways(released) >= 0.1 && pair.is_at(0, released, 0.2) && pair.decisions[0].input[0] == 0));
  }
}

BOOST_AUTO_TEST_CASE(of_two_that_are_driven_into_one_lane_from_its_ends_one_backs_out) {
  for (const ModelPtr& model : velocity_models()) {
    if (model->traits().name == "car") continue;  // This controller cannot line one up for the lane again.
    BOOST_TEST_INFO_SCOPE(model->traits().name);
    Fleet fleet = commuters_at(model, {{-1, 0, 0}, {1, 0, 0}});
    for (const double side : {-1, 1})
      fleet.obstacles.push_back({Obstacle::Kind::box, {0, 2.4 * side, 0}, 0, {3, 4, 0}});
    Commuters pair(fleet);
    pair.drive_straight(60, {{5, 0, 0}, {-5, 0, 0}});
    BOOST_TEST((pair.is_at(0, {5, 0, 0}) && pair.is_at(1, {-5, 0, 0}) && pair.gap > 0));
  }
}

BOOST_AUTO_TEST_CASE(a_parked_robot_that_has_made_way_returns_facing_as_it_did) {
  for (const ModelPtr& model : {differential_drive(0.8, 1, 2, 4), unicycle(0.6, 3)}) {
    for (const bool steers : {false, true}) {
      BOOST_TEST_INFO_SCOPE(model->traits().name << (steers ? " steered" : " commanded zero"));
      Fleet fleet = commuters_at(model, {kWest, Point::Zero()});
      fleet.robots[1].makes_way = true;
      fleet.obstacles = {{Obstacle::Kind::box, {0, 0.6, 0}, 0, {12, 0.2, 0}},
                         {Obstacle::Kind::box, {-3.4, -0.6, 0}, 0, {5, 0.2, 0}},
                         {Obstacle::Kind::box, {3.4, -0.6, 0}, 0, {5, 0.2, 0}},
                         {Obstacle::Kind::sphere, {-0.75, -0.6, 0}, 0.2}};
      fleet.workspace = {{-4, -2, 0}, {4, 1, 0}};
      fleet.obstacles.push_back({Obstacle::Kind::sphere, {0.75, -0.6, 0}, 0.2});
      Commuters pair(fleet);
      pair.states[1][2] = 2;
      pair.run(
          40, [&]() -> const auto& {
            return steers
                       ? pair.filters.steer(pair.states, {kEast, Point::Zero()})
                       : pair.filters.step(pair.states, {pair.straight_to(0, kEast, 0.5), Vector::Zero(2)});
          });
      BOOST_TEST(
          (pair.is_at(0, kEast) && pair.most(1, sideways) > 0.2 && pair.is_at(1, Point::Zero(), 0.09)));
      BOOST_TEST(std::abs(std::remainder(pair.states[1][2] - 2, 2 * std::numbers::pi)) < 0.05);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_higher_priority_goes_first_whatever_the_order_of_the_list) {
  for (const std::size_t higher : {0, 1}) {
    const ModelPtr model = holonomic(2, 1, 1.5);
    Fleet fleet = commuters_at(model, {kWest, kEast});
    fleet.robots[higher].priority = 4;
    Commuters open(fleet);
    open.steer(15, {kEast, kWest});
    BOOST_TEST(3 * open.most(higher, sideways) < open.most(1 - higher, sideways));

    for (const double side : {-1, 1})
      fleet.obstacles.push_back({Obstacle::Kind::box, {0, 9.4 * side, 0}, 0, {2, 18, 0}});
    Commuters lane(fleet);
    while (!lane.filters.progress(higher).arrived && lane.tracks[0].size() < 300)
      lane.steer(0.05, {kEast, kWest});
    BOOST_TEST((lane.filters.progress(higher).arrived && !lane.filters.progress(1 - higher).arrived),
               lane.tracks[0].size());
  }
}

BOOST_AUTO_TEST_CASE(the_higher_priority_takes_less_of_the_share_under_every_allocation) {
  for (const Allocation allocation :
       {Allocation::signed_shares, Allocation::nonnegative, Allocation::uniform, Allocation::capability}) {
    const auto meeting_place = [&](double priority) {
      Fleet fleet = commuters_at(single_integrator(2, 0.6), {{-1, 0, 0}, {1, 0, 0}});
      fleet.stopping_room = false;
      fleet.allocation = allocation;
      fleet.robots[0].priority = priority;
      Commuters pair(fleet);
      pair.drive_straight(3, {kEast, kWest});
      BOOST_TEST(pair.gap > 0);
      return pair.position(0).x() + pair.position(1).x();
    };
    BOOST_TEST(meeting_place(4) > meeting_place(1) + 0.05, to_string(allocation));
    BOOST_TEST(meeting_place(0.25) < meeting_place(1) - 0.05, to_string(allocation));
  }
}

}  // namespace cbfnet::test
