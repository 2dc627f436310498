#include <boost/test/unit_test.hpp>
#include <cbfnet/certificate.hpp>
#include <numbers>
#include <numeric>

#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

template <class Check>
void for_random_snapshots(std::uint64_t count, const Check& check) {
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    check(random_snapshot(seed, std::array{Sets::any, Sets::boxes, Sets::degenerate}[seed % 3], 5));
  }
}

/// The paper's φ(λ) = λ·b + Σ σ_U(ν(λ)).
double phi(const Snapshot& snapshot, const std::vector<double>& multipliers) {
  double sum = 0;
  for (RobotIndex robot = 0; robot < snapshot.robots.size(); ++robot) {
    Vector push = Vector::Zero(snapshot.robots[robot].input_set.size());
    for (std::size_t k = 0; k < multipliers.size(); ++k) {
      for (const auto& [member, g] : snapshot.constraints[k].terms) {
        if (member == robot) push += multipliers[k] * g;
      }
      if (robot == 0) sum += multipliers[k] * snapshot.constraints[k].b;
    }
    sum += snapshot.robots[robot].input_set.support(push);
  }
  return sum;
}

double reserve_of(const Snapshot& snapshot) { return certify(snapshot).reserve.value_or(std::nan("")); }

Snapshot scaled(const Snapshot& snapshot, const std::vector<RobotIndex>& robots, double factor) {
  return apply_remedy(snapshot, {.kind = Remedy::Kind::strengthen, .robots = robots, .factor = factor});
}

InputSet unit() { return InputSet::box(vec({-1}), vec({1})); }

Snapshot between_walls(double left, double right) {
  return {{{"a", unit()}}, {{"left", left, {{0, vec({1})}}}, {"right", right, {{0, vec({-1})}}}}};
}

/// Thrusters of radius 0.3 at rest on a circle, each facing along it, with every pair enforced.
Snapshot tangential_ring(RobotIndex count, double radius) {
  Snapshot snapshot;
  const auto at = [&](RobotIndex k, double turn) {
    const double angle = 2 * std::numbers::pi * k / count + turn;
    return vec({std::cos(angle), std::sin(angle)});
  };
  for (RobotIndex i = 0; i < count; ++i) {
    snapshot.robots.push_back({std::to_string(i), unit()});
    for (RobotIndex j = 0; j < i; ++j) {
      const Vector apart = radius * (at(i, 0) - at(j, 0));
      snapshot.constraints.push_back({"",
                                      9 * (apart.squaredNorm() - 0.36),
                                      {{i, vec({2 * apart.dot(at(i, std::numbers::pi / 2))})},
                                       {j, vec({-2 * apart.dot(at(j, std::numbers::pi / 2))})}}});
    }
  }
  return snapshot;
}

}  // namespace

BOOST_AUTO_TEST_CASE(reserve_is_negative_exactly_when_no_input_exists) {
  // The witness shows that M is reached, and the multipliers that no input does better.
  for_random_snapshots(240, [](const Snapshot& snapshot) {
    const Certificate certificate = certify(snapshot);
    const double reserve = certificate.reserve.value_or(std::nan(""));
    for (std::size_t k = 0; k < snapshot.robots.size(); ++k)
      BOOST_TEST(snapshot.robots[k].input_set.contains(certificate.witness[k]));
    BOOST_CHECK_SMALL(least_value(snapshot, certificate.witness) - reserve, 1e-6);
    BOOST_CHECK_SMALL(phi(snapshot, certificate.multipliers) - reserve, 1e-6);
    BOOST_TEST(certificate.feasible == (reserve >= 0));
  });
}

BOOST_AUTO_TEST_CASE(offsets_go_into_the_demand_and_the_reserve_is_supply_less_demand) {
  for_random_snapshots(90, [](const Snapshot& snapshot) {
    const Certificate certificate = certify(snapshot);
    std::vector<Vector> centres;
    centres.reserve(snapshot.robots.size());
    for (const Snapshot::Robot& robot : snapshot.robots) centres.push_back(robot.input_set.center());
    double demand = 0;
    for (std::size_t k = 0; k < snapshot.constraints.size(); ++k)
      demand -= certificate.multipliers[k] * value_of(snapshot.constraints[k], centres);
    BOOST_CHECK_SMALL(certificate.demand - demand, 1e-9);
    BOOST_CHECK_SMALL(certificate.supply - certificate.demand - reserve_of(snapshot), 1e-6);
  });
}

