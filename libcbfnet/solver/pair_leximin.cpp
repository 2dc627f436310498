// Leximin when each block is one number in an interval and each row names at most two, as for thrusters and
// unicycles. At a given level, a bound on one of a row's variables bounds the other. If passing bounds along
// comes to rest, the level can be reached. If a row falls short, the bounds behind it are linear in the level
// and say how far to lower it: Newton's method again. The last such proof pins all its variables, so each
// level leaves a smaller problem. A loop of rows may never come to rest; the dense method takes what is left.

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/leximin.hpp"

namespace cbfnet::detail {
namespace {

class PairLeximin {
 public:
  bool solve(const Problem& problem, double target, Depth depth, Solution& solution) {
    if (!load(problem)) return false;
    solution.multipliers.assign(problem.rows.size(), 0.0);
    bool first = true;
    bool at_rest = true;
    for (; first || !links_.empty(); first = false) {  // Each pass but the last drops a row.
      at_rest = raise(target);
      if (!at_rest && first) return false;
      if (!at_rest) break;
      if (first) {
        solution.worst = level_;
        for (const Reason& reason : proof_) solution.multipliers[reason.row] += reason.weight;
      }
      if (depth == Depth::worst_row || level_ >= target) break;
      if (!pin()) return false;
    }
    if (links_.empty() || !at_rest) bounds_ = pinned_;
    solution.point.resize(problem.nominal.size());
    for (int k = 0; k < problem.variables(); ++k) {
      const double low = -bounds_[2 * k + 1].value;
      const double high = bounds_[2 * k].value;
      // At rest the middles meet every row, since each row is met with either variable at its worst.
      solution.point[k] =
          depth == Depth::worst_row ? (low + high) / 2 : std::min(std::max(problem.nominal[k], low), high);
    }
    problem.pull_in(solution.point.data());
    // The bounds enclose every answer, so their point nearest to nominal is the answer if it is one at all.
    const auto met = [&](const Link& link) {
      return problem.value(problem.rows[link.row], solution.point.data()) >= target - 10 * link.tolerance;
    };
    return depth == Depth::worst_row || std::ranges::all_of(links_, met) ||
           solve_the_rest(target, solution.point);
  }

 private:
  static constexpr int kMaxTries = 24;
  static constexpr int kMaxPasses = 12;
  static constexpr double kTolerance = 1e-13;
  /// A proof multiplies rounding by its weight.
  static constexpr double kHeaviestProof = 1e4;

  /// Variable k has two ends: 2k is +x and 2k + 1 is −x. A link is offset + Σ gain · end, with positive
  /// gains.
  struct Link {
    int row{};
    std::array<int, 2> end{};
    std::array<double, 2> gain{};
    double offset{};
    double tolerance{};
  };
  /// end ≤ value, which falls by `slope` for each unit that the level rises.
  struct Bound {
    double value{};
    double slope{};
    int cause = -1;
  };
  /// A link gave a bound to the end opposite its `side`, from the bound of its other side.
  struct Cause {
    const Link* link{};
    int side{};
    Bound from;
  };
  struct Reason {
    int row{};
    double weight{};
  };
  struct Pin {
    int end{};
    double value{};
  };

  bool load(const Problem& problem) {
    problem_ = &problem;
    pinned_.clear();
    links_.clear();
    for (const Problem::Block& block : problem.blocks) {
      if (block.region->size != 1 || block.region->kind != Region::Kind::box) return false;
      pinned_.resize(pinned_.size() + 2, {block.region->half[0]});
    }
    const int zero = 2 * problem.variables();  // It stands in for a variable that a row lacks.
    pinned_.resize(pinned_.size() + 2);
    for (const Problem::Row& row : problem.rows) {
      Link link{static_cast<int>(links_.size()), {zero, zero}, {1, 1}, row.offset, kTolerance * row.scale};
      std::size_t side = 0;
      for (const Problem::Term& term : problem.terms_of(row)) {
        const double coefficient = problem.coefficients[term.first];
        // A term that may be mere rounding, as for thrust square to a row, must not pin its variable at a
        // limit.
        const bool faint = std::abs(coefficient) * pinned_[2 * term.block].value < 1e-8 * row.scale;
        if (side == link.end.size() || faint) return false;
        link.end[side] = 2 * term.block + (coefficient < 0 ? 1 : 0);
        link.gain[side++] = std::abs(coefficient);
      }
      links_.push_back(link);
    }
    return true;
  }

  static double ceiling(const Link& link, const std::vector<Bound>& bounds) {
    return link.offset + link.gain[0] * bounds[link.end[0]].value + link.gain[1] * bounds[link.end[1]].value;
  }

  /// Finds the highest level that the links reach together. Returns false if the bounds did not come to rest.
  bool raise(double target) {
    level_ = target;
    proof_.clear();
    proof_weight_ = 0;
    const Link* weakest = nullptr;
    for (const Link& link : links_) {
      if (const double best = ceiling(link, pinned_); best < level_)
        std::tie(weakest, level_) = std::pair(&link, best);
    }
    bounds_ = pinned_;
    if (weakest != nullptr) blame(*weakest, 1, 0);
    for (int tries = 0; tries < kMaxTries && !problem_->is_spent(); ++tries) {
      causes_.clear();
      Pass pass = Pass::tightened;
      for (int count = 0; count < kMaxPasses && pass == Pass::tightened; ++count) pass = tighten();
      if (pass != Pass::lowered) return pass == Pass::at_rest && proof_weight_ <= kHeaviestProof;
      bounds_ = pinned_;
    }
    return false;
  }

