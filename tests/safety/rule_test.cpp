// One table for each row of "The rule". The robot is a disc of radius 0.25 at the origin that takes
// velocities and steps ten times a second, so an input of 1 m/s sweeps 0.1 m.
#include "safety/rule.hpp"

#include <boost/test/unit_test.hpp>

#include "safety/shield.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kRadius = 0.25;
const Point kEast = Point::UnitX(), kWest = -Point::UnitX(), kNorth = Point::UnitY();

enum class Answer : std::uint8_t { passes, slowed, stopped };
using enum Answer;

Fleet two_discs() {
  const ModelPtr model = single_integrator(2, 2);
  Fleet fleet{{{"a", model, kRadius}, {"b", model, kRadius, {9, 0, 0}}}};
  fleet.rate = 10;
  fleet.buffer = 0;
  return fleet;
}

Capsule ball(const Point& centre, double radius) { return {centre, centre, radius}; }

struct Bench {
  explicit Bench(const Fleet& fleet = two_discs(), RobotIndex self = 0, const Point& place = Point::Zero())
      : settings(fleet),
        plant(settings.drives[self], settings.model(self).state_at(place, Point::Zero(), 0)) {
    stopping.begin(settings, self, plant, 0);
  }

  /// What becomes of that velocity.
  Answer answer_to(const Point& velocity) {
    apply_rule(situation, stopping, safe);
    for (const Capsule& claim : claims) keep_within_claim(claim, safe);
    Vector input = velocity.head(stopping.model().input_size());
    const Verdict verdict = enforce(safe, stopping, input);
    return !verdict.changed ? passes : input.isZero(0) ? stopped : slowed;
  }

  FleetSettings settings;
  Plant plant;
  StoppingModel stopping;
  Situation situation{.may_move = true, .sight = ball(Point::Zero(), 10)};
  std::vector<Capsule> claims;
  SafeSet safe;
};

struct Row {
  double size{};  ///< Each table says what this is.
  Point velocity;
  Answer answer{};
};

void check(const std::vector<Row>& table, const std::function<Answer(double, const Point&)>& answer_to) {
  for (const auto& [size, velocity, answer] : table)
    BOOST_TEST((answer_to(size, velocity) == answer), size << ", at " << velocity.transpose());
}

/// For something whose surface is `size` east of the robot's.
const std::vector<Row> kGapTable{{0.11, kEast, passes},
                                 {0.09, kEast, slowed},
                                 {0, kEast, stopped},
                                 {0.01, kNorth, passes},
                                 {0, kWest, passes}};

Situation::Announced standing(const Sweep& room) { return {&room, Point::Zero(), 1, kRadius}; }

}  // namespace

BOOST_AUTO_TEST_CASE(a_robot_stays_clear_of_a_hit_with_no_allowance_for_the_error_of_its_position) {
  Fleet fleet = two_discs();
  fleet.position_error = 0.15;
  check(kGapTable, [&](double gap, const Point& velocity) {
    Bench bench(fleet);
    const Edge hit{{kRadius + gap, -1, 0}, {kRadius + gap, 1, 0}, Edge::kSensed};
    bench.situation.hits = {&hit, 1};
    return bench.answer_to(gap == 0.11 ? 0.9 * velocity : velocity);
  });
}

BOOST_AUTO_TEST_CASE(a_robot_takes_its_centre_into_a_zone_only_at_the_zones_speed) {
  check({{0.11, kEast, passes},
         {0.09, kEast, slowed},
         {0.01, 0.5 * kEast, passes},
         {-1, kWest, slowed},
         {0.01, kWest, passes}},
        [](double distance, const Point& velocity) {
          Fleet fleet = two_discs();
          fleet.zones = {{Obstacle{Obstacle::Kind::sphere, {5 + distance, 0, 0}, 5}, 0.5}};
          Bench bench(fleet);
          bench.situation.zones = {fleet.zones.data()};
          return bench.answer_to(velocity);
        });
}

