#include <boost/test/unit_test.hpp>
#include <cbfnet/allocation.hpp>
#include <numeric>

#include "certificate/reserve.hpp"
#include "solver/linear_program.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

/// The paper's LP as written, with θ as variables, on Clp. For boxes.
double literal_optimum(const Snapshot& snapshot, bool nonnegative) {
  detail::LinearProgram program;
  const int t = program.add_column(-kUnlimited, kUnlimited, -1);
  std::vector<int> first_input;
  for (const Snapshot::Robot& robot : snapshot.robots) {
    const auto& [kind, lower, upper] = robot.input_set.definition();
    for (Eigen::Index k = 0; k < lower.size(); ++k) {
      const int column = program.add_column(lower[k], upper(k, 0));
      if (k == 0) first_input.push_back(column);
    }
  }
  for (const Constraint& constraint : snapshot.constraints) {
    std::vector<detail::LinearProgram::Entry> thetas;
    for (const auto& [robot, g] : constraint.terms) {
      thetas.push_back({program.add_column(nonnegative ? 0 : -kUnlimited, kUnlimited), 1});
      std::vector<detail::LinearProgram::Entry> row{{t, -1}, {thetas.back().column, constraint.b}};
      for (int k = 0; k < g.size(); ++k) row.push_back({first_input[robot] + k, g[k]});
      program.add_row(row, 0, kUnlimited);
    }
    program.add_row(thetas, 1, 1);
  }
  BOOST_REQUIRE(program.solve());
  return program.value(t);
}

double reserve_of(const Snapshot& snapshot) {
  return detail::solve_reserve(detail::joint_problem(snapshot)).worst;
}
double worst_of(const Allocated& allocated) { return allocated.worst_margin.value_or(std::nan("")); }

Snapshot pair_with(double b, double g_a, double g_b) {
  const InputSet unit = InputSet::box(vec({-1}), vec({1}));
  return {{{"a", unit}, {"b", unit}}, {{"a-b", b, {{0, vec({g_a})}, {1, vec({g_b})}}}}};
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_negotiated_optimum_is_that_of_the_papers_lp_written_literally) {
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Snapshot snapshot = random_snapshot(seed, Sets::boxes);
    for (const Allocation allocation : {Allocation::nonnegative, Allocation::signed_shares}) {
      const double literal = literal_optimum(snapshot, allocation == Allocation::nonnegative);
      BOOST_CHECK_SMALL(worst_of(negotiate(snapshot, allocation)) - literal, 1e-7);
      BOOST_CHECK_SMALL(worst_of(negotiate(snapshot, allocation, 0.5)) - std::min(literal, 0.5), 1e-7);
      BOOST_CHECK_SMALL(worst_of(allocate(snapshot, allocation)) - literal, 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_negotiated_witness_is_the_central_one) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Snapshot snapshot = random_snapshot(seed, seed % 3 == 0 ? Sets::degenerate : Sets::boxes, 14);
    const Allocation allocation = seed % 2 == 0 ? Allocation::signed_shares : Allocation::nonnegative;
    const Allocated central = allocate(snapshot, allocation, 0.5);
    const Allocated negotiated = negotiate(snapshot, allocation, 0.5);
    for (std::size_t k = 0; k < snapshot.robots.size(); ++k)
      BOOST_CHECK_SMALL((central.witness[k] - negotiated.witness[k]).norm(), 1e-5);
  }
}

