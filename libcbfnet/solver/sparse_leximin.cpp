// Leximin by local solves. A level is most often decided by a few rows, so rows join the work only when they
// fall below the lowest bound on the next level, and each group that they link is raised alone. A group's
// level is such a bound, as is a row's ceiling. Once no row is below the lowest group, that is the next level
// of the whole problem. Holding it pins blocks, so the rest falls apart as the levels rise.

#include <algorithm>
#include <queue>
#include <utility>

#include "solver/interruption.hpp"
#include "solver/leximin.hpp"
#include "solver/optimal_face.hpp"

namespace cbfnet::detail {
namespace {

class SparseLeximin {
 public:
  SparseLeximin(const Problem& problem, double target)
      : problem_(problem),
        target_(target),
        face_(problem),
        blocks_(problem.blocks.size()),
        states_(problem.rows.size(), State::idle),
        row_visits_(problem.rows.size()) {
    double least_scale = kUnlimited;
    for (int row = 0; row < problem.row_count(); ++row) {
      for (const Problem::Term& term : problem.terms_of(problem.rows[row]))
        blocks_[term.block].rows.push_back(row);
      if (!problem.rows[row].constant) least_scale = std::min(least_scale, problem.rows[row].scale);
    }
    enough_ = target + 1e-9 * least_scale;
  }

  bool solve(Depth depth, Solution& solution) {
    solution.worst = target_;
    solution.multipliers.assign(problem_.rows.size(), 0.0);
    for (int row = 0; row < problem_.row_count(); ++row) {
      review(row);
      values_.emplace(lenient_value(row), row);
      if (states_[row] == State::spent) note_level({face_.value(row), {{row, 1}}}, solution);
    }
    for (bool first = true;; first = false) {  // Each pass pins a block or holds a row.
      if (!find_lowest_group()) return false;
      if (bounds_.empty() || bounds_.top().first > enough_) break;
      const Raised lowest = std::move(raised_[bounds_.top().second - problem_.row_count()]);
      bounds_.pop();
      if (first) note_level(lowest.level, solution);
      if (depth == Depth::worst_row) break;
      if (!hold(lowest)) return false;
    }
    if (depth == Depth::witness && !approach_nominal()) return false;
    solution.point = face_.point();
    return true;
  }

 private:
  enum class State : std::uint8_t {
    idle,     ///< It has never been below a bound.
    working,  ///< In its blocks' group, and free or held.
    spent,    ///< The blocks that are not pinned cannot move it.
  };
  struct BlockState {
    std::vector<int> rows;
    int visit{};      ///< The last search that reached it.
    int raised = -1;  ///< Its group's place in `raised_`.
  };
  struct Raised {
    OptimalFace::Group group;
    OptimalFace::Level level;
  };
  /// Least first. An entry that is out of date is skipped when it comes up.
  using Queue =
      std::priority_queue<std::pair<double, int>, std::vector<std::pair<double, int>>, std::greater<>>;

  static void note_level(const OptimalFace::Level& level, Solution& solution) {
    if (level.value >= solution.worst) return;
    solution.worst = level.value;
    std::ranges::fill(solution.multipliers, 0.0);
    double total = 0;
    for (const auto& [row, multiplier] : level.rows) total += multiplier;
    for (const auto& [row, multiplier] : level.rows) solution.multipliers[row] = multiplier / total;
  }

  /// Rounding alone must not put a row below a level.
  [[nodiscard]] double lenient_value(int row) const {
    return face_.value(row) + 1e-12 * problem_.rows[row].scale;
  }

  /// At the start, and after one of the row's blocks has been pinned.
  void review(int row) {
    const auto [base, rise] = face_.range(row);
    if (rise <= 1e-9 * problem_.rows[row].scale) states_[row] = State::spent;
    if (states_[row] == State::idle) bounds_.emplace(base + rise, row);
  }

  /// The blocks that working rows link to this one, in reverse breadth-first order, which keeps a matrix's
  /// envelope narrow.
  OptimalFace::Group search_from(int start) {
    OptimalFace::Group group{{start}};
    blocks_[start].visit = ++visit_;
    for (std::size_t next = 0; next < group.blocks.size(); ++next) {
      for (const int row : blocks_[group.blocks[next]].rows) {
        if (states_[row] != State::working || std::exchange(row_visits_[row], visit_) == visit_) continue;
        group.rows.push_back(row);
        for (const Problem::Term& term : problem_.terms_of(problem_.rows[row])) {
          if (!face_.is_pinned(term.block) && std::exchange(blocks_[term.block].visit, visit_) != visit_)
            group.blocks.push_back(term.block);
        }
      }
    }
    std::ranges::reverse(group.blocks);
    return group;
  }

