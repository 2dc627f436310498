#pragma once

#include <cbfnet/scenario.hpp>

namespace cbfnet::bench {

/// What robots cost in closed loop, over the steps from `warm_up_s` on.
struct Costs {
  std::vector<float> step_s;  ///< For each robot and step: all that it does, guidance and messages included.
  std::vector<int> rounds;    ///< For each step: the most in the fleet.
  double messages{}, bytes{};
  double heap_bytes{};  ///< Of the robots and the network, at the end of the last run.
  std::vector<Snapshot> snapshots;
};

/// In bytes; 0 without the GNU C library.
double heap_in_use();

/// Runs the scenario on one thread, with a clock round every call into a robot, and adds to the costs.
void timed_run(const Scenario& scenario, double warm_up_s, int snapshots, Costs& costs);

}  // namespace cbfnet::bench
