#pragma once

#include <span>
#include <vector>

#include "solver/region.hpp"

namespace cbfnet::detail {

/// Rows `offset + Σ coefficients · w`, over blocks of variables that each lie in a region. Clearing it keeps
/// its memory.
struct Problem {
  struct Block {
    const Region* region{};
    int first{};           ///< Its place in a point.
    std::uint32_t rank{};  ///< Ranks order blocks and rows, so that equal problems give equal bits.
  };
  struct Term {
    int block{};
    int first{};  ///< Its place in `coefficients`.
  };
  struct Row {
    double offset{};
    double rise{};   ///< The most that the variables can add.
    double scale{};  ///< The size of its numbers, to which tolerances are relative.
    std::uint64_t rank{};
    int first_term{};
    int end_term{};
    bool constant = true;
    bool likely{};  ///< To bind. That changes no answer, but may save solving without it first.
  };
  std::vector<Block> blocks;
  std::vector<double> nominal;
  std::vector<Row> rows;
  std::vector<Term> terms;
  std::vector<double> coefficients;
  /// The multiplications, roughly, that solving may still take; null for no limit. They are counted and not
  /// timed, so that a run can be repeated. When they run out, a solve ends early, and may fail.
  std::int64_t* budget{};

  /// By this part of its size, an answer may miss a round set's best. Cutting planes gain a bit or two each,
  /// so a rough answer is several times cheaper.
  double roughness{};
  /// Whether an answer for the worst row must weigh no more rows than a basis has, as a certificate promises.
  bool needs_few_multipliers = true;

  void charge(std::size_t work) const {
    if (budget != nullptr) *budget -= static_cast<std::int64_t>(work);
  }
  [[nodiscard]] bool is_spent() const { return budget != nullptr && *budget < 0; }

  void clear();
  /// `nominal_point` may be null, for the origin.
  int add_block(const Region& region, const double* nominal_point, std::uint32_t rank = 0);
  void add_row(double offset, std::uint64_t rank = 0);
  /// Adds `factor · values` to the last row. A row names a block once at the most.
  void add_term(int block, const double* values, double factor = 1);

  [[nodiscard]] int variables() const { return static_cast<int>(nominal.size()); }
  [[nodiscard]] int row_count() const { return static_cast<int>(rows.size()); }
  [[nodiscard]] std::span<const Term> terms_of(const Row& row) const {
    return {terms.data() + row.first_term, terms.data() + row.end_term};
  }
  [[nodiscard]] double value(const Row& row, const double* point) const {
    double sum = row.offset;
    for (const Term& term : terms_of(row)) {
      const Block& block = blocks[term.block];
      sum += dot(&coefficients[term.first], point + block.first, block.region->size);
    }
    return sum;
  }
  [[nodiscard]] double least_value(const double* point) const;
  void pull_in(double* point) const;

  /// By duality, no point has a weighted sum of rows above `highest`.
  struct Bound {
    double highest{};
    double scale{};
  };
  /// Takes one nonnegative weight for each row, and leaves Σ weight · coefficients in `push`.
  Bound bound(std::span<const double> weights, std::vector<double>& push) const;
};

/// The answer to "raise the worst row, then the next worst".
struct Solution {
  std::vector<double> point;
  double worst{};  ///< The first level, at most the target.
  /// Weights that sum to 1 and prove the first level; all zero if the target is reached.
  std::vector<double> multipliers;
};

enum class Depth : std::uint8_t {
  worst_row,  ///< Any point that reaches the first level.
  witness,    ///< Every level up to the target, and then the point nearest to nominal.
};

/// Whether the point reaches `worst`, and the multipliers prove that no point does better, to a relative
/// 1e-7. The solvers only return points that lie in the regions.
bool proves(const Problem& problem, double target, const Solution& solution);

}  // namespace cbfnet::detail
