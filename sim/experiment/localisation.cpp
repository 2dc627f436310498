#include <algorithm>
#include <cbfnet/certificate.hpp>
#include <utility>

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kFewestRobots = 6;
constexpr std::size_t kMostRobots = 16;
/// The paper does not say which filter drove its runs into their conflicts, so both of these do.
constexpr std::array kDrivers{kCentralized, kSigned};
constexpr std::array kRules{"largest_multiplier", "whole_support", "closest_pair", "least_h", "least_psi"};

/// The first step of an episode in which the joint reserve is negative.
struct Event {
  std::size_t robots{};
  std::uint64_t seed{};
  Step step{};
  std::size_t pairs{};
  double reserve{};
  double supply{};
  std::size_t support{};
  std::size_t with_leverage{};
  std::array<bool, kRules.size()> resolved{};
};

bool feasible_without(const Snapshot& snapshot, const std::vector<std::size_t>& deleted) {
  Snapshot rest{snapshot.robots, {}};
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    if (std::ranges::find(deleted, k) == deleted.end()) rest.constraints.push_back(snapshot.constraints[k]);
  }
  return certify(rest).reserve.value_or(0) >= kInfeasibleBelow;
}

Event examine(const FleetSettings& settings, std::span<const StepRecord> records, const JointSnapshot& joint,
              const Certificate& certificate) {
  const auto& constraints = joint.snapshot.constraints;
  const auto least = [&](const auto& measure) {
    std::size_t best = 0;
    for (std::size_t k = 1; k < constraints.size(); ++k) best = measure(k) < measure(best) ? k : best;
    return std::vector{best};
  };
  const auto distance = [&](std::size_t k) {
    return (records[constraints[k].terms.front().robot].position -
            records[constraints[k].terms.back().robot].position)
        .norm();
  };
  std::vector<std::size_t> support;
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    if (certificate.multipliers[k] > 0) support.push_back(k);
  }
  const std::array<std::vector<std::size_t>, kRules.size()> named{
      least([&](std::size_t k) { return -certificate.multipliers[k]; }), support, least(distance),
      least([&](std::size_t k) { return joint.chains[k].h[0]; }),
      least([&](std::size_t k) { return joint.chains[k].least_psi(settings.gains); })};

  Event event{.robots = records.size(),
              .step = records.front().step,
              .pairs = constraints.size(),
              .reserve = *certificate.reserve,
              .supply = certificate.supply,
              .support = support.size()};
  for (const double leverage : certificate.leverage) event.with_leverage += leverage > 0 ? 1 : 0;
  for (std::size_t rule = 0; rule < named.size(); ++rule)
    event.resolved[rule] = feasible_without(joint.snapshot, named[rule]);
  return event;
}

std::vector<Event> events_of(const PaperTask& task, const Contender& driver) {
  std::vector<Event> events;
  bool in_conflict = false;
  score_run(
      make_scenario(task), driver, [&](const FleetSettings& settings, std::span<const StepRecord> records) {
        const JointSnapshot joint = snapshot_of(settings, records);
        const Certificate certificate = certify(joint.snapshot);
        const bool before = std::exchange(in_conflict, certificate.reserve.value_or(0) < kInfeasibleBelow);
        if (in_conflict && !before)
          events.emplace_back(examine(settings, records, joint, certificate)).seed = task.seed;
      });
  return events;
}

}  // namespace

Findings localisation_study(const Plan& plan) {
  std::vector<std::vector<Event>> by_run(kDrivers.size() * plan.runs);
  run_jobs(plan, by_run.size(), [&](std::size_t job) {
    const std::size_t run = job % plan.runs;
    by_run[job] = events_of({kFewestRobots + run % (kMostRobots - kFewestRobots + 1), plan.seed + run},
                            kDrivers[job / plan.runs]);
  });
  using std::to_string;
  Sheet sheet{{{"driver", "robots", "seed", "step", "pairs", "reserve", "supply", "support",
                "robots_with_leverage"}}};
  for (const std::string rule : kRules) sheet.rows[0].push_back("resolved_by_" + rule);
  for (std::size_t job = 0; job < by_run.size(); ++job) {
    for (const Event& event : by_run[job]) {
      sheet.rows.push_back({std::string(kDrivers[job / plan.runs].name), to_string(event.robots),
                            to_string(event.seed), to_string(event.step), to_string(event.pairs),
                            cell(event.reserve), cell(event.supply), to_string(event.support),
                            to_string(event.with_leverage)});
      for (const bool yes : event.resolved) sheet.rows.back().emplace_back(yes ? "1" : "0");
    }
  }
  return {{{"localisation-conflicts.csv", sheet.csv()}}};
}

}  // namespace cbfnet::detail
