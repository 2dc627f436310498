#pragma once

#include "sim/launcher/run.hpp"
#include "sim/scoring/score.hpp"

namespace cbfnet::test {

/// Runs the scenario in this process. `log` gets the robots' notes, and `watch` every step.
inline detail::Summary outcome_of(const Scenario& scenario, std::string* log = nullptr,
                                  const std::function<void(std::span<const detail::StepRecord>)>& watch = {},
                                  int threads = 1) {
  const auto mission = std::make_shared<const detail::Mission>(scenario);
  detail::Scorer scorer(mission);
  const auto observer = [&](std::span<const detail::StepRecord> records) {
    scorer.add(records);
    for (const detail::StepRecord& record : records) {
      if (log != nullptr && !record.note.empty())
        *log += scenario.fleet.robots[record.robot].id + ": " + record.note + '\n';
    }
    if (watch) watch(records);
    return true;
  };
  run_in_process(mission, observer, threads);
  return scorer.summary();
}

}  // namespace cbfnet::test
