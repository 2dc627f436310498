#include <boost/test/unit_test.hpp>

#include "allocation/pool.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

/// Round robots in a ring, each pressed by the next two.
Snapshot ring_of_discs(RandomSource& rng, RobotIndex robots) {
  Snapshot snapshot;
  for (RobotIndex k = 0; k < robots; ++k) {
    snapshot.robots.push_back(
        {std::to_string(k), InputSet::ball(vec({0, 0}), rng.uniform(0.5, 2)), random_vector(rng, 2)});
    for (const RobotIndex ahead : {1, 2}) {
      const Vector g = random_vector(rng, 2);
      snapshot.constraints.push_back({"", rng.uniform(-1, 0), {{k, g}, {(k + ahead) % robots, -g}}});
    }
  }
  return snapshot;
}

/// Returns whether it was solved, and leaves what remains of the budget.
bool solve_within(const Snapshot& snapshot, std::int64_t& budget) {
  detail::Pool pool;
  pool.begin(Allocation::signed_shares, 0.1);
  pool.limit_work(budget);
  pool.add_all(snapshot);
  return pool.solve();
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_allocation_stops_soon_after_its_budget_runs_out) {
  constexpr std::int64_t kAmple = 1'000'000'000'000;
  constexpr std::int64_t kSmall = 20'000;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    RandomSource rng(seed);
    const Snapshot snapshot = ring_of_discs(rng, 8);
    std::int64_t budget = kAmple;
    BOOST_TEST(solve_within(snapshot, budget));
    BOOST_TEST(kAmple - budget > 5 * kSmall);
    budget = kSmall;
    solve_within(snapshot, budget);
    BOOST_TEST((budget < 0 && budget > -kSmall / 4));
  }
}

}  // namespace cbfnet::test
