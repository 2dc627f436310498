#include "allocation/diagnose.hpp"

#include <algorithm>
#include <cmath>

#include "allocation/local_filter.hpp"
#include "allocation/pool.hpp"
#include "certificate/remedies.hpp"

namespace cbfnet {
namespace {

using namespace detail;

/// Each end of a range costs a solve, so a tie among more robots than this gets only the leverage at one λ.
constexpr std::size_t kMaxRobotsInARange = 64;

/// By Danskin's theorem, the minimisers at ρ = 1 ± ε have the least and the most leverage of all those at 1.
void widen_ranges(const Problem& problem, const Certificate& certificate,
                  std::vector<Diagnosis::Range>& ranges) {
  constexpr double kNudge = 1e-5;
  // Only rows that no witness can lift above the reserve are in any minimiser.
  const double size = std::abs(certificate.demand) + certificate.supply;
  const double above = *certificate.reserve + 1e-3 * size + 1e-300;
  Witness lifted;
  if (!lifted.update(problem, above)) {
    if (problem.is_spent()) throw OutOfWork();
    return;
  }
  std::vector<int> rows;
  std::vector<int> blocks;
  for (int k = 0; k < problem.row_count(); ++k) {
    const Problem::Row& row = problem.rows[k];
    if (certificate.multipliers[k] == 0 &&
        problem.value(row, lifted.point().data()) > *certificate.reserve + 1e-7 * row.scale)
      continue;
    rows.push_back(k);
    for (const Problem::Term& term : problem.terms_of(row)) blocks.push_back(term.block);
  }
  std::ranges::sort(blocks);
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  if (rows.size() == 1 || blocks.size() > kMaxRobotsInARange) return;

  const Problem tied = vary(problem, {.rows = rows});
  for (const int nudged : blocks) {
    const auto leverage_at = [&](double factor) {
      const Solution solution =
          solve_reserve(vary(tied, {.scale = [&](int block) { return block == nudged ? factor : 1; }}));
      return price_of(tied, solution.multipliers).leverage[nudged];
    };
    const double middle = certificate.leverage[nudged];
    const Diagnosis::Range range{std::min(middle, leverage_at(1 + kNudge)),
                                 std::max(middle, leverage_at(1 - kNudge))};
    // On a curved set λ moves smoothly with ρ, which is no tie.
    if (range.most - range.least > 1e-3 * std::max(size, range.most)) ranges[nudged] = range;
  }
}

double optimal_margin(const Snapshot& snapshot, Allocation allocation, std::int64_t* budget) {
  Pool pool;
  pool.begin(allocation, kUnlimited);
  if (budget != nullptr) pool.limit_work(*budget);
  pool.add_all(snapshot);
  return solve_reserve(pool.problem()).worst;
}

double uniform_margin(const Snapshot& snapshot) {
  std::vector<std::vector<std::pair<double, const double*>>> rows(snapshot.robots.size());
  for (const Constraint& constraint : snapshot.constraints) {
    for (const auto& [robot, g] : constraint.terms)
      rows[robot].emplace_back(constraint.b / static_cast<double>(constraint.terms.size()), g.data());
  }
  double worst = kUnlimited;
  LocalFilter filter;
  for (std::size_t robot = 0; robot < rows.size(); ++robot) {
    const InputSet& input_set = snapshot.robots[robot].input_set;
    filter.begin(input_set.shape(), input_set.center().data());
    for (const auto& [share, g] : rows[robot]) filter.add(share, g);
    const double margin = filter.margin();
    if (std::isnan(margin)) throw MachineFailure("a local margin failed its check");
    worst = std::min(worst, margin);
  }
  return worst;
}

void find_margins(const Snapshot& snapshot, std::int64_t* budget, Diagnosis& diagnosis) {
  diagnosis.signed_margin = optimal_margin(snapshot, Allocation::signed_shares, budget);
  const bool feasible = diagnosis.certificate.feasible;
  if (feasible && diagnosis.uniform_margin < 0)
    diagnosis.remedies.push_back({.kind = Remedy::Kind::redivide, .allocation = Allocation::signed_shares});
  const auto few = [](const Constraint& constraint) {
    return constraint.terms.size() <= kMaxNonnegativeMembers;
  };
  if (std::ranges::all_of(snapshot.constraints, few))
    diagnosis.nonnegative_margin = optimal_margin(snapshot, Allocation::nonnegative, budget);
  diagnosis.decentralisation_gap = feasible && diagnosis.nonnegative_margin.value_or(0) < 0;
}

void find_the_rest(const Snapshot& snapshot, std::int64_t* budget, Diagnosis& diagnosis) {
  const Certificate& certificate = diagnosis.certificate;
  Problem problem = joint_problem(snapshot);
  problem.budget = budget;
  if (certificate.feasible) {
    find_margins(snapshot, budget, diagnosis);
  } else {
    diagnosis.remedies.push_back(relaxation(problem, certificate, diagnosis.conflicts));
  }
  diagnosis.actuation_scale = actuation_scale(problem);
  if (!certificate.feasible) {
    if (const auto remedy = diagnosis.actuation_scale
                                ? strengthening(problem, certificate, *diagnosis.actuation_scale)
                                : std::nullopt)
      diagnosis.remedies.push_back(*remedy);
    find_margins(snapshot, budget, diagnosis);
  }
  Problem supply_alone = vary(problem, {.offset = [](int /*row*/) { return 0.0; }});
  supply_alone.needs_few_multipliers = false;
  const Solution least = solve_reserve(supply_alone);
  diagnosis.least_supply = least.worst <= 0 ? 0 : price_of(problem, least.multipliers).supply;
  diagnosis.degenerate = diagnosis.least_supply == 0;
  widen_ranges(problem, certificate, diagnosis.leverage_range);
}

}  // namespace

Diagnosis detail::diagnose_within(const Snapshot& snapshot, std::int64_t* budget) {
  Diagnosis diagnosis{certify(snapshot)};
  for (const double leverage : diagnosis.certificate.leverage)
    diagnosis.leverage_range.push_back({leverage, leverage});
  if (!diagnosis.certificate.reserve) {
    diagnosis.actuation_scale = 0;
    return diagnosis;
  }
  diagnosis.uniform_margin = uniform_margin(snapshot);
  try {
    find_the_rest(snapshot, budget, diagnosis);
  } catch (const OutOfWork&) {
    diagnosis.complete = false;
  }
  return diagnosis;
}

Diagnosis diagnose(const Snapshot& snapshot) { return diagnose_within(snapshot, nullptr); }

}  // namespace cbfnet
