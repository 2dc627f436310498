// What the negotiation gains under the default settings. It differs from the even split in how a constraint
// is divided, and in which input a robot announces as its intent. Here each is also changed alone, and so is
// the damping of that intent on a slow network.

#include <algorithm>

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

// They are named by their shares, and then their intents.
constexpr Contender kDefault{"signed, negotiated", Allocation::signed_shares};
constexpr Contender kOnlyIntents{
    "even, negotiated", Allocation::signed_shares, {}, Ablation{Allocation::uniform}};
constexpr Contender kOnlyShares{
    "signed, last input", Allocation::uniform, {}, Ablation{Allocation::signed_shares}};
constexpr Contender kEvenSplit{"even, last input", Allocation::uniform};
constexpr Contender kUndamped{"even, undamped last input", Allocation::uniform, {}, Ablation{{}, true}};

Scenario open_crossing(std::uint64_t seed) { return make_scenario({8, seed, true, false}); }

Scenario dense_crossing(std::uint64_t seed) { return make_scenario({8, seed, true, false, 3.2}); }

/// Four pairs, each on a tether that is 0.3 m longer than its starts and its goals need.
Scenario tethered_crossing(std::uint64_t seed) {
  Scenario scenario = open_crossing(seed);
  Fleet& fleet = scenario.fleet;
  for (RobotIndex k = 0; k < fleet.robots.size(); k += 2) {
    const double needed = std::max((fleet.robots[k].start - fleet.robots[k + 1].start).norm(),
                                   (scenario.tasks[k].goal - scenario.tasks[k + 1].goal).norm());
    fleet.barriers.push_back({.kind = Barrier::Kind::max_distance,
                              .name = "tether " + std::to_string(k / 2),
                              .robots = {k, k + 1},
                              .radius = needed + 0.3});
  }
  return scenario;
}

/// The paper's nominal controller, which `step` only filters.
Scenario unguided_crossing(std::uint64_t seed) {
  Scenario scenario = open_crossing(seed);
  scenario.guidance = Scenario::Guidance::pd;
  scenario.fleet.detours = false;
  return scenario;
}

}  // namespace

Findings negotiation_study(const Plan& plan) {
  const std::vector<std::pair<Conditions, std::vector<Contender>>> comparisons{
      {kClean, {kDefault, kOnlyIntents, kOnlyShares, kEvenSplit}},
      {kWiFi, {kDefault, kEvenSplit}},
      {kSlow, {kDefault, kOnlyIntents, kOnlyShares, kEvenSplit, kUndamped}}};
  std::vector<Arm> arms;
  for (const auto& task :
       {std::pair{"open", &open_crossing}, std::pair{"dense", &dense_crossing},
        std::pair{"tethered", &tethered_crossing}, std::pair{"no detours", &unguided_crossing}}) {
    for (const auto& [network, contenders] : comparisons) {
      const auto scenario = [make = task.second, faults = network](std::uint64_t seed, std::size_t) {
        return faults.applied_to(make(seed));
      };
      for (const Contender& contender : contenders)
        arms.push_back(
            {{task.first, std::string(network.name), std::string(contender.name)}, contender, scenario});
    }
  }
  return {{{"negotiation-runs.csv", run_arms(plan, {"task", "network", "contender"}, arms).csv()}}};
}

}  // namespace cbfnet::detail
