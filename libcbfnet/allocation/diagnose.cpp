#include <algorithm>
#include <cbfnet/certificate.hpp>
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
std::vector<Diagnosis::Range> leverage_ranges(const Problem& problem, const Certificate& certificate) {
  constexpr double kNudge = 1e-5;
  std::vector<Diagnosis::Range> ranges;
  for (const double leverage : certificate.leverage) ranges.push_back({leverage, leverage});
  // Only rows that no witness can lift above the reserve are in any minimiser.
  const double size = std::abs(certificate.demand) + certificate.supply;
  const double above = *certificate.reserve + 1e-3 * size + 1e-300;
  Witness lifted;
  if (!lifted.update(problem, above)) return ranges;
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
  if (rows.size() == 1 || blocks.size() > kMaxRobotsInARange) return ranges;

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
  return ranges;
}

double optimal_margin(const Snapshot& snapshot, Allocation allocation) {
  Pool pool;
  pool.begin(allocation, kUnlimited);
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

}  // namespace

Diagnosis diagnose(const Snapshot& snapshot) {
  Diagnosis diagnosis{certify(snapshot)};
  const Certificate& certificate = diagnosis.certificate;
  if (!certificate.reserve) {
    diagnosis.leverage_range.resize(snapshot.robots.size());
    diagnosis.actuation_scale = 0;
    return diagnosis;
  }
  const Problem problem = joint_problem(snapshot);
  diagnosis.leverage_range = leverage_ranges(problem, certificate);
  const Problem supply_alone = vary(problem, {.offset = [](int /*row*/) { return 0.0; }});
  diagnosis.least_supply = price_of(problem, solve_reserve(supply_alone).multipliers).supply;
  diagnosis.degenerate = diagnosis.least_supply == 0;
  diagnosis.actuation_scale = actuation_scale(problem);

  diagnosis.uniform_margin = uniform_margin(snapshot);
  diagnosis.signed_margin = optimal_margin(snapshot, Allocation::signed_shares);
  const auto few = [](const Constraint& constraint) {
    return constraint.terms.size() <= kMaxNonnegativeMembers;
  };
  if (std::ranges::all_of(snapshot.constraints, few))
    diagnosis.nonnegative_margin = optimal_margin(snapshot, Allocation::nonnegative);
  diagnosis.decentralisation_gap = certificate.feasible && diagnosis.nonnegative_margin.value_or(0) < 0;

  if (certificate.feasible) {
    if (*diagnosis.uniform_margin < 0)
      diagnosis.remedies.push_back({.kind = Remedy::Kind::redivide, .allocation = Allocation::signed_shares});
    return diagnosis;
  }
  diagnosis.remedies.push_back(relaxation(problem, certificate, diagnosis.conflicts));
  if (const auto remedy = diagnosis.actuation_scale ? strengthening(problem, certificate) : std::nullopt)
    diagnosis.remedies.push_back(*remedy);
  return diagnosis;
}

}  // namespace cbfnet