BOOST_AUTO_TEST_CASE(a_conflict_has_at_most_one_more_constraint_than_there_are_inputs) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    RandomSource rng(seed);
    Snapshot snapshot{{{"a", random_set(rng, static_cast<InputSet::Kind>(seed % 6), 2)}, {"b", unit()}}, {}};
    for (int k = 0; k < 60; ++k)
      snapshot.constraints.push_back({"", -0.25, {{0, random_vector(rng, 2)}, {1, random_vector(rng, 1)}}});
    BOOST_TEST(
        std::ranges::count_if(certify(snapshot).multipliers, [](double weight) { return weight > 0; }) <= 4);
  }
}

BOOST_AUTO_TEST_CASE(leverage_is_the_slope_of_the_reserve_on_each_side) {
  constexpr double kNudge = 1e-4;
  int ties = 0;
  for_random_snapshots(150, [&](const Snapshot& snapshot) {
    const Diagnosis diagnosis = diagnose(snapshot);
    for (RobotIndex robot = 0; robot < snapshot.robots.size(); ++robot) {
      const auto [least, most] = diagnosis.leverage_range[robot];
      ties += least < most ? 1 : 0;
      BOOST_CHECK_SMALL(
          (reserve_of(scaled(snapshot, {robot}, 1 + kNudge)) - reserve_of(snapshot)) / kNudge - least, 5e-3);
      BOOST_CHECK_SMALL(
          (reserve_of(snapshot) - reserve_of(scaled(snapshot, {robot}, 1 - kNudge))) / kNudge - most, 5e-3);
    }
  });
  BOOST_TEST(ties > 5);
}

BOOST_AUTO_TEST_CASE(least_supply_is_zero_exactly_when_some_mix_of_normals_is_square_to_every_actuator) {
  BOOST_TEST(diagnose(between_walls(1, 1)).degenerate);  // Full actuation is no protection.
  Snapshot snapshot{{{"a", InputSet::segment(vec({-1, 0}), vec({1, 0}))}},
                    {{"p", 1, {{0, vec({1, 1})}}}, {"q", 1, {{0, vec({-2, 1})}}}}};
  BOOST_TEST(diagnose(snapshot).degenerate);
  snapshot.robots[0].input_set = InputSet::ball(vec({0, 0}), 1);
  BOOST_TEST(!diagnose(snapshot).degenerate);
  BOOST_CHECK_CLOSE(diagnose(snapshot).least_supply, 1, 1e-4);
}

BOOST_AUTO_TEST_CASE(no_scaling_helps_when_a_degenerate_multiplier_has_a_demand) {
  const Snapshot squeezed = between_walls(-0.5, 0.1);
  const Diagnosis diagnosis = diagnose(squeezed);
  BOOST_TEST(!diagnosis.actuation_scale.has_value());
  BOOST_CHECK_CLOSE(reserve_of(scaled(squeezed, {0}, 1e6)), -0.2, 1e-6);
  BOOST_TEST(explain(squeezed, diagnosis).find("No actuator can help") != std::string::npos);
  // Degenerate alone does not mean that.
  BOOST_CHECK_CLOSE(diagnose(between_walls(-1.5, 2)).actuation_scale.value_or(0), 1.5, 1e-6);
}

BOOST_AUTO_TEST_CASE(the_tangential_ring_is_degenerate) {
  for (RobotIndex count = 3; count <= 9; ++count) {
    BOOST_TEST(diagnose(tangential_ring(count, 2)).degenerate);
    BOOST_TEST(!diagnose(tangential_ring(count, 0.25)).actuation_scale.has_value());
  }
}

BOOST_AUTO_TEST_CASE(the_actuation_scale_is_the_least_that_is_feasible) {
  for_random_snapshots(120, [](const Snapshot& snapshot) {
    std::vector<RobotIndex> all(snapshot.robots.size());
    std::iota(all.begin(), all.end(), 0);
    const std::optional<double> scale = diagnose(snapshot).actuation_scale;
    if (scale) BOOST_TEST(reserve_of(scaled(snapshot, all, *scale * 1.0001)) >= 0);
    if (scale != 0.0) BOOST_TEST(reserve_of(scaled(snapshot, all, scale.value_or(1e3) * 0.999)) < 0);
  });
}