BOOST_AUTO_TEST_CASE(every_kind_of_set_negotiates_to_the_central_optimum_with_shares_that_sum_to_b) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Snapshot snapshot = random_snapshot(seed, Sets::any);
    const double target = seed % 2 == 0 ? 0.5 : kUnlimited;
    const Allocated negotiated = negotiate(snapshot, Allocation::signed_shares, target);
    BOOST_CHECK_SMALL(worst_of(negotiated) - worst_of(allocate(snapshot, Allocation::signed_shares, target)),
                      1e-6);
    for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
      BOOST_CHECK_SMALL(std::accumulate(negotiated.shares[k].begin(), negotiated.shares[k].end(),
                                        -snapshot.constraints[k].b),
                        1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_crowd_negotiates_the_central_witness_however_its_robots_are_numbered) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const RobotIndex rows = seed < 2 ? 12 : 1 + seed % 3;
    Snapshot snapshot =
        random_crowd(seed, 12, rows, 1, seed % 4 < 2 ? InputSet::Kind::ball : InputSet::Kind::box);
    for (Constraint& constraint : snapshot.constraints) {
      for (Constraint::Term& term : constraint.terms) term.robot = (7 * term.robot + seed) % (12 * rows);
    }
    const double target = seed % 2 == 0 ? 0.2 : kUnlimited;
    const Allocated central = allocate(snapshot, Allocation::signed_shares, target);
    const Allocated negotiated = negotiate(snapshot, Allocation::signed_shares, target);
    for (std::size_t k = 0; k < snapshot.robots.size(); ++k)
      BOOST_CHECK_SMALL((central.witness[k] - negotiated.witness[k]).norm(), 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_negotiation_lasts_for_the_width_of_a_crowd_and_not_for_its_number) {
  const Snapshot snapshot = random_crowd(0, 20, 20, 1, InputSet::Kind::box);
  const Allocated negotiated = negotiate(snapshot, Allocation::signed_shares, 0);
  const std::uint64_t exchanges = negotiated.messages / (2 * snapshot.constraints.size());
  const std::uint64_t hops_across = 38;
  BOOST_TEST((exchanges > hops_across && exchanges < 4 * hops_across));
}

BOOST_AUTO_TEST_CASE(a_huge_row_does_not_sink_a_margin_that_tiny_rows_set) {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    Snapshot snapshot = random_snapshot(seed, Sets::boxes);
    for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
      const double factor = k % 2 == 0 ? 1e-6 : 1e6;
      snapshot.constraints[k].b *= factor;
      for (Constraint::Term& term : snapshot.constraints[k].terms) term.g *= factor;
    }
    BOOST_TEST(reserve_of(snapshot) * worst_of(allocate(snapshot)) > 0, "seed " << seed);
    BOOST_TEST(reserve_of(snapshot) * worst_of(negotiate(snapshot)) > 0, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(the_signed_optimum_has_the_sign_of_the_joint_reserve) {
  int infeasible = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const Snapshot snapshot = random_snapshot(seed, Sets::boxes);
    const double reserve = reserve_of(snapshot);
    infeasible += reserve < 0 ? 1 : 0;
    BOOST_TEST(reserve * worst_of(allocate(snapshot)) > 0, "seed " << seed);
  }
  BOOST_TEST((infeasible > 30 && infeasible < 170));
}

BOOST_AUTO_TEST_CASE(local_margins_that_are_not_negative_certify_the_joint_filter_and_their_inputs_meet_it) {
  int certified = 0;
  for (std::uint64_t seed = 0; seed < 160; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Snapshot snapshot = random_snapshot(seed, Sets::any, 4);
    const Allocated allocated = allocate(snapshot, static_cast<Allocation>(seed % 4), 1);
    for (std::size_t k = 0; k < snapshot.robots.size(); ++k)
      BOOST_TEST(snapshot.robots[k].input_set.contains(allocated.inputs[k]));
    if (worst_of(allocated) < 0) continue;
    ++certified;
    BOOST_TEST(reserve_of(snapshot) >= 0);
    BOOST_TEST(least_value(snapshot, allocated.inputs) >= -1e-7);
  }
  BOOST_TEST(certified > 30);
}