BOOST_AUTO_TEST_CASE(a_drone_stays_out_of_the_prism_above_the_claim_of_a_robot_on_the_ground) {
  Fleet fleet = two_discs();
  fleet.robots[0].model = single_integrator(3, 2);
  fleet.robots[1].height = 1;
  check({{0.9, kEast, slowed}, {1.3, kEast, passes}, {0.9, kNorth, passes}},
        [&](double height, const Point& velocity) {
          Bench bench(fleet, 0, {0, 0, height});
          bench.situation.regions = {{1, ball({2 * kRadius + 0.04, 0, 0}, kRadius), kRadius}};
          return bench.answer_to(velocity);
        });
}

BOOST_AUTO_TEST_CASE(a_robot_that_may_not_move_only_stops) {
  Bench bench;
  BOOST_TEST((bench.answer_to(kEast) == passes));
  bench.situation.may_move = false;
  BOOST_TEST((bench.answer_to(kEast) == stopped));
}

BOOST_AUTO_TEST_CASE(a_robot_stays_where_it_knows_of_every_obstacle) {
  check({{0.36, kEast, passes}, {0.34, kEast, slowed}}, [](double sight, const Point& velocity) {
    Bench bench;
    bench.situation.sight.radius = sight;
    return bench.answer_to(velocity);
  });
}

BOOST_AUTO_TEST_CASE(a_robots_centre_stays_in_the_workspace) {
  check(kGapTable, [](double gap, const Point& velocity) {
    Fleet fleet = two_discs();
    fleet.robots[1].start = {-5, 0, 0};
    fleet.workspace = {{-9, -9, 0}, {gap, 9, 0}};
    return Bench(fleet).answer_to(velocity);
  });
}

BOOST_AUTO_TEST_CASE(a_robot_stays_clear_of_an_obstacle) {
  check(kGapTable, [](double gap, const Point& velocity) {
    Bench bench;
    const Obstacle obstacle{Obstacle::Kind::sphere, (kRadius + gap + 1) * kEast, 1};
    bench.situation.obstacles = {&obstacle};
    return bench.answer_to(velocity);
  });
}

BOOST_AUTO_TEST_CASE(a_robot_stays_clear_of_a_wall) {
  // The plane stands a tenth of the gap in front of the edge.
  check(kGapTable, [](double gap, const Point& velocity) {
    Bench bench;
    const Point foot = (kRadius + gap / 0.9) * kEast;
    const std::array<Edge, 1> edges{{{foot - kNorth, foot + kNorth}}};
    bench.situation.edges = edges;
    return bench.answer_to(velocity);
  });
}

BOOST_AUTO_TEST_CASE(a_robot_stays_clear_of_a_tracked_body_unless_that_walks_on) {
  const auto answer_to = [](double gap, const Point& velocity, bool stands) {
    Bench bench;
    bench.situation.bodies = {{Sweep::of(ball((kRadius + gap + 1) * kEast, 1)), stands}};
    return bench.answer_to(velocity);
  };
  check(kGapTable, [&](double gap, const Point& velocity) { return answer_to(gap, velocity, true); });
  BOOST_TEST((answer_to(0.05, kEast, false) == passes));
}

BOOST_AUTO_TEST_CASE(partners_at_rest_each_get_half_of_the_gap_between_their_announced_rooms) {
  check(kGapTable, [](double half_gap, const Point& velocity) {
    Bench bench;
    const Sweep other = Sweep::of(ball(2 * (kRadius + half_gap) * kEast, kRadius));
    bench.situation.pairings = {{1, standing(bench.stopping.room()), standing(other)}};
    return bench.answer_to(velocity);
  });
}

BOOST_AUTO_TEST_CASE(a_robot_keeps_to_the_plane_of_every_announcement_that_its_partner_may_hold) {
  // The robot was this far further west when it made the older one.
  check({{0.1, kEast, passes}, {0.4, kEast, slowed}, {0.6, kEast, stopped}},
        [](double since, const Point& velocity) {
          Bench bench;
          const Sweep other = Sweep::of(ball(kEast, kRadius));
          const Sweep older = Sweep::of(ball(since * kWest, kRadius));
          bench.situation.pairings = {{1, standing(bench.stopping.room()), standing(other)},
                                      {1, standing(older), standing(other)}};
          return bench.answer_to(velocity);
        });
}

