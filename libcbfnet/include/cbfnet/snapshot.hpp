#pragma once

#include <cbfnet/input_set.hpp>
#include <string>
#include <vector>

namespace cbfnet {

/// b + Σ g · u[robot] ≥ 0, over one robot or more.
struct Constraint {
  struct Term {
    RobotIndex robot{};
    Vector g;
  };
  std::string name;
  double b{};
  std::vector<Term> terms;
};

/// One instant of a fleet, as numbers.
struct Snapshot {
  struct Robot {
    std::string id;
    InputSet input_set;
    Vector nominal{};  ///< Empty means zero.
  };
  std::vector<Robot> robots;
  std::vector<Constraint> constraints;
};

/// Throws BadInput, naming the culprit, for a repeated id or name, an unknown robot, a wrong length, or a
/// number that is not finite. Every function that takes a snapshot calls it.
void validate(const Snapshot& snapshot);

}  // namespace cbfnet
