#pragma once

#include "solver/interior_point.hpp"
#include "solver/problem.hpp"

namespace cbfnet::detail {

/// The points of a problem that keep the leximin's levels so far, and one of them. Most often a level leaves
/// some blocks one place each: those are pinned, and take no more part. Otherwise the rows and the sides of
/// regions that bind are held as equalities.
class OptimalFace {
 public:
  /// Blocks that are not pinned, neighbours close together, with rows that name no other such block. It must
  /// have every held row that names one of them.
  struct Group {
    std::vector<int> blocks, rows;
  };
  /// The highest value that a group's free rows reach together, and what every point that reaches it shares.
  struct Level {
    double value{};
    std::vector<std::pair<int, double>> rows;  ///< With their multipliers, in any unit.
    std::vector<std::pair<int, int>> sides;    ///< A block, and one of its region's sides.
    std::vector<int> pinned;
  };
  /// A row is `base`, and at most `rise` more from the blocks that are not pinned.
  struct Range {
    double base{}, rise{};
  };

  /// The problem must outlive this. The point starts at the regions' origins.
  explicit OptimalFace(const Problem& problem);

  /// Moves the group to its level. Above `enough` it may stop short, with only the value filled in. This and
  /// the next return false if the solve failed.
  [[nodiscard]] bool raise(const Group& group, double enough, Level& level);
  /// Moves the group as near to nominal as it can be with its free rows at or above the floor.
  [[nodiscard]] bool approach_nominal(const Group& group, double floor);
  /// Keeps a level from now on. Its group must not have moved since `raise`.
  void hold(const Level& level);

  [[nodiscard]] const std::vector<double>& point() const { return point_; }
  [[nodiscard]] double value(int row) const { return problem_.value(problem_.rows[row], point_.data()); }
  [[nodiscard]] Range range(int row) const;
  [[nodiscard]] bool is_pinned(int block) const { return blocks_[block].pinned; }
  [[nodiscard]] bool is_held(int row) const { return held_[row] != 0; }

 private:
  struct BlockState {
    bool pinned{};
    bool restricted{};  ///< By a held row or side.
    std::vector<int> held_sides;
    int variable{}, constraint{};  ///< Its first ones in the solver.
  };

  bool raise_alone(const Group& group, int row, Level& level);
  void add_variables(const Group& group, double weight);
  void add_region(int block);
  double add_row(int row, double floor, double least_size);
  bool solve(const Group& group, double enough);
  void read_proof(const Group& group, int level_variable, Level& level);

  const Problem& problem_;
  std::vector<double> point_;
  std::vector<BlockState> blocks_;
  std::vector<char> held_;
  std::vector<double> divisors_;  ///< Of the group's rows, which are the solver's first constraints.
  InteriorPoint solver_;
};

}  // namespace cbfnet::detail