BOOST_AUTO_TEST_CASE(every_remedy_makes_the_snapshot_feasible) {
  std::array<int, 3> tried{};
  for_random_snapshots(400, [&](const Snapshot& snapshot) {
    const Diagnosis diagnosis = diagnose(snapshot);
    BOOST_TEST(diagnosis.remedies.empty() ==
               (diagnosis.certificate.feasible && diagnosis.uniform_margin >= 0.0));
    for (const Remedy& remedy : diagnosis.remedies) {
      ++tried.at(static_cast<std::size_t>(remedy.kind));
      const Snapshot cured = apply_remedy(snapshot, remedy);
      BOOST_TEST(certify(cured).feasible);
      BOOST_TEST(allocate(cured, remedy.allocation, 1).worst_margin.value_or(-1) >= -1e-7);
    }
  });
  BOOST_TEST(std::ranges::min(tried) > 30);
}

BOOST_AUTO_TEST_CASE(a_second_conflict_behind_the_first_is_named) {
  const Snapshot snapshot{{{"a", unit()}, {"b", unit()}},
                          {{"mild", -1.5, {{0, vec({1})}}}, {"grave", -3, {{1, vec({1})}}}}};
  const Diagnosis diagnosis = diagnose(snapshot);
  BOOST_TEST(explain(snapshot, diagnosis) ==
             "Infeasible: the reserve is -2 (supply 1, demand 3).\n"
             "Conflict: grave, on robot b. No division of responsibility resolves it.\n"
             "Who could help, by leverage: b (1).\n"
             "Relaxing grave uncovers a second conflict: mild, on robot a.\n"
             "Remedy: relax grave by 2.01 and mild by 0.501, in b.\n"
             "Or: strengthen a and b by a factor of 3.01.");
}

BOOST_AUTO_TEST_CASE(many_conflicts_in_a_large_fleet_are_all_cured) {
  RandomSource rng(1);
  Snapshot snapshot;
  for (RobotIndex robot = 0; robot < 150; ++robot) {
    snapshot.robots.push_back({std::to_string(robot), unit()});
    if (robot > 0)
      snapshot.constraints.push_back(
          {"", rng.uniform(-1.5, 3), {{robot - 1, random_vector(rng, 1)}, {robot, random_vector(rng, 1)}}});
  }
  const Diagnosis diagnosis = diagnose(snapshot);
  BOOST_CHECK_SMALL(
      phi(snapshot, diagnosis.certificate.multipliers) - least_value(snapshot, diagnosis.certificate.witness),
      1e-8);
  BOOST_TEST(diagnosis.conflicts.size() == 8);
  for (const Remedy& remedy : diagnosis.remedies)
    BOOST_TEST(certify(apply_remedy(snapshot, remedy)).feasible);
}

BOOST_AUTO_TEST_CASE(the_decentralisation_gap_is_a_feasible_reserve_with_a_negative_optimum) {
  const Snapshot snapshot{{{"a", unit()}, {"b", unit()}},
                          {{"a-b", -0.5, {{0, vec({2})}, {1, vec({-1})}}}, {"b", -0.2, {{1, vec({1})}}}}};
  const Diagnosis diagnosis = diagnose(snapshot);
  BOOST_TEST((diagnosis.certificate.feasible && diagnosis.decentralisation_gap));
  BOOST_TEST((diagnosis.nonnegative_margin < 0.0 && diagnosis.signed_margin > 0.0));
}

BOOST_AUTO_TEST_CASE(the_verdict_and_the_scale_do_not_depend_on_each_rows_units) {
  for_random_snapshots(90, [](const Snapshot& snapshot) {
    Snapshot other = snapshot;
    for (std::size_t k = 0; k < other.constraints.size(); ++k) {
      const double factor = std::array{1e-6, 1e6, 1.0}[k % 3];
      other.constraints[k].b *= factor;
      for (Constraint::Term& term : other.constraints[k].terms) term.g *= factor;
    }
    const Diagnosis plain = diagnose(snapshot);
    const Diagnosis mixed = diagnose(other);
    BOOST_TEST(plain.certificate.feasible == mixed.certificate.feasible);
    BOOST_TEST(plain.degenerate == mixed.degenerate);
    BOOST_CHECK_CLOSE(1 + plain.actuation_scale.value_or(-2), 1 + mixed.actuation_scale.value_or(-2), 1e-2);
  });
}

}  // namespace cbfnet::test