BOOST_AUTO_TEST_CASE(a_robot_that_is_left_past_a_plane_may_back_away_from_every_way_that_it_can_have_turned) {
  const Point slanting = Point(-1, 2, 0).normalized();
  check({{0.1, kWest, passes},
         {0.1, slanting, passes},
         {0.1, kNorth, stopped},
         {0.7, kWest, passes},
         {0.7, slanting, stopped}},
        [](double drift, const Point& velocity) {
          Bench bench;
          const Sweep other = Sweep::of(ball(kEast, kRadius));
          const Sweep older = Sweep::of(ball(0.6 * kWest, kRadius));
          bench.situation.pairings = {{1, standing(older), standing(other), kUnlimited, drift}};
          return bench.answer_to(velocity);
        });
}

BOOST_AUTO_TEST_CASE(two_partners_find_one_plane_and_the_faster_gets_more) {
  Bench a;
  Bench b(two_discs(), 1, {2, 1, 0});
  const Situation::Announced fast{&a.stopping.room(), kEast, 1, kRadius};
  a.situation.pairings = {{1, fast, standing(b.stopping.room())}};
  b.situation.pairings = {{0, standing(b.stopping.room()), fast}};
  for (Bench* bench : {&a, &b}) apply_rule(bench->situation, bench->stopping, bench->safe);
  BOOST_TEST((a.safe.planes[0].outward + b.safe.planes[0].outward).norm() < 1e-12);
  const double between = a.safe.planes[0].least + b.safe.planes[0].least;
  BOOST_TEST((between > 0 && between < 0.002));
  BOOST_TEST(a.safe.sides[0].part > 0.8);
}

BOOST_AUTO_TEST_CASE(tethered_partners_at_rest_each_get_half_of_the_slack) {
  check({{0.11, kWest, passes},
         {0.09, kWest, slowed},
         {0, kWest, stopped},
         {0, kEast, passes},
         {-0.2, kEast, passes},
         {-0.2, kNorth, stopped}},
        [](double half_slack, const Point& velocity) {
          Bench bench;
          const Sweep other = Sweep::of(ball(2 * kEast, kRadius));
          bench.situation.pairings = {
              {1, standing(bench.stopping.room()), standing(other), 2 + 2 * half_slack}};
          return bench.answer_to(velocity);
        });
}

BOOST_AUTO_TEST_CASE(a_robot_stays_out_of_a_region_and_leaves_one_that_it_is_in_only_straight_away) {
  const auto answer_to = [](double gap, const Point& velocity) {
    Bench bench;
    bench.situation.regions = {{1, ball((kRadius + gap + 1) * kEast, 1), kRadius}};
    return bench.answer_to(velocity);
  };
  check(kGapTable, answer_to);
  // At -0.6 the other robot may be on top of this one.
  check({{-0.1, kWest, passes}, {-0.1, kNorth, stopped}, {-0.1, kEast, stopped}, {-0.6, kWest, stopped}},
        answer_to);
}

BOOST_AUTO_TEST_CASE(a_robot_stays_within_its_tether_of_every_place_in_a_region) {
  check({{0.11, kWest, passes}, {0.09, kWest, slowed}, {0, kWest, stopped}},
        [](double slack, const Point& velocity) {
          Bench bench;
          bench.situation.regions = {{1, {2 * kEast, 3 * kEast, kRadius + 0.5}, kRadius, 3.5 + slack}};
          return bench.answer_to(velocity);
        });
}

BOOST_AUTO_TEST_CASE(a_robot_stays_inside_every_one_of_its_claims) {
  check(kGapTable, [](double gap, const Point& velocity) {
    Bench bench;
    bench.claims = {ball(Point::Zero(), 5), ball(kWest, 1 + kRadius + gap + 1e-9)};
    return bench.answer_to(velocity);
  });
}

BOOST_AUTO_TEST_CASE(a_robot_keeps_its_speed_limit) {
  check({{1, kEast, passes}, {0.9, kEast, slowed}}, [](double limit, const Point& velocity) {
    Fleet fleet = two_discs();
    fleet.robots[0].max_speed = limit;
    return Bench(fleet).answer_to(velocity);
  });
}

}  // namespace cbfnet::detail
