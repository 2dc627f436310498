#include "solver/leximin.hpp"

#include <boost/test/unit_test.hpp>

#include <numbers>

#include "allocation/pool.hpp"
#include "certificate/reserve.hpp"
#include "solver/interruption.hpp"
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

BOOST_AUTO_TEST_CASE(the_sparse_method_and_the_dense_one_find_the_same_witness_on_degenerate_pools_too) {
  for (const Sets sets : {Sets::boxes, Sets::degenerate}) {
    for (std::uint64_t seed = 0; seed < 600; ++seed) {
      BOOST_TEST_INFO_SCOPE("seed " << seed);
      const double target = std::array{0.0, 0.5, kUnlimited}.at(seed % 3);
      Pool pool;
      pool.begin(seed % 2 == 0 ? Allocation::signed_shares : Allocation::nonnegative, target);
      pool.add_all(random_snapshot(seed, sets, 10));
      Solution sparse;
      Solution dense;
      BOOST_REQUIRE(leximin(pool.problem(), target, Depth::witness, sparse, Method::sparse_only));
      BOOST_REQUIRE(leximin(pool.problem(), target, Depth::witness, dense, Method::dense_only));
      BOOST_CHECK_SMALL(sparse.worst - dense.worst, 1e-9);
      for (std::size_t k = 0; k < dense.point.size(); ++k)
        BOOST_CHECK_SMALL(sparse.point[k] - dense.point[k], 1e-6);
    }
  }
}

/// Cutting planes give up 1e-9 of one level, which can gain them its root at the next. So the rows are
/// compared worst first, up to the first where they gave some up.
BOOST_AUTO_TEST_CASE(on_curved_sets_the_sparse_methods_levels_are_no_worse_than_those_of_cutting_planes) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Snapshot snapshot = random_snapshot(seed, Sets::any, 10);
    const Problem problem = joint_problem(snapshot);
    const auto levels_by = [&](Method method) {
      Solution solution;
      BOOST_REQUIRE(leximin(problem, kUnlimited, Depth::witness, solution, method));
      std::vector<double> levels;
      for (const Problem::Row& row : problem.rows)
        levels.push_back(problem.value(row, solution.point.data()));
      std::ranges::sort(levels);
      return levels;
    };
    const std::vector<double> sparse = levels_by(Method::sparse_only);
    const std::vector<double> dense = levels_by(Method::dense_only);
    for (std::size_t k = 0; k < sparse.size() && sparse[k] < dense[k] + 1e-12; ++k)
      BOOST_TEST(sparse[k] > dense[k] - 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(the_sparse_method_proves_its_answer_in_crowds_and_jams_of_every_set) {
  for (std::uint64_t seed = 0; seed < 36; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const double disorder = std::array{1.0, 0.1, 0.0}.at(seed % 3);
    const Snapshot snapshot = random_crowd(seed, 9, 9, disorder, static_cast<InputSet::Kind>(seed / 6));
    Solution solution;
    BOOST_TEST(leximin(joint_problem(snapshot), seed % 2 == 0 ? kUnlimited : 0.1, Depth::witness, solution,
                       Method::sparse_only));
  }
}

BOOST_AUTO_TEST_CASE(a_level_that_fixes_only_a_difference_leaves_the_sum_to_later_levels_and_to_nominal) {
  // The first two rows ask for a - b = 0.2 along x. The third then pushes both that way, and y stays free.
  const InputSet square = InputSet::box(vec({-1, -1}), vec({1, 1}));
  const Vector x = vec({1, 0});
  const Snapshot snapshot{
      {{"a", square, vec({0, 0.3})}, {"b", square, vec({0, -2})}},
      {{"apart", -0.5, {{0, x}, {1, -x}}}, {"together", -0.1, {{0, -x}, {1, x}}}, {"on", 0, {{1, x}}}}};
  Solution solution;
  BOOST_REQUIRE(leximin(joint_problem(snapshot), kUnlimited, Depth::witness, solution, Method::sparse_only));
  const std::array expected{1.0, 0.3, 0.8, -1.0};
  for (std::size_t k = 0; k < expected.size(); ++k)
    BOOST_CHECK_SMALL(solution.point[k] - expected.at(k), 1e-9);
}

BOOST_AUTO_TEST_CASE(every_method_ends_when_it_is_interrupted_and_can_be_used_again) {
  const Snapshot snapshot = random_crowd(0, 4, 4, 0.1, InputSet::Kind::box);
  const Problem problem = joint_problem(snapshot);
  for (const Method method : {Method::dense_only, Method::sparse_only, Method::clp_only}) {
    Solution solution;
    const auto solve = [&] { return leximin(problem, kUnlimited, Depth::witness, solution, method); };
    {
      const Interruption soon([asked = 0]() mutable { return ++asked > 5; });
      BOOST_CHECK_THROW(solve(), Interrupted);
    }
    BOOST_TEST(solve());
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