  enum class Pass : std::uint8_t { at_rest, tightened, lowered };
  Pass tighten() {
    problem_->charge(8 * links_.size());
    Pass pass = Pass::at_rest;
    for (const Link& link : links_) {
      const std::array at{bounds_[link.end[0]], bounds_[link.end[1]]};
      const double spare = ceiling(link, bounds_) - level_;
      if (spare < -link.tolerance) {
        const double weight = 1 + link.gain[0] * at[0].slope + link.gain[1] * at[1].slope;
        if (spare < -link.tolerance * weight) {
          blame(link, weight, -spare / weight);
          return Pass::lowered;
        }
      }
      for (int side = 0; side < 2; ++side) {
        Bound& opposite = bounds_[link.end[side] ^ 1];
        const double room = std::max(spare, 0.0);
        if (!(room < link.gain[side] * (at[side].value + opposite.value) - link.tolerance)) continue;
        const int other = 1 - side;
        opposite = {room / link.gain[side] - at[side].value,
                    (1 + link.gain[other] * at[other].slope) / link.gain[side],
                    static_cast<int>(causes_.size())};
        causes_.push_back({&link, side, at[other]});
        pass = Pass::tightened;
      }
    }
    return pass;
  }

  /// Lowers the level by `drop`, and notes the rows that allow no more, and where they leave their variables.
  void blame(const Link& link, double weight, double drop) {
    level_ -= drop;
    proof_weight_ = weight;
    proof_.assign(1, {link.row, 1 / weight});
    pins_.clear();
    for (int side = 0; side < 2; ++side) {
      int end = link.end[side];
      Bound bound = bounds_[end];
      double pull = link.gain[side] / weight;
      while (true) {  // A cause comes after the one that it rests on.
        pins_.push_back({end, bound.value + bound.slope * drop});
        if (bound.cause < 0) break;
        const Cause& cause = causes_[bound.cause];
        proof_.push_back({cause.link->row, pull / cause.link->gain[cause.side]});
        pull = proof_.back().weight * cause.link->gain[1 - cause.side];
        end = cause.link->end[1 - cause.side];
        bound = cause.from;
      }
    }
  }

  [[nodiscard]] bool is_pinned(int end) const { return pinned_[end].value == -pinned_[end ^ 1].value; }

  /// Pins the proof's variables, and drops the links that have no other. Returns false if one falls short.
  bool pin() {
    for (const auto& [end, value] : pins_) {
      pinned_[end].value = std::clamp(value, -pinned_[end ^ 1].value, pinned_[end].value);
      pinned_[end ^ 1].value = -pinned_[end].value;
    }
    bool reached = true;
    std::erase_if(links_, [&](const Link& link) {
      if (!is_pinned(link.end[0]) || !is_pinned(link.end[1])) return false;
      reached = reached && ceiling(link, pinned_) >= level_ - kHeaviestProof * link.tolerance;
      return true;
    });
    return reached;
  }

  /// The point comes with the pinned variables in place.
  bool solve_the_rest(double target, std::vector<double>& point) {
    const Problem& problem = *problem_;
    rest_.clear();
    rest_.budget = problem.budget;
    places_.assign(problem.blocks.size(), -1);
    for (const Link& link : links_) {
      const Problem::Row& row = problem.rows[link.row];
      double offset = row.offset;
      for (const auto& [block, first] : problem.terms_of(row))
        offset += is_pinned(2 * block) ? problem.coefficients[first] * point[block] : 0;
      rest_.add_row(offset);
      rest_.rows.back().scale = row.scale;
      for (const auto& [block, first] : problem.terms_of(row)) {
        if (is_pinned(2 * block)) continue;
        if (places_[block] < 0)
          places_[block] = rest_.add_block(*problem.blocks[block].region, &problem.nominal[block]);
        rest_.add_term(places_[block], &problem.coefficients[first]);
      }
    }
    if (!dense_leximin(rest_, target, Depth::witness, rest_solution_) ||
        !proves(rest_, target, rest_solution_))
      return false;
    for (std::size_t block = 0; block < places_.size(); ++block) {
      if (places_[block] >= 0) point[block] = rest_solution_.point[places_[block]];
    }
    return true;
  }

  const Problem* problem_{};
  std::vector<Link> links_;             ///< The rows that are not yet settled.
  std::vector<Bound> pinned_, bounds_;  ///< Before and after the links have had their say.
  std::vector<Cause> causes_;
  double level_{};
  std::vector<Reason> proof_;
  double proof_weight_{};
  std::vector<Pin> pins_;
  Problem rest_;
  Solution rest_solution_;
  std::vector<int> places_;
};

}  // namespace

bool pair_leximin(const Problem& problem, double target, Depth depth, Solution& solution) {
  thread_local PairLeximin solver;
  return solver.solve(problem, target, depth, solution);
}

}  // namespace cbfnet::detail