BOOST_AUTO_TEST_CASE(the_local_margin_is_the_least_over_multipliers_of_share_plus_support) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    RandomSource rng(seed);
    const InputSet set = random_set(rng, static_cast<InputSet::Kind>(seed % 6), 2);
    const LocalConstraint first{rng.uniform(-1, 1), random_vector(rng, 2)};
    const LocalConstraint second{rng.uniform(-1, 1), random_vector(rng, 2)};
    double least = kUnlimited;
    for (int k = 0; k <= 2000; ++k) {
      const double mu = k / 2000.0;
      least = std::min(least, mu * first.share + (1 - mu) * second.share +
                                  set.support(mu * first.g + (1 - mu) * second.g));
    }
    BOOST_CHECK_SMALL(filter_input(set, Vector(), {first, second}).margin - least, 2e-3);
  }
}

BOOST_AUTO_TEST_CASE(nonnegative_shares_leave_a_gap_that_signed_ones_close) {
  // Its own constraint makes b push against the shared one, so it needs a positive share of a negative b.
  Snapshot snapshot = pair_with(-0.5, 2, 0);
  snapshot.constraints.push_back({"b alone", -0.2, {{1, vec({1})}}});
  snapshot.constraints[0].terms[1].g = vec({-1});
  BOOST_TEST(reserve_of(snapshot) > 0);
  BOOST_TEST(worst_of(allocate(snapshot, Allocation::nonnegative)) < 0);
  BOOST_TEST(worst_of(allocate(snapshot, Allocation::signed_shares)) > 0);
}

BOOST_AUTO_TEST_CASE(the_baselines_divide_evenly_and_by_supply) {
  BOOST_TEST(allocate(pair_with(-2, 3, 1), Allocation::uniform).shares[0] == (std::vector{-1.0, -1.0}));
  BOOST_TEST(allocate(pair_with(-2, 3, -1), Allocation::capability).shares[0] == (std::vector{-1.5, -0.5}));
  BOOST_TEST(allocate(pair_with(-2, 0, 0), Allocation::capability).shares[0] == (std::vector{-1.0, -1.0}));
}

BOOST_AUTO_TEST_CASE(the_filter_moves_the_nominal_input_no_more_than_it_must) {
  const InputSet disc = InputSet::ball(vec({0, 0}), 1);
  BOOST_TEST(filter_input(disc, vec({0.2, 0.3}), {{0.5, vec({-1, 0})}}).input == vec({0.2, 0.3}));
  BOOST_CHECK_SMALL(
      (filter_input(disc, vec({0.9, 0.3}), {{0.5, vec({-1, 0})}}).input - vec({0.5, 0.3})).norm(), 1e-12);
  BOOST_CHECK_SMALL((filter_input(disc, vec({0, 1}), {{-0.6, vec({1, 0})}}).input - vec({0.6, 0.8})).norm(),
                    1e-6);
}

BOOST_AUTO_TEST_CASE(with_no_feasible_input_the_filter_takes_the_best_worst_margin) {
  const Filtered filtered =
      filter_input(InputSet::box(vec({-1}), vec({1})), vec({-1}), {{-0.5, vec({1})}, {-0.1, vec({-1})}});
  BOOST_CHECK_CLOSE(filtered.margin, -0.3, 1e-9);
  BOOST_CHECK_CLOSE(filtered.input[0], 0.2, 1e-9);
}

BOOST_AUTO_TEST_CASE(a_bad_snapshot_or_option_is_refused) {
  BOOST_CHECK_THROW(allocate(pair_with(std::nan(""), 1, 1)), BadInput);
  BOOST_CHECK_THROW(allocate(pair_with(1, kUnlimited, 1)), BadInput);
  BOOST_CHECK_THROW(negotiate(pair_with(1, 1, 1), Allocation::centralized), BadInput);
  BOOST_CHECK_THROW(allocate(pair_with(1, 1, 1), Allocation::uniform, -1), BadInput);
  BOOST_TEST(!negotiate({pair_with(1, 1, 1).robots, {}}).worst_margin.has_value());
}

}  // namespace cbfnet::test
