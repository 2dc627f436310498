#include "solver/leximin.hpp"

#include <boost/test/unit_test.hpp>

#include <numbers>

#include "allocation/pool.hpp"
#include "certificate/reserve.hpp"
#include "solver/linear_program.hpp"
#include "solver/witness.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
using namespace detail;

BOOST_AUTO_TEST_CASE(the_dense_method_and_clp_find_the_same_witness_on_degenerate_pools_too) {
  for (const Sets sets : {Sets::boxes, Sets::degenerate}) {
    for (std::uint64_t seed = 0; seed < 300; ++seed) {
      BOOST_TEST_INFO_SCOPE("seed " << seed);
      const Snapshot snapshot = random_snapshot(seed, sets);
      const Problem problem = joint_problem(snapshot);
      const double target = seed % 2 == 0 ? 1 : kUnlimited;
      Solution dense;
      Solution clp;
      BOOST_REQUIRE(leximin(problem, target, Depth::witness, dense, Method::dense_only));
      BOOST_REQUIRE(leximin(problem, target, Depth::witness, clp, Method::clp_only));
      BOOST_CHECK_SMALL(dense.worst - clp.worst, 1e-8);
      for (int k = 0; k < problem.variables(); ++k) BOOST_CHECK_SMALL(dense.point[k] - clp.point[k], 1e-5);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_method_for_pairs_and_clp_find_the_same_witness_on_degenerate_pools_too) {
  constexpr int kPools = 400;
  for (const bool degenerate : {false, true}) {
    int taken = 0;
    for (std::uint64_t seed = 0; seed < kPools; ++seed) {
      BOOST_TEST_INFO_SCOPE("seed " << seed);
      const Snapshot snapshot = random_pairs(seed, degenerate);
      const Problem problem = joint_problem(snapshot);
      const double target = std::array{0.0, 1.0, kUnlimited}.at(seed % 3);
      Solution pairs;
      Solution clp;
      if (!pair_leximin(problem, target, Depth::witness, pairs)) continue;
      ++taken;
      BOOST_REQUIRE(leximin(problem, target, Depth::witness, clp, Method::clp_only));
      BOOST_TEST(proves(problem, target, pairs));
      BOOST_CHECK_SMALL(pairs.worst - clp.worst, 1e-8);
      for (int k = 0; k < problem.variables(); ++k) BOOST_CHECK_SMALL(pairs.point[k] - clp.point[k], 1e-5);
      BOOST_TEST((pair_leximin(problem, target, Depth::worst_row, pairs) && proves(problem, target, pairs)));
    }
    BOOST_TEST(taken > 0.7 * kPools);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_whose_thrust_is_square_to_a_conflict_keeps_its_nominal_input) {
  const InputSet unit = InputSet::box(vec({-1}), vec({1}));
  const Snapshot snapshot{{{"a", unit, vec({0.25})}, {"b", unit, vec({0})}},
                          {{"ab", -2, {{0, vec({std::cos(std::numbers::pi / 2)})}, {1, vec({1})}}}}};
  Pool pool;
  pool.begin(Allocation::signed_shares, 1);
  pool.add_all(snapshot);
  BOOST_REQUIRE(pool.solve());
  std::array<double, 2> inputs{};
  for (const int robot : {0, 1}) pool.witness_of(robot, &inputs.at(robot));
  BOOST_CHECK_SMALL(inputs[0] - 0.25, 1e-9);
  BOOST_CHECK_SMALL(inputs[1] - 1, 1e-9);
}

BOOST_AUTO_TEST_CASE(both_methods_solve_curved_sets_to_a_millionth) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Snapshot snapshot = random_snapshot(seed, Sets::any);
    const Problem problem = joint_problem(snapshot);
    Solution dense;
    Solution clp;
    BOOST_REQUIRE(leximin(problem, 1, Depth::witness, dense, Method::dense_only));
    BOOST_REQUIRE(leximin(problem, 1, Depth::worst_row, clp, Method::clp_only));
    BOOST_CHECK_SMALL(dense.worst - clp.worst, 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(solving_only_the_rows_below_the_target_gives_the_whole_problems_witness) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Snapshot snapshot = random_snapshot(seed, Sets::boxes);
    const Problem problem = joint_problem(snapshot);
    Solution whole;
    Witness lazy;
    BOOST_REQUIRE(leximin(problem, 0.5, Depth::witness, whole) && lazy.update(problem, 0.5));
    for (int k = 0; k < problem.variables(); ++k) BOOST_CHECK_SMALL(whole.point[k] - lazy.point()[k], 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(the_check_refuses_a_wrong_level_point_or_multiplier) {
  // Two walls: -0.5 + u ≥ t and -0.1 - u ≥ t, so t = -0.3 at u = 0.2.
  const Snapshot walls{{{"a", InputSet::box(vec({-1}), vec({1}))}},
                       {{"left", -0.5, {{0, vec({1})}}}, {"right", -0.1, {{0, vec({-1})}}}}};
  const Problem problem = joint_problem(walls);
  BOOST_TEST(proves(problem, kUnlimited, {{0.2}, -0.3, {0.5, 0.5}}));
  BOOST_TEST(!proves(problem, kUnlimited, {{0.3}, -0.3, {0.5, 0.5}}));
  BOOST_TEST(!proves(problem, kUnlimited, {{0.3}, -0.4, {0.5, 0.5}}));
  BOOST_TEST(!proves(problem, kUnlimited, {{0.2}, -0.3, {0.4, 0.6}}));
  BOOST_TEST(!proves(problem, kUnlimited, {{std::nan("")}, -0.3, {0.5, 0.5}}));
}

BOOST_AUTO_TEST_CASE(a_number_that_is_not_one_never_reaches_clp) {
  LinearProgram program;
  const LinearProgram::Entry entry{program.add_column(0, 1, -1), std::nan("")};
  program.add_row({&entry, 1}, 0, 1);
  BOOST_TEST(!program.solve());
}

}  // namespace cbfnet::test
