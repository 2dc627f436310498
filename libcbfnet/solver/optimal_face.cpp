// The solver's variables are those of the blocks, divided by their half-widths.

#include "solver/optimal_face.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "solver/witness.hpp"

namespace cbfnet::detail {
namespace {

using ConstraintKind = InteriorPoint::Kind;

int count_sides(const Region& region) {
  if (region.kind == Region::Kind::ellipsoid) return 1;
  return region.kind == Region::Kind::box ? 2 * region.size : static_cast<int>(region.offsets.size());
}

/// Whether the support point in this direction beats every other corner by the margin.
bool has_one_support_point(const Region& region, const double* direction, double margin) {
  const double height = region.support(direction);
  if (region.kind == Region::Kind::ellipsoid) return height > margin;
  int ties = 0;
  if (region.kind == Region::Kind::box) {
    for (int k = 0; k < region.size; ++k) ties += std::abs(direction[k]) * region.half[k] <= margin ? 1 : 0;
    return ties == 0;
  }
  for (Eigen::Index k = 0; k < region.corners.cols(); ++k)
    ties += dot(&region.corners(0, k), direction, region.size) >= height - margin ? 1 : 0;
  return ties == 1;
}

}  // namespace

OptimalFace::OptimalFace(const Problem& problem)
    : problem_(problem),
      point_(problem.nominal.size()),
      blocks_(problem.blocks.size()),
      held_(problem.rows.size()) {}

OptimalFace::Range OptimalFace::range(int row) const {
  Range range{problem_.rows[row].offset};
  for (const auto& [block, first] : problem_.terms_of(problem_.rows[row])) {
    const Problem::Block& at = problem_.blocks[block];
    if (is_pinned(block)) {
      range.base += dot(&problem_.coefficients[first], &point_[at.first], at.region->size);
    } else {
      range.rise += at.region->support(&problem_.coefficients[first]);
    }
  }
  return range;
}

/// Most often the row with the lowest ceiling decides alone, and its blocks go to their support points.
bool OptimalFace::raise_alone(const Group& group, int row, Level& level) {
  const Problem::Row& weakest = problem_.rows[row];
  for (const auto& [block, first] : problem_.terms_of(weakest)) {
    if (is_pinned(block)) continue;
    const Problem::Block& at = problem_.blocks[block];
    const double* direction = &problem_.coefficients[first];
    if (blocks_[block].restricted || !has_one_support_point(*at.region, direction, 1e-9 * weakest.scale))
      return false;
    at.region->support_point(direction, &point_[at.first]);
    level.pinned.push_back(block);
  }
  level.value = value(row);
  level.rows.emplace_back(row, 1);
  return std::ranges::all_of(group.rows, [&](int k) { return is_held(k) || value(k) >= level.value; });
}

/// Starts a program whose cost is the weight times half the squared distance from nominal.
void OptimalFace::add_variables(const Group& group, double weight) {
  solver_.clear();
  int variables = 0;
  for (const int block : group.blocks) {
    const Problem::Block& at = problem_.blocks[block];
    blocks_[block].variable = std::exchange(variables, variables + at.region->size);
    for (int k = 0; k < at.region->size; ++k) {
      const double half = at.region->half[k];
      solver_.add_variable(-weight * half * problem_.nominal[at.first + k], weight * half * half);
    }
  }
}

void OptimalFace::add_region(int block) {
  BlockState& state = blocks_[block];
  const Region& region = *problem_.blocks[block].region;
  for (int side = 0; side < count_sides(region); ++side) {
    ConstraintKind kind = std::ranges::count(state.held_sides, side) > 0 ? ConstraintKind::equality
                                                                         : ConstraintKind::inequality;
    if (region.kind == Region::Kind::ellipsoid) kind = ConstraintKind::ball;
    const int constraint = solver_.add_constraint(kind, 1);
    if (side == 0) state.constraint = constraint;
    if (region.kind == Region::Kind::box) {
      solver_.add_entry(state.variable + side / 2, side % 2 == 0 ? 1 : -1);
      continue;
    }
    for (int k = 0; k < region.size; ++k) {
      solver_.add_entry(state.variable + k,
                        kind == ConstraintKind::ball
                            ? 1
                            : -region.normals(k, side) * region.half[k] / region.offsets[side]);
    }
  }
}

/// A free row must reach the floor, and a held one stay as it is. Returns what the row was divided by.
double OptimalFace::add_row(int row, double floor, double least_size) {
  const auto [base, rise] = range(row);
  const double offset = base - (is_held(row) ? value(row) : floor);
  const double divisor = std::max({rise, std::abs(offset), is_held(row) ? 0 : least_size});
  solver_.add_constraint(is_held(row) ? ConstraintKind::equality : ConstraintKind::inequality,
                         offset / divisor);
  for (const auto& [block, first] : problem_.terms_of(problem_.rows[row])) {
    const Region& region = *problem_.blocks[block].region;
    for (int k = 0; !is_pinned(block) && k < region.size; ++k)
      solver_.add_entry(blocks_[block].variable + k,
                        problem_.coefficients[first + k] * region.half[k] / divisor);
  }
  return divisor;
}

bool OptimalFace::solve(const Group& group, double enough) {
  for (const int block : group.blocks) add_region(block);
  if (!solver_.solve(enough)) return false;
  for (const int block : group.blocks) {
    const Problem::Block& at = problem_.blocks[block];
    for (int k = 0; k < at.region->size; ++k)
      point_[at.first + k] = solver_.value(blocks_[block].variable + k) * at.region->half[k];
    at.region->pull_in(&point_[at.first]);
  }
  return true;
}

bool OptimalFace::raise(const Group& group, double enough, Level& level) {
  // The level is sought between what the origin reaches and the lowest ceiling.
  double low = kUnlimited;
  double high = kUnlimited;
  int weakest = -1;
  for (const int row : group.rows) {
    if (is_held(row)) continue;
    const auto [base, rise] = range(row);
    low = std::min(low, base);
    if (base + rise < high) std::tie(weakest, high) = std::pair(row, base + rise);
  }
  if (raise_alone(group, weakest, level)) return true;

  add_variables(group, 0);
  // Its cost about balances the rows' first duals.
  const double cost = -static_cast<double>(group.rows.size());
  const int level_variable = solver_.add_variable(cost, 0, -0.5);
  const double unit = high - low;
  divisors_.clear();
  for (const int row : group.rows) {
    divisors_.push_back(add_row(row, low, unit));
    if (!is_held(row)) solver_.add_entry(level_variable, -unit / divisors_.back());
  }
  if (!solve(group, cost * ((enough - low) / unit + 1e-3))) return false;

  level = {kUnlimited};
  for (const int row : group.rows)
    level.value = is_held(row) ? level.value : std::min(level.value, value(row));
  if (level.value > enough) return true;
  read_proof(group, level_variable, level);
  return !level.rows.empty();
}

void OptimalFace::read_proof(const Group& group, int level_variable, Level& level) {
  for (int k = 0; k < std::ssize(group.rows); ++k) {
    if (solver_.multiplier(k) > 0)
      level.rows.emplace_back(group.rows[k], solver_.multiplier(k) / divisors_[k]);
  }
  solver_.find_determined(level_variable);
  for (const int block : group.blocks) {
    const BlockState& state = blocks_[block];
    const Region& region = *problem_.blocks[block].region;
    bool determined = true;
    for (int k = 0; k < region.size; ++k)
      determined = determined && (region.half[k] == 0 || solver_.is_determined(state.variable + k));
    if (determined) level.pinned.push_back(block);
    for (int side = 0; !determined && side < count_sides(region); ++side) {
      if (solver_.multiplier(state.constraint + side) > 0) level.sides.emplace_back(block, side);
    }
  }
}

bool OptimalFace::approach_nominal(const Group& group, double floor) {
  if (const int block = group.blocks[0]; group.rows.empty() && !blocks_[block].restricted) {
    const Problem::Block& at = problem_.blocks[block];
    std::copy_n(problem_.nominal.begin() + at.first, at.region->size, point_.begin() + at.first);
    return project(*at.region, point_.data() + at.first);
  }
  double size = 0;
  for (const int block : group.blocks) size = std::max(size, problem_.blocks[block].region->radius);
  // A bound that nominal just touches is found only to the root of the solver's tolerance over this weight.
  add_variables(group, 1e3 / (size * size));
  for (const int row : group.rows) add_row(row, floor, 0);
  return solve(group, -kUnlimited);
}

void OptimalFace::hold(const Level& level) {
  for (const int block : level.pinned) blocks_[block].pinned = true;
  // Rows that still bind will set the same level again. Equalities are the last resort, since rounding can
  // leave them no interior.
  if (!level.pinned.empty()) return;
  for (const auto& [block, side] : level.sides) {
    blocks_[block].held_sides.push_back(side);
    blocks_[block].restricted = true;
  }
  for (const auto& [row, multiplier] : level.rows) {
    held_[row] = 1;
    for (const Problem::Term& term : problem_.terms_of(problem_.rows[row]))
      blocks_[term.block].restricted = true;
  }
}

}  // namespace cbfnet::detail
