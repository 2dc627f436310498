#include <boost/test/unit_test.hpp>

#include "allocation/diagnose.hpp"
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
bool solve_within(const Snapshot& snapshot, std::int64_t& budget, double roughness = 0) {
  detail::Pool pool;
  pool.begin(Allocation::signed_shares, 0.1);
  pool.limit_work(budget);
  pool.allow_roughness(roughness);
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

BOOST_AUTO_TEST_CASE(a_diagnosis_that_runs_out_of_work_keeps_its_verdict_and_says_that_it_is_short) {
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    RandomSource rng(seed);
    Snapshot snapshot = ring_of_discs(rng, 8);
    for (Constraint& constraint : snapshot.constraints) constraint.b -= 2;
    const Diagnosis whole = diagnose(snapshot);
    std::int64_t budget = 1000;
    const Diagnosis part = detail::diagnose_within(snapshot, &budget);
    BOOST_TEST((whole.complete && !part.complete && !part.certificate.feasible));
    BOOST_TEST((part.certificate.reserve == whole.certificate.reserve));
    BOOST_TEST((!part.conflicts.empty() && part.conflicts[0] == whole.conflicts[0]));
    // It has not looked, so it must not say that nothing helps.
    BOOST_TEST(explain(snapshot, part).find("No actuator can help") == std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(a_ball_of_the_most_inputs_has_the_reserve_of_its_formula) {
  RandomSource rng(1);
  const Vector g = random_vector(rng, 256);
  const Snapshot snapshot{{{"a", InputSet::ball(Vector::Zero(256), 2)}},
                          {{"tight", -1, {{0, g}}}, {"slack", 50, {{0, -g}}}}};
  BOOST_CHECK_CLOSE(certify(snapshot).reserve.value_or(0), std::min(2 * g.norm() - 1, 24.5), 1e-4);
}

BOOST_AUTO_TEST_CASE(a_rough_allocation_of_round_sets_takes_less_work) {
  constexpr std::int64_t kAmple = 1'000'000'000'000;
  std::array<std::int64_t, 2> left{kAmple, kAmple};
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    RandomSource rng(seed);
    const Snapshot snapshot = ring_of_discs(rng, 6);
    BOOST_TEST(solve_within(snapshot, left[0]));
    BOOST_TEST(solve_within(snapshot, left[1], 1e-3));
  }
  BOOST_TEST(2 * (kAmple - left[1]) < kAmple - left[0]);
}

}  // namespace cbfnet::test
