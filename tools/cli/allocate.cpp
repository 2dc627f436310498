#include <fmt/core.h>

#include <cmath>

#include "files/ordered_json.hpp"
#include "files/words.hpp"
#include "files/yaml_text.hpp"
#include "sim/launcher/run.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;

bool feasible(const Allocated& result) { return result.worst_margin.value_or(0) >= kInfeasibleBelow; }

std::string as_json(const Snapshot& snapshot, const Allocated& result) {
  OrderedJson json{{"worst_margin", result.worst_margin.value_or(kUnlimited)}};
  for (const char* key : {"shares", "margins", "witness", "inputs"}) json[key] = OrderedJson::object();
  json["rounds"] = result.rounds;
  json["messages"] = result.messages;
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    const Constraint& constraint = snapshot.constraints[k];
    OrderedJson by_robot = OrderedJson::object();
    for (std::size_t term = 0; term < constraint.terms.size(); ++term)
      add_member(by_robot, snapshot.robots[constraint.terms[term].robot].id, result.shares[k][term]);
    add_member(json["shares"], constraint.name, std::move(by_robot));
  }
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
    const std::string& id = snapshot.robots[robot].id;
    add_member(json["margins"], id, result.margins[robot]);
    add_member(json["witness"], id, numbers_of(result.witness[robot]));
    add_member(json["inputs"], id, numbers_of(result.inputs[robot]));
  }
  return json_document(json);
}

std::string verdict(const Snapshot& snapshot, const Allocated& result, Allocation allocation) {
  if (!result.worst_margin) return "Feasible: there is no constraint to divide.\n";
  std::string text =
      fmt::format("{}: the worst margin under {} shares is {:.6g}.\n",
                  feasible(result) ? "Feasible" : "Infeasible", to_string(allocation), *result.worst_margin);
  std::vector<std::string> short_robots;
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
    if (result.margins[robot] < kInfeasibleBelow) short_robots.push_back(snapshot.robots[robot].id);
  }
  if (!short_robots.empty())
    text += fmt::format("No input meets the shares of {}.\n", first_few(short_robots));
  return text;
}

std::string as_tables(const Snapshot& snapshot, const Allocated& result) {
  std::size_t width = std::string_view("constraint").size();
  for (const Snapshot::Robot& robot : snapshot.robots) width = std::max(width, robot.id.size());
  for (const Constraint& constraint : snapshot.constraints) width = std::max(width, constraint.name.size());
  std::string text;
  const auto row = [&](std::string_view name, std::string_view number, std::string_view rest) {
    text += fmt::format("{:<{}}  {:>12}  {}\n", name, width, number, rest);
  };
  const auto rounded = [](double value) {
    return std::isinf(value) ? "none" : fmt::format("{:.6g}", value + 0.0);
  };

  row("robot", "margin", "input");
  for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
    std::vector<std::string> input;
    for (const double value : result.inputs[robot]) input.push_back(rounded(value));
    row(snapshot.robots[robot].id, rounded(result.margins[robot]), yaml_list(input));
  }
  if (snapshot.constraints.empty()) return text;
  text += '\n';
  row("constraint", "b", "shares");
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    const Constraint& constraint = snapshot.constraints[k];
    std::string shares;
    for (std::size_t term = 0; term < constraint.terms.size(); ++term) {
      shares +=
          fmt::format("{}{}: {}", term == 0 ? "" : ", ", snapshot.robots[constraint.terms[term].robot].id,
                      rounded(result.shares[k][term]));
    }
    row(constraint.name, rounded(constraint.b), shares);
  }
  return text;
}

}  // namespace

Exit allocate(const AllocateOptions& options) {
  const Allocation allocation = allocation_from_name(folded(options.allocation));
  if (allocation == Allocation::centralized) {
    throw BadInput("--allocation: 'centralized' has no shares; it is for run --in-process only");
  }
  const Snapshot snapshot = load_snapshot(options.snapshot);
  const double target = options.margin_target.value_or(kUnlimited);
  const Allocated result = [&] {
    if (options.peers) return allocate_with_peers(snapshot, allocation, target);
    if (options.in_process) return negotiate(snapshot, allocation, target);
    return cbfnet::allocate(snapshot, allocation, target);
  }();

  if (options.json) {
    print_result(as_json(snapshot, result));
  } else {
    std::string text = verdict(snapshot, result, allocation);
    if (options.peers || options.in_process) {
      text += fmt::format("The robots agreed after {} and {}.\n", counted(result.rounds, "round"),
                          counted(result.messages, "message"));
    }
    print_result(text + '\n' + as_tables(snapshot, result));
  }
  return feasible(result) ? Exit::good : Exit::bad_answer;
}

}  // namespace cbfnet::cli
