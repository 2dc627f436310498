#include "solver/problem.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {

void Problem::clear() {
  blocks.clear();
  nominal.clear();
  rows.clear();
  terms.clear();
  coefficients.clear();
  budget = nullptr;
  roughness = 0;
  needs_few_multipliers = true;
}

int Problem::add_block(const Region& region, const double* nominal_point, std::uint32_t rank) {
  blocks.push_back({&region, variables(), rank});
  double largest = 0;
  for (int k = 0; nominal_point != nullptr && k < region.size; ++k) {
    largest = std::max(largest, std::abs(nominal_point[k]));
  }
  // A nominal far outside its set would drown the rows in rounding; by then only its direction matters.
  const double factor = largest > 1e4 * region.radius ? 1e4 * region.radius / largest : 1;
  for (int k = 0; k < region.size; ++k) nominal.push_back(largest > 0 ? factor * nominal_point[k] : 0);
  return static_cast<int>(blocks.size()) - 1;
}

void Problem::add_row(double offset, std::uint64_t rank) {
  const int first = static_cast<int>(terms.size());
  rows.push_back({offset, 0, std::abs(offset), rank, first, first, true});
}

void Problem::add_term(int block, const double* values, double factor) {
  const Region& region = *blocks[block].region;
  const int first = static_cast<int>(coefficients.size());
  double spread = 0;
  for (int k = 0; k < region.size; ++k) {
    coefficients.push_back(region.half[k] > 0 ? factor * values[k] : 0);
    spread += std::abs(coefficients.back()) * region.half[k];
  }
  // A term this small cannot move the row, and its square would underflow.
  if (spread < 1e-140) {
    coefficients.resize(first);
    return;
  }
  Row& row = rows.back();
  row.rise += region.support(&coefficients[first]);
  row.scale += spread;
  row.constant = false;
  terms.push_back({block, first});
  ++row.end_term;
}

double Problem::least_value(const double* point) const {
  double least = kUnlimited;
  for (const Row& row : rows) least = std::min(least, value(row, point));
  return least;
}

void Problem::pull_in(double* point) const {
  for (const Block& block : blocks) block.region->pull_in(point + block.first);
}

Problem::Bound Problem::bound(std::span<const double> weights, std::vector<double>& push) const {
  push.assign(nominal.size(), 0.0);
  Bound result;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (weights[k] == 0) continue;
    result.highest += weights[k] * rows[k].offset;
    result.scale += weights[k] * rows[k].scale;
    for (const Term& term : terms_of(rows[k])) {
      const Block& block = blocks[term.block];
      for (int j = 0; j < block.region->size; ++j)
        push[block.first + j] += weights[k] * coefficients[term.first + j];
    }
  }
  for (const Block& block : blocks) result.highest += block.region->support(&push[block.first]);
  return result;
}

bool proves(const Problem& problem, double target, const Solution& solution) {
  const double tolerance = 1e-7 + 4 * problem.roughness;
  if (!std::ranges::all_of(solution.point, [](double x) { return std::isfinite(x); })) return false;
  double slack = 0;
  if (!(solution.worst >= target)) {
    thread_local std::vector<double> push;
    double total = 0;
    for (const double weight : solution.multipliers) total += weight >= 0 ? weight : kUnlimited;
    const Problem::Bound bound = problem.bound(solution.multipliers, push);
    slack = tolerance * bound.scale;
    if (!(std::abs(total - 1) <= 1e-9 && std::abs(bound.highest - solution.worst) <= slack)) return false;
  }
  return std::ranges::all_of(problem.rows, [&](const Problem::Row& row) {
    return problem.value(row, solution.point.data()) >= solution.worst - slack - tolerance * row.scale;
  });
}

}  // namespace cbfnet::detail