  /// A large group is searched again from its far end.
  OptimalFace::Group group_of(int block) {
    OptimalFace::Group group = search_from(block);
    return group.blocks.size() > 8 ? search_from(group.blocks[0]) : group;
  }

  bool raise_group_of(int block) {
    Raised next{group_of(block)};
    if (!face_.raise(next.group, enough_, next.level)) return false;
    for (const int member : next.group.blocks) {
      const int earlier = std::exchange(blocks_[member].raised, static_cast<int>(raised_.size()));
      if (earlier >= 0) raised_[earlier] = {};
      for (const int row : blocks_[member].rows) {
        if (states_[row] == State::idle) values_.emplace(lenient_value(row), row);
      }
    }
    bounds_.emplace(next.level.value, problem_.row_count() + static_cast<int>(raised_.size()));
    raised_.push_back(std::move(next));
    return true;
  }

  [[nodiscard]] bool is_current(int bound) const {
    const int rows = problem_.row_count();
    return bound < rows ? states_[bound] == State::idle : !raised_[bound - rows].group.rows.empty();
  }

  bool raise_groups_of(const std::vector<int>& rows) {
    const int before = visit_;
    for (const int row : rows) {
      for (const Problem::Term& term : problem_.terms_of(problem_.rows[row])) {
        if (!face_.is_pinned(term.block) && blocks_[term.block].visit <= before &&
            !raise_group_of(term.block))
          return false;
      }
    }
    return true;
  }

  /// Leaves first in `bounds_` a group that no row is below, unless every row has enough. Returns false if a
  /// solve failed.
  bool find_lowest_group() {
    std::vector<int> joined;
    const auto join = [&](int row) {
      states_[row] = State::working;
      joined.push_back(row);
    };
    while (true) {  // Each pass but the last adds a working row.
      check_interruption();
      while (!bounds_.empty() && !is_current(bounds_.top().second)) bounds_.pop();
      if (bounds_.empty()) return true;
      const auto [bound, which] = bounds_.top();
      if (which < problem_.row_count() && bound <= enough_) join(which);
      for (; !values_.empty() && values_.top().first < std::min(bound, enough_); values_.pop()) {
        const auto [value, row] = values_.top();
        if (states_[row] == State::idle && value == lenient_value(row)) join(row);
      }
      if (joined.empty()) return true;
      if (!raise_groups_of(joined)) return false;
      joined.clear();
    }
  }

  /// What is left of the group is raised again, in the parts that it falls into.
  bool hold(const Raised& lowest) {
    face_.hold(lowest.level);
    for (const int block : lowest.level.pinned) {
      for (const int row : blocks_[block].rows) review(row);
    }
    std::vector<int> rest;
    std::ranges::copy_if(lowest.group.rows, std::back_inserter(rest),
                         [&](int row) { return states_[row] == State::working && !face_.is_held(row); });
    return raise_groups_of(rest);
  }

  bool approach_nominal() {
    std::ranges::replace(states_, State::idle, State::working);
    const int before = visit_;
    for (int block = 0; block < std::ssize(blocks_); ++block) {
      if (face_.is_pinned(block) || blocks_[block].visit > before) continue;
      if (!face_.approach_nominal(group_of(block), target_)) return false;
    }
    return true;
  }

  const Problem& problem_;
  double target_;
  /// A level at the target leaves no interior to move in, so levels are held up to this, just above it.
  double enough_{};
  OptimalFace face_;
  std::vector<BlockState> blocks_;
  std::vector<State> states_;
  std::vector<int> row_visits_;
  int visit_{};
  std::vector<Raised> raised_;  ///< One that a larger group has replaced is empty.
  Queue values_;                ///< Of the idle rows.
  Queue bounds_;                ///< The idle rows' ceilings, and the groups' levels, numbered after the rows.
};

}  // namespace

bool sparse_leximin(const Problem& problem, double target, Depth depth, Solution& solution) {
  return SparseLeximin(problem, target).solve(depth, solution);
}

}  // namespace cbfnet::detail
