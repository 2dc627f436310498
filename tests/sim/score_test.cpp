#include "sim/scoring/score.hpp"

#include <boost/test/unit_test.hpp>
#include <random>

#include "files/ordered_json.hpp"
#include "tests/sim/staged.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

Summary score(const MissionPtr& mission, const std::vector<std::vector<Point>>& steps) {
  Scorer scorer(mission);
  Step step = 0;
  for (const auto& positions : steps) scorer.add(staged_step(step++, positions));
  return scorer.summary();
}

}  // namespace

BOOST_AUTO_TEST_SUITE(scoring)

BOOST_AUTO_TEST_CASE(the_closest_gap_is_found_however_far_apart_the_robots_are) {
  const Summary summary = score(staged_mission({0.5, 0.25}), {{{0, 0, 0}, {1000, 0, 0}}});
  BOOST_TEST(summary.closest_gap == 999.25);
  BOOST_TEST(score(staged_mission({1}), {{{0, 0, 0}}}).closest_gap == kUnlimited);
}

BOOST_AUTO_TEST_CASE(robots_that_pass_through_each_other_between_steps_are_one_violation) {
  const std::vector<Point> there{{-5, 0, 0}, {5, 0.5, 0}};
  const std::vector<Point> back{{5, 0, 0}, {-5, 0.5, 0}};
  const Summary summary = score(staged_mission({0.5, 0.5}), {there, back, there});
  BOOST_TEST((summary.violations == 1 && summary.closest_gap == -0.5 && !summary.good()));
}

BOOST_AUTO_TEST_CASE(a_jump_through_an_obstacle_or_out_of_the_workspace_is_a_violation) {
  const auto jump = [](const std::string& world, double y) {
    return score(staged_mission({0.1}, world), {{{0, y, 0}}, {{7, y, 0}}});
  };
  const std::string wall = "obstacles: [{type: box, center: [2, 0], size: [0.2, 2]}]";
  BOOST_CHECK_CLOSE(jump(wall, 0).closest_gap, -0.2, 1e-4);
  BOOST_CHECK_CLOSE(jump(wall, 1.5).closest_gap, 0.4, 1e-4);
  BOOST_TEST((jump(wall, 0).violations == 1 && jump(wall, 1.5).violations == 0));
  BOOST_CHECK_CLOSE(jump("obstacles: [{type: sphere, center: [2, 0], radius: 1}]", 1).closest_gap, -0.1,
                    1e-6);
  BOOST_TEST(jump("workspace: {min: [-1, -1], max: [6, 1]}", 0).violations == 1);
  BOOST_TEST(jump("workspace: {min: [-1, -1], max: [7, 1]}", 0).violations == 0);
}

BOOST_AUTO_TEST_CASE(a_barrier_that_fails_once_it_has_held_is_broken) {
  const auto excess = [](const std::string& barrier, const std::vector<double>& distances) {
    std::vector<std::vector<Point>> steps;
    steps.reserve(distances.size());
    for (const double distance : distances) steps.push_back({{0, 0, 0}, {distance, 0, 0}});
    const Summary summary = score(staged_mission({0.1, 0.1}, "barriers: [" + barrier + "]"), steps);
    BOOST_TEST(summary.good() == summary.broken_barriers.empty());
    return summary.broken_barriers.empty() ? 0 : summary.broken_barriers[0].second;
  };
  for (const char* barrier : {"{type: max_distance, robots: [r0, r1], distance: 12}",
                              "{type: centroid, robots: [r0, r1], center: [0, 0], radius: 6}"}) {
    BOOST_TEST(excess(barrier, {10, 11.9, 10}) == 0);
    BOOST_TEST(excess(barrier, {10, 14, 10}) == (barrier[7] == 'm' ? 2 : 1));
    BOOST_TEST(excess(barrier, {14, 13, 10}) == 0);  // They were on their way in.
  }
}

BOOST_AUTO_TEST_CASE(the_spatial_index_finds_what_comparing_all_pairs_finds) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> unit(0, 1);
    const double side = seed % 2 == 0 ? 15 : 500;
    std::vector<double> radii;
    std::vector<Point> from;
    std::vector<Point> to;
    for (int robot = 0; robot < 50; ++robot) {
      radii.push_back(robot % 10 == 0 ? 2 : 0.05 + 0.3 * unit(random));
      const double x = side * unit(random);
      from.emplace_back(x, side * unit(random), 0);
      to.emplace_back(from.back() + Point{unit(random), -unit(random), 0});
    }
    double closest = kUnlimited;
    std::size_t violations = 0;
    for (std::size_t a = 0; a < radii.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        const Point apart = from[a] - from[b];
        const Point change = to[a] - to[b] - apart;
        const double when = std::clamp(-apart.dot(change) / change.squaredNorm(), 0.0, 1.0);
        const double gap = (apart + when * change).norm() - radii[a] - radii[b];
        closest = std::min(closest, gap);
        violations += gap < 0 ? 1 : 0;
      }
    }
    const Summary summary = score(staged_mission(radii), {from, to});
    BOOST_CHECK_CLOSE(summary.closest_gap, closest, 1e-8);
    BOOST_TEST(summary.violations == violations);
  }
}

BOOST_AUTO_TEST_CASE(steps_count_by_their_worst_robot) {
  Scorer scorer(staged_mission({1, 1}));
  for (Step step = 0; step < 100; ++step) {
    auto records = staged_step(step, {{0, 0, 0}, {10, 0, 0}});
    records[step % 2].rounds = step < 60 ? 1 : step < 99 ? 3 : 5;
    records[0].margin = step < 4 ? -1 : -1e-10;
    records[1].margin = step == 50 ? std::numeric_limits<double>::quiet_NaN() : records[0].margin;
    records[1].messages = 2;
    scorer.add(records);
  }
  const Summary summary = scorer.summary();
  BOOST_TEST((summary.steps == 100 && summary.infeasible_steps == 5 && summary.messages == 200));
  BOOST_TEST((summary.median_rounds == 1 && summary.p99_rounds == 3 && summary.good()));
}

BOOST_AUTO_TEST_CASE(only_live_robots_are_expected_to_arrive) {
  Scorer scorer(staged_mission({1, 1, 1}));
  auto records = staged_step(0, {{0.3, 0, 0}, {14, 0, 0}, {20.4, 0, 0}});
  records[1].mode = StepRecord::Mode::killed;
  records[2].mode = StepRecord::Mode::stuck;
  records[2].blocked_by = "r1";
  scorer.add(records);
  const Summary summary = scorer.summary();
  BOOST_TEST((summary.live == 2 && summary.arrived == 1 && !summary.good()));
  BOOST_TEST((summary.not_arrived == std::vector<std::string>{"r2"} && summary.stuck == summary.not_arrived));
  BOOST_TEST(summary_json(summary)["blocked_by"].dump() == R"({"r2":"r1"})");
}

BOOST_AUTO_TEST_CASE(a_position_that_is_not_finite_is_never_scored_as_safe) {
  BOOST_CHECK_THROW(score(staged_mission({1}), {{{kUnlimited, 0, 0}}}), MachineFailure);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
