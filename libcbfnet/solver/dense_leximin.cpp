// Leximin by the nearest-point solver alone. Ask for every free row to reach a level. If no point does, the
// conflict's weights bound the level by duality, so ask for that instead: Newton's method on the level. Once
// a point is found, the last conflict proves the level, and its rows are held there.

#include <algorithm>

#include "solver/leximin.hpp"
#include "solver/nearest_point.hpp"

namespace cbfnet::detail {
namespace {

class DenseLeximin {
 public:
  bool solve(const Problem& problem, double target, Depth depth, Solution& solution) {
    problem_ = &problem;
    nearest_.load(problem);
    start_ = problem.nominal;
    held_.assign(problem.rows.size(), 0);
    floors_.assign(problem.rows.size(), 0.0);
    give_ = 0;
    level_ = -kUnlimited;
    for (int pass = 0; pass < kMaxLevels; ++pass) {
      // Trouble after the first level costs only the refinement: the last point still reaches that level.
      if (!raise(target)) return pass > 0;
      solution.point = nearest_.point();
      problem.pull_in(solution.point.data());
      if (pass == 0) {
        solution.worst = level_;
        solution.multipliers = weights_;
      }
      if (depth == Depth::worst_row || level_ >= target || !hold(target)) break;
    }
    return true;
  }

 private:
  static constexpr int kMaxTries = 100;

  /// Finds the highest level that the free rows reach together.
  bool raise(double target) {
    const Problem& problem = *problem_;
    const double lowest = level_;
    weights_.assign(problem.rows.size(), 0.0);
    int weakest = -1;
    level_ = target;
    for (int k = 0; k < problem.row_count(); ++k) {
      const double best = problem.rows[k].offset + problem.rows[k].rise;
      if (held_[k] == 0 && best < level_) std::tie(weakest, level_) = std::pair(k, best);
    }
    guess_ = start_;
    if (weakest >= 0) {
      weights_[weakest] = 1;
      scale_ = problem.bound(weights_, push_).scale;
      aim_curved_blocks();
    }
    for (int tries = 0; tries < kMaxTries; ++tries) {
      asked_.resize(problem.rows.size());
      for (int k = 0; k < problem.row_count(); ++k) {
        asked_[k] = (held_[k] != 0 ? floors_[k] : level_) - give_ * problem.rows[k].scale;
      }
      const NearestPoint::Outcome outcome = nearest_.solve(guess_, asked_, give_ < 1e-11);
      if (outcome == NearestPoint::Outcome::found) return true;
      if (problem.is_spent()) break;
      if (outcome == NearestPoint::Outcome::empty && lower(lowest)) continue;
      // A level leaves a set with no interior, which rounding can empty: give a little on every row.
      give_ = std::max(1e-12, 8 * give_);
      if (give_ > 5e-8) break;
    }
    return false;
  }

  /// Lowers the level to what the conflict allows. Returns false if that is no progress.
  bool lower(double lowest) {
    const std::vector<double>& conflict = nearest_.conflict();
    const Problem::Bound bound = problem_->bound(conflict, push_);
    double free_weight = 0;
    double spare = bound.highest;
    for (std::size_t k = 0; k < conflict.size(); ++k) {
      if (held_[k] != 0) {
        spare -= conflict[k] * asked_[k];
      } else {
        free_weight += conflict[k];
      }
    }
    if (!(free_weight > 0)) return false;
    const double level = std::max(lowest, spare / free_weight);
    if (!((level_ - level) * free_weight > 1e-15 * bound.scale)) return false;
    level_ = level;
    for (std::size_t k = 0; k < conflict.size(); ++k)
      weights_[k] = held_[k] != 0 ? 0 : conflict[k] / free_weight;
    scale_ = bound.scale;
    aim_curved_blocks();
    return true;
  }

  /// If the conflict proves the level, a curved block that it pushes on has one place left: start there.
  void aim_curved_blocks() {
    guess_ = start_;
    for (int k = 0; k < static_cast<int>(problem_->blocks.size()); ++k) {
      const Problem::Block& block = problem_->blocks[k];
      const double* push = &push_[block.first];
      if (block.region->kind != Region::Kind::ellipsoid || block.region->support(push) <= 1e-7 * scale_)
        continue;
      block.region->support_point(push, &guess_[block.first]);
      nearest_.cut_towards(k, push);
    }
  }

  /// Holds the rows that prove the level. Returns whether any free row is still below the target.
  bool hold(double target) {
    const Problem& problem = *problem_;
    start_ = guess_;
    const double heaviest = *std::ranges::max_element(weights_);
    bool more = false;
    for (int k = 0; k < problem.row_count(); ++k) {
      const Problem::Row& row = problem.rows[k];
      const double reached = problem.value(row, nearest_.point().data());
      const bool binds = weights_[k] > 1e-9 * heaviest && reached <= level_ + 1e-7 * row.scale;
      if (held_[k] == 0 && (binds || weights_[k] == heaviest)) {
        held_[k] = 1;
        floors_[k] = level_;
      }
      if (held_[k] != 0) floors_[k] = std::min(floors_[k], reached + give_ * row.scale);
      more = more || (held_[k] == 0 && reached < target - 1e-11 * row.scale);
    }
    return more;
  }

  const Problem* problem_{};
  NearestPoint nearest_;
  double level_{}, give_{}, scale_{};
  std::vector<char> held_;
  std::vector<double> floors_, asked_, weights_, push_, start_, guess_;
};

}  // namespace

bool dense_leximin(const Problem& problem, double target, Depth depth, Solution& solution) {
  thread_local DenseLeximin solver;
  return solver.solve(problem, target, depth, solution);
}

}  // namespace cbfnet::detail
