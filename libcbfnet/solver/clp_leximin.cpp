// Leximin as a sequence of linear programs: maximise t with every free row at or above it, hold the rows
// whose multipliers are positive, and repeat. Variables are divided by their half-widths and rows by their
// scales.

#include <algorithm>
#include <cmath>

#include "solver/leximin.hpp"
#include "solver/linear_program.hpp"
#include "solver/nearest_point.hpp"

namespace cbfnet::detail {
namespace {

class ClpLeximin {
 public:
  ClpLeximin(const Problem& problem, double target)
      : problem_(problem), target_(target), held_(problem.rows.size(), 0), floors_(problem.rows.size(), 0.0) {
    for (const Problem::Block& block : problem.blocks) {
      for (int k = 0; k < block.region->size; ++k) program_.add_column(-1, 1);
    }
    double lowest = kUnlimited;
    double highest = 0;
    for (const Problem::Row& row : problem.rows) {
      if (row.scale > 0 && row.offset + row.rise < lowest)
        std::tie(lowest, unit_) = std::pair(row.offset + row.rise, row.scale);
      highest = std::max(highest, row.offset + row.rise);
    }
    level_column_ = program_.add_column(-kUnlimited, std::min(target, 2 * highest + unit_) / unit_, -1);
    for (const Problem::Row& row : problem.rows) {
      entries_.assign(1, {level_column_, -unit_ / divisor(row)});
      for (const Problem::Term& term : problem.terms_of(row)) {
        append(problem.blocks[term.block], &problem.coefficients[term.first], divisor(row));
      }
      program_.add_row(entries_, -row.offset / divisor(row), kUnlimited);
    }
  }

  bool solve(Depth depth, Solution& solution) {
    for (int pass = 0; pass < kMaxLevels; ++pass) {
      const double last_level = level_;
      if (!raise()) {
        if (pass == 0) return false;
        level_ = last_level;
        break;
      }
      solution.point = point_;
      if (pass == 0) {
        solution.worst = level_;
        solution.multipliers = weights_;
      }
      if (depth == Depth::worst_row) return true;
      if (level_ >= target_ || !hold()) break;
    }
    if (problem_.variables() <= kMaxDenseVariables) move_towards_nominal(solution.point);
    return true;
  }

 private:
  static constexpr int kMaxCuttingRounds = 400;

  [[nodiscard]] double divisor(const Problem::Row& row) const { return std::max(row.scale, unit_); }

  void append(const Problem::Block& block, const double* values, double divide_by) {
    for (int k = 0; k < block.region->size; ++k) {
      entries_.push_back({block.first + k, values[k] * block.region->half[k] / divide_by});
    }
  }

  void cut_towards(const Problem::Block& block, const double* direction) {
    const double height = block.region->support(direction);
    entries_.clear();
    append(block, direction, height);
    program_.add_row(entries_, -kUnlimited, 1);
  }

  /// Solves for the next level, adding cutting planes until a point inside the regions reaches it.
  bool raise() {
    std::vector<double> outer(problem_.variables());
    std::vector<double> normal(problem_.variables());
    std::vector<double> push;
    for (int round = 0; round < kMaxCuttingRounds; ++round) {
      if (!program_.solve(1e-10)) return false;
      for (const Problem::Block& block : problem_.blocks) {
        for (int k = 0; k < block.region->size; ++k) {
          outer[block.first + k] = program_.value(block.first + k) * block.region->half[k];
        }
      }
      point_ = outer;
      problem_.pull_in(point_.data());
      read_level(push);
      if (reaches_level()) return true;
      bool cut = false;
      for (const Problem::Block& block : problem_.blocks) {
        double offset = 0;
        const Region& region = *block.region;
        if (region.kind == Region::Kind::box) continue;
        if (region.separate(&outer[block.first], normal.data(), offset) <= 1e-9 * region.radius) continue;
        cut_towards(block, normal.data());
        cut = true;
      }
      if (!cut) return true;
    }
    return false;
  }

  void read_level(std::vector<double>& push) {
    level_ = program_.value(level_column_) * unit_;
    weights_.assign(problem_.rows.size(), 0.0);
    double total = 0;
    for (int k = 0; k < problem_.row_count(); ++k) {
      if (held_[k] == 0 && program_.dual(k) > 1e-12)
        total += weights_[k] = program_.dual(k) / divisor(problem_.rows[k]);
    }
    if (total == 0) level_ = std::isfinite(target_) ? target_ : level_;
    for (double& weight : weights_) weight = total > 0 ? weight / total : 0;
    if (!any_held_ && total > 0) level_ = std::min(level_, problem_.bound(weights_, push).highest);
  }

  [[nodiscard]] bool reaches_level() const {
    for (int k = 0; k < problem_.row_count(); ++k) {
      const Problem::Row& row = problem_.rows[k];
      if (problem_.value(row, point_.data()) < (held_[k] != 0 ? floors_[k] : level_) - 4e-9 * row.scale)
        return false;
    }
    return true;
  }

  /// Holds each finished row at what the point really reaches, so that the next program is never empty.
  bool hold() {
    bool more = false;
    any_held_ = true;
    for (int k = 0; k < problem_.row_count(); ++k) {
      const Problem::Row& row = problem_.rows[k];
      if (held_[k] == 0 && weights_[k] > 1e-9) {
        held_[k] = 1;
        floors_[k] = level_;
        program_.remove_entry(k, level_column_);
      }
      more = more || held_[k] == 0;
      if (held_[k] == 0) continue;
      floors_[k] = std::min(floors_[k], problem_.value(row, point_.data()));
      program_.set_row_lower(k, (floors_[k] - row.offset) / divisor(row));
    }
    return more;
  }

  void move_towards_nominal(std::vector<double>& point) {
    NearestPoint nearest;
    nearest.load(problem_);
    std::vector<double> asked(problem_.rows.size());
    for (const double give : {0.0, 1e-11, 1e-9}) {
      for (int k = 0; k < problem_.row_count(); ++k) {
        const Problem::Row& row = problem_.rows[k];
        asked[k] = std::min(held_[k] != 0 ? floors_[k] : level_, problem_.value(row, point.data())) -
                   give * row.scale;
      }
      if (nearest.solve(problem_.nominal, asked) != NearestPoint::Outcome::found) continue;
      point = nearest.point();
      problem_.pull_in(point.data());
      return;
    }
  }

  const Problem& problem_;
  double target_;
  LinearProgram program_;
  double unit_ = 1;  ///< Of the level's column.
  int level_column_{};
  double level_{};
  bool any_held_{};
  std::vector<char> held_;
  std::vector<double> floors_, weights_, point_;
  std::vector<LinearProgram::Entry> entries_;
};

}  // namespace

bool clp_leximin(const Problem& problem, double target, Depth depth, Solution& solution) {
  return ClpLeximin(problem, target).solve(depth, solution);
}

}  // namespace cbfnet::detail
