#pragma once

#include <cstdint>

#include "solver/envelope_matrix.hpp"

namespace cbfnet::detail {

/// Minimises Σ cost · y + curvature · y² / 2 over linear constraints and unit balls, by Mehrotra's
/// primal-dual interior-point method. A last, full Newton step lands on the boundary, and shows which
/// constraints bind at every optimum. The caller scales its numbers to about 1, numbers the variables so that
/// those of one constraint are close together, and checks the answer. Clearing it keeps its memory.
class InteriorPoint {
 public:
  enum class Kind : std::uint8_t {
    inequality,  ///< offset + Σ coefficient · y ≥ 0.
    equality,
    ball,  ///< Σ y² ≤ 1 over its entries, whose coefficients are ignored, as is the offset.
  };

  void clear();
  int add_variable(double cost = 0, double curvature = 0, double start = 0);
  int add_constraint(Kind kind, double offset);
  /// Adds to the last constraint, which names a variable once at the most.
  void add_entry(int variable, double coefficient);

  /// It may end early, at a feasible point whose linear cost is below `enough`. Returns false if it did not
  /// converge.
  [[nodiscard]] bool solve(double enough);
  [[nodiscard]] double value(int variable) const { return variables_[variable].value; }
  /// Zero unless the constraint is an inequality or ball that clearly binds.
  [[nodiscard]] double multiplier(int constraint) const { return constraints_[constraint].multiplier; }
  /// Finds the variables that the binding constraints leave no freedom, once `given` is fixed.
  void find_determined(int given);
  [[nodiscard]] bool is_determined(int variable) const;

 private:
  struct Variable {
    double cost{}, curvature{}, value{};
    double residual{};  ///< The Lagrangian's gradient.
  };
  struct Entry {
    int variable{};
    double coefficient{};
  };
  struct Constraint {
    Kind kind{};
    int first{}, end{};  ///< Of its entries. A ball's are those of its tangent.
    double offset{};
    double slack{}, dual{};
    double residual{};  ///< Its value less its slack.
    double weight{};    ///< In the normal equations.
    double slack_step{}, dual_step{};
    double multiplier{};
  };
  struct Errors {
    double gap{};     ///< Σ slack · dual.
    double primal{};  ///< The largest residual of a constraint.
    bool feasible = true;
  };

  [[nodiscard]] std::span<Entry> entries_of(const Constraint& constraint) {
    return {entries_.data() + constraint.first, entries_.data() + constraint.end};
  }
  bool start();
  Errors linearise();
  void add_outer_product(const Constraint& constraint, double weight);
  void factorise(double mean_gap);
  void find_step(double centre, double second_order);
  [[nodiscard]] double longest_step() const;
  [[nodiscard]] double longest_step_in_balls();
  [[nodiscard]] double error_of_full_step();
  void take_step(double length);
  void read_multipliers();

  std::vector<Variable> variables_;
  std::vector<Constraint> constraints_;
  std::vector<Entry> entries_;
  std::vector<int> first_columns_;
  std::vector<double> step_, last_step_;
  EnvelopeMatrix matrix_;
};

}  // namespace cbfnet::detail
