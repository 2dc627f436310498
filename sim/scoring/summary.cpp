#include "sim/scoring/summary.hpp"

#include "files/limits.hpp"

namespace cbfnet::detail {

JsonObject summary_json(const Summary& summary) {
  using std::to_string;
  JsonObject rounds;
  rounds.add("median", to_string(summary.median_rounds)).add("p99", to_string(summary.p99_rounds));
  JsonObject json("\n ");
  json.add("format", to_string(kFileFormat));
  json.add("robots", to_string(summary.robots));
  json.add("steps", to_string(summary.steps));
  json.add("seconds", json_number(summary.seconds));
  json.add("interrupted", json_bool(summary.interrupted));
  json.add("infeasible_steps", to_string(summary.infeasible_steps));
  json.add("solver_failed_steps", to_string(summary.solver_failed_steps));
  json.add("conflicts", to_string(summary.conflicts));
  json.add("closest_gap", json_number(summary.closest_gap));
  json.add("violations", to_string(summary.violations));
  JsonObject broken;
  for (const auto& [name, excess] : summary.broken_barriers) broken.add(name, json_number(excess));
  if (!summary.broken_barriers.empty()) json.add("broken_barriers", broken.text());
  json.add("live", to_string(summary.live));
  json.add("arrived", to_string(summary.arrived));
  json.add("not_arrived", json_strings(summary.not_arrived));
  json.add("stuck", json_strings(summary.stuck));
  JsonObject blocked_by;
  for (const auto& [id, cause] : summary.blocked_by) blocked_by.add(id, json_string(cause));
  json.add("blocked_by", blocked_by.text());
  JsonObject goals_reached;
  for (const auto& [id, count] : summary.goals_reached) goals_reached.add(id, to_string(count));
  if (!summary.goals_reached.empty()) json.add("goals_reached", goals_reached.text());
  json.add("overcommitted", to_string(summary.overcommitted));
  json.add("rounds", rounds.text());
  json.add("messages", to_string(summary.messages));
  json.add("bytes", to_string(summary.bytes));
  json.add("rejected_messages", to_string(summary.rejected_messages));
  json.add("missed_deadlines", to_string(summary.missed_deadlines));
  return json;
}

}  // namespace cbfnet::detail
