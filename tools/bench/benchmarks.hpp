#pragma once

#include <algorithm>
#include <ctime>
#include <functional>
#include <optional>

#include "sim/experiment/sheet.hpp"

// Each benchmark returns its figures as a table. tools/cli/bench.cpp lists them.
namespace cbfnet::bench {

struct Settings {
  std::optional<std::size_t> robots;  ///< Empty leaves it to the benchmark.
  std::uint64_t seed{};
};

/// One robot's negotiated step against the central solves, at several sizes of fleet.
detail::Sheet step_cost(const Settings& settings);

/// Crossings with one process for each robot, in lockstep and in real time. The fleet grows until it no
/// longer holds its rate.
detail::Sheet process_cost(const Settings& settings);

/// Loading and setting up on maps of three sizes, and a step in a corner that is the same in all three.
detail::Sheet map_cost(const Settings& settings);

/// Runs this program with the arguments and no output, and returns what it used. The kernel's peak memory
/// takes in this process's size at the fork, so it is an upper bound. Throws MachineFailure for an exit
/// status above 1.
struct Usage {
  double processor_s{};
  long peak_mb{};
};
Usage run_self(std::vector<std::string> arguments);

/// `certify` against one plain Clp solve of the reserve, and the memory of `cbfnet certify`.
detail::Sheet certify_cost(const Settings& settings);

/// The median of several goes. Processor time suffers less than the clock from whatever else is running.
inline double processor_seconds(const std::function<void()>& action, int goes = 7) {
  std::vector<double> seconds;
  for (int go = 0; go < goes; ++go) {
    const std::clock_t began = std::clock();
    action();
    seconds.push_back(static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC);
  }
  std::ranges::sort(seconds);
  return seconds[seconds.size() / 2];
}

}  // namespace cbfnet::bench
