#include "sim/scoring/literal_lp.hpp"

#include <algorithm>
#include <cmath>

#include "solver/linear_program.hpp"

namespace cbfnet::detail {
namespace {

constexpr int kMaxCuttingRounds = 500;
constexpr double kSetTolerance = 1e-7;

void append(std::vector<LinearProgram::Entry>& row, int first_column, const Vector& values) {
  for (int k = 0; k < values.size(); ++k) row.push_back({first_column + k, values[k]});
}

class LiteralProgram {
 public:
  explicit LiteralProgram(const Snapshot& snapshot)
      : snapshot_(snapshot),
        first_input_(snapshot.robots.size(), -1),
        t_(lp_.add_column(-kUnlimited, kUnlimited, -1)) {
    for (const Constraint& constraint : snapshot.constraints) add(constraint);
  }

  /// `answer.witness` comes with the inputs of the robots that no constraint names.
  void solve(LiteralAnswer& answer, bool presolve) {
    for (int round = 0;; ++round) {
      if (round == kMaxCuttingRounds || !lp_.solve(presolve ? 1e-7 : 1e-9, presolve && round == 0))
        throw MachineFailure("the paper's LP was not solved");
      if (!cut(answer.witness)) break;
    }
    double size = 1;
    auto theta = thetas_.begin();
    for (const Constraint& constraint : snapshot_.constraints) {
      std::vector<double>& shares = answer.shares.emplace_back();
      double sum = 0;
      while (shares.size() < constraint.terms.size())
        sum += shares.emplace_back(std::max(0.0, lp_.value(*theta++)));
      for (std::size_t k = 0; k < shares.size(); ++k) {
        const auto& [robot, g] = constraint.terms[k];
        shares[k] *= constraint.b / sum;
        answer.worst_margin = std::min(answer.worst_margin, shares[k] + g.dot(answer.witness[robot]));
        size = std::max({size, std::abs(constraint.b), g.norm() * (1 + answer.witness[robot].norm())});
      }
    }
    if (!(std::abs(answer.worst_margin - lp_.value(t_)) <= 1e-6 * size)) {
      throw MachineFailure("the answer to the paper's LP failed its check");
    }
  }

 private:
  int inputs_of(RobotIndex robot) {
    const InputSet& set = snapshot_.robots[robot].input_set;
    if (first_input_[robot] >= 0) return first_input_[robot];
    for (Eigen::Index k = 0; k < set.size(); ++k) {
      const Vector axis = Vector::Unit(set.size(), k);
      const int column = lp_.add_column(-set.support(-axis), set.support(axis));
      if (k == 0) first_input_[robot] = column;
    }
    return first_input_[robot];
  }

  void add(const Constraint& constraint) {
    std::vector<LinearProgram::Entry> sum;
    for (const auto& [robot, g] : constraint.terms) {
      const int theta = thetas_.emplace_back(lp_.add_column(0, kUnlimited));
      std::vector<LinearProgram::Entry> row{{t_, -1}, {theta, constraint.b}};
      append(row, inputs_of(robot), g);
      lp_.add_row(row, 0, kUnlimited);
      sum.push_back({theta, 1});
    }
    lp_.add_row(sum, 1, 1);
  }

  /// Reads the inputs, and cuts off each that lies outside its set. Returns whether any did.
  bool cut(std::vector<Vector>& witness) {
    bool any = false;
    for (std::size_t robot = 0; robot < witness.size(); ++robot) {
      if (first_input_[robot] < 0) continue;
      const InputSet& set = snapshot_.robots[robot].input_set;
      Vector input(set.size());
      for (int k = 0; k < input.size(); ++k) input[k] = lp_.value(first_input_[robot] + k);
      witness[robot] = set.nearest(input);
      if ((input - witness[robot]).norm() <= kSetTolerance * (1 + input.norm())) continue;
      const Vector outward = (input - witness[robot]).normalized();
      std::vector<LinearProgram::Entry> row;
      append(row, first_input_[robot], outward);
      lp_.add_row(row, -kUnlimited, set.support(outward));
      any = true;
    }
    return any;
  }

  const Snapshot& snapshot_;
  LinearProgram lp_;
  std::vector<int> first_input_;
  int t_;
  std::vector<int> thetas_;
};

}  // namespace

LiteralAnswer solve_literal_lp(const Snapshot& snapshot, bool presolve) {
  LiteralAnswer answer;
  for (const auto& [id, set, nominal] : snapshot.robots) {
    answer.witness.push_back(set.nearest(nominal.size() == 0 ? Vector::Zero(set.size()) : nominal));
  }
  if (!snapshot.constraints.empty()) LiteralProgram(snapshot).solve(answer, presolve);
  return answer;
}

}  // namespace cbfnet::detail
