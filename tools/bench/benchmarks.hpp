#pragma once

#include <algorithm>
#include <ctime>
#include <functional>

#include "sim/sheet.hpp"

// Each benchmark returns its figures as a table. tools/cli/bench.cpp lists them.
namespace cbfnet::bench {

struct Settings {
  std::size_t robots{};
  std::uint64_t seed{};
};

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
