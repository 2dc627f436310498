// Runs the campaign's trials until one breaks the named invariant, and prints its seed and what happened.

#include <fmt/core.h>

#include <algorithm>

#include "sim/campaign/campaign.hpp"

int main(int argc, char** argv) try {
  using namespace cbfnet::detail;
  const auto* const name = argc == 4 ? std::ranges::find(kInvariantNames, argv[1]) : kInvariantNames.end();
  if (name == kInvariantNames.end()) throw cbfnet::BadInput("Usage: hunt INVARIANT FIRST_SEED TRIALS");
  const std::uint64_t first = std::stoull(argv[2]);
  const std::uint64_t end = first + std::stoull(argv[3]);
  for (std::uint64_t seed = first; seed < end; ++seed) {
    const std::string broken = run_trial(random_trial(seed)).broken.at(name - kInvariantNames.begin());
    if (broken.empty()) continue;
    fmt::print("{} {}\n", seed, broken);
    break;
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
