#include "sim/scoring/summary.hpp"

#include "files/limits.hpp"
#include "files/ordered_json.hpp"

namespace cbfnet::detail {

OrderedJson summary_json(const Summary& summary) {
  const auto by_name = [](const auto& pairs) { return OrderedJson::object_t(pairs.begin(), pairs.end()); };
  OrderedJson json{{"format", kFileFormat},
                   {"robots", summary.robots},
                   {"steps", summary.steps},
                   {"seconds", summary.seconds},
                   {"interrupted", summary.interrupted},
                   {"infeasible_steps", summary.infeasible_steps},
                   {"solver_failed_steps", summary.solver_failed_steps},
                   {"conflicts", summary.conflicts},
                   {"closest_gap", summary.closest_gap},
                   {"violations", summary.violations},
                   {"broken_barriers", by_name(summary.broken_barriers)},
                   {"live", summary.live},
                   {"arrived", summary.arrived},
                   {"not_arrived", summary.not_arrived},
                   {"stuck", summary.stuck},
                   {"blocked_by", by_name(summary.blocked_by)},
                   {"goals_reached", by_name(summary.goals_reached)},
                   {"overcommitted", summary.overcommitted},
                   {"rounds", {{"median", summary.median_rounds}, {"p99", summary.p99_rounds}}},
                   {"messages", summary.messages},
                   {"bytes", summary.bytes},
                   {"rejected_messages", summary.rejected_messages},
                   {"missed_deadlines", summary.missed_deadlines}};
  if (summary.broken_barriers.empty()) json.erase("broken_barriers");
  if (summary.goals_reached.empty()) json.erase("goals_reached");
  return json;
}

}  // namespace cbfnet::detail
