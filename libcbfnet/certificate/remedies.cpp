// M is concave in a scale or a relaxation, and each λ gives a tangent to it. So Newton's method approaches
// the least size that works from below.

#include "certificate/remedies.hpp"

#include <algorithm>
#include <numeric>

#include "solver/witness.hpp"

namespace cbfnet::detail {
namespace {

constexpr int kMaxNewtonSteps = 100;
constexpr std::size_t kMaxConflicts = 8;
/// A remedy overshoots by this part, so that the solvers' tolerance cannot undo it.
constexpr double kOvershoot = 1e-6;
/// Rather than strengthen some robots this many times more than all would need, a remedy adds others. In a
/// jam the factor for a few can run away, beyond what any solver resolves.
constexpr double kMostExcess = 1e3;

struct Scaling {
  std::optional<double> factor;
  Price obstacle;  ///< With no factor: a conflict that the chosen blocks cannot help.
};

Scaling least_scaling(const Problem& problem, const std::vector<char>& chosen, double factor, double most) {
  for (int step = 0; step < kMaxNewtonSteps; ++step) {
    const Solution solution =
        solve_reserve(vary(problem, {.scale = [&](int block) { return chosen[block] != 0 ? factor : 1; }}));
    if (solution.worst >= 0) break;
    Price price = price_of(problem, solution.multipliers);
    double scaled_supply = 0;
    for (std::size_t block = 0; block < chosen.size(); ++block)
      scaled_supply += chosen[block] != 0 ? price.leverage[block] : 0;
    const double next = (price.demand - (price.supply - scaled_supply)) / scaled_supply;
    if (scaled_supply == 0 || next > most) return {std::nullopt, std::move(price)};
    if (next <= factor * (1 + 1e-10)) break;
    factor = next;
  }
  return {factor, {}};
}

/// Finds the least amount that makes the problem feasible when each of the rows gets it, and leaves each row
/// what it uses of that. The other rows keep their amounts.
void relax_together(const Problem& problem, std::span<const int> rows, std::vector<double>& amounts) {
  double amount = 0;
  Solution solution;
  for (int step = 0; step < kMaxNewtonSteps; ++step) {
    for (const int row : rows) amounts[row] = amount;
    solution =
        solve_reserve(vary(problem, {.offset = [&](int k) { return problem.rows[k].offset + amounts[k]; }}));
    double weight = 0;
    for (const int row : rows) weight += solution.multipliers[row];
    if (weight == 0 || -solution.worst / weight <= 1e-12 * amount) break;
    amount -= solution.worst / weight;
  }
  for (const int k : rows) {
    const Problem::Row& row = problem.rows[k];
    amounts[k] =
        amount > 0 ? std::max(0.0, kOvershoot * row.scale - problem.value(row, solution.point.data())) : 0;
  }
}

}  // namespace

std::vector<std::size_t> support_of(std::span<const double> multipliers) {
  std::vector<std::size_t> rows;
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    if (multipliers[k] > 0) rows.push_back(k);
  }
  std::ranges::stable_sort(rows, std::greater(), [&](std::size_t k) { return multipliers[k]; });
  return rows;
}

std::optional<double> actuation_scale(const Problem& problem) {
  return least_scaling(problem, std::vector<char>(problem.blocks.size(), 1), 0, kUnlimited).factor;
}

std::optional<Remedy> strengthening(const Problem& problem, const Certificate& certificate,
                                    double scale_of_all) {
  std::vector<char> chosen(problem.blocks.size(), 0);
  std::vector<double> leverage = certificate.leverage;
  for (std::size_t conflict = 0; conflict <= kMaxConflicts; ++conflict) {
    bool more = false;
    for (std::size_t block = 0; block < chosen.size(); ++block) {
      if (chosen[block] != 0 || (leverage[block] == 0 && conflict < kMaxConflicts)) continue;
      chosen[block] = 1;
      more = true;
    }
    if (!more) break;
    Scaling scaling = least_scaling(problem, chosen, 1, kMostExcess * scale_of_all);
    if (scaling.factor) {
      Remedy remedy{.kind = Remedy::Kind::strengthen, .factor = *scaling.factor * (1 + kOvershoot)};
      for (RobotIndex robot = 0; robot < chosen.size(); ++robot) {
        if (chosen[robot] != 0) remedy.robots.push_back(robot);
      }
      return remedy;
    }
    leverage = std::move(scaling.obstacle.leverage);
  }
  return std::nullopt;
}

Remedy relaxation(const Problem& problem, const Certificate& certificate,
                  std::vector<std::vector<std::size_t>>& conflicts) {
  // First find which constraints must give: drop each conflict's heaviest until the rest can be met.
  std::vector<int> kept(problem.rows.size());
  std::iota(kept.begin(), kept.end(), 0);
  std::vector<int> relaxed;
  conflicts.assign(1, support_of(certificate.multipliers));
  while (true) {
    relaxed.push_back(static_cast<int>(conflicts.back().front()));
    std::erase(kept, relaxed.back());
    if (kept.empty()) break;
    const Problem rest = vary(problem, {.rows = kept});
    const Solution solution = solve_reserve(rest);
    if (solution.worst >= 0) break;
    if (conflicts.size() == kMaxConflicts) {
      // Too many to name: whatever the best effort leaves short must give as well.
      Witness effort;
      const std::vector<double>& point = effort.update(rest, 0) ? effort.point() : solution.point;
      std::ranges::copy_if(kept, std::back_inserter(relaxed), [&](int k) {
        return problem.value(problem.rows[k], point.data()) < -1e-11 * problem.rows[k].scale;
      });
      break;
    }
    std::vector<std::size_t>& conflict = conflicts.emplace_back(support_of(solution.multipliers));
    for (std::size_t& row : conflict) row = kept[row];
  }

  // Then the least amount that works for them all together, and the least of it that each one needs.
  std::vector<double> amounts(problem.rows.size(), 0.0);
  relax_together(problem, relaxed, amounts);
  for (std::size_t k = 0; relaxed.size() > 1 && k < std::min(relaxed.size(), kMaxConflicts); ++k) {
    relax_together(problem, {&relaxed[k], 1}, amounts);
  }
  Remedy remedy{.kind = Remedy::Kind::relax};
  for (const int row : relaxed) {
    if (amounts[row] > 0) remedy.relaxations.push_back({static_cast<std::size_t>(row), amounts[row]});
  }
  return remedy;
}

}  // namespace cbfnet::detail
