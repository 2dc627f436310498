#include <fmt/core.h>

#include <cbfnet/scenario.hpp>
#include <map>
#include <nlohmann/json.hpp>
#include <ranges>
#include <thread>

#include "files/parse.hpp"
#include "files/words.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"
#include "transport/operator_membership.hpp"

namespace cbfnet::cli {
namespace {

using Json = nlohmann::json;
using Edit = detail::RosterEdit::Kind;

Fleet fleet_of(const OperatorOptions& options) {
  if (!(options.wait_s > 0)) throw BadInput("--wait: expected a positive number of seconds");
  return detail::load_running_fleet(options.fleet);
}

/// By id; null for a robot that did not answer.
Json by_id(const Fleet& fleet, const std::vector<detail::Confirmation>& answers) {
  Json robots = Json::object();
  for (std::size_t robot = 0; robot < answers.size(); ++robot) {
    const std::string& status = answers[robot].status;
    robots[fleet.robots[robot].id] = status.empty() ? Json() : Json::parse(status);
  }
  return robots;
}

std::string number_in(Json& object, const char* key, double factor, int decimals) {
  return object[key].is_number() ? fmt::format("{:.{}f}", factor * object[key].get<double>(), decimals) : "-";
}

std::string words_in(Json& object, const char* key, const char* otherwise) {
  return object[key].is_string() ? detail::printable(object[key].get<std::string>()) : otherwise;
}

std::string robot_table(const Fleet& fleet, Json robots) {
  constexpr auto kRow = "{:<12} {:<13} {:>9} {:>6} {:>7} {:>14} {:>15} {:>7}  {}\n";
  std::string text = fmt::format(kRow, "robot", "status", "margin", "peers", "loss %", "round trip ms",
                                 "clock error ms", "missed", "reason");
  for (const Fleet::Robot& robot : fleet.robots) {
    Json& answer = robots[robot.id];
    std::string reason = words_in(answer, "reason", "");
    if (reason.empty() && answer["stuck"] == true)
      reason = "stuck, blocked by " + words_in(answer, "blocked_by", "");
    text += fmt::format(kRow, detail::printable(robot.id), words_in(answer, "status", "no answer"),
                        number_in(answer, "margin", 1, 3), number_in(answer, "peers", 1, 0),
                        number_in(answer, "loss", 100, 1), number_in(answer, "round_trip", 1000, 1),
                        number_in(answer, "clock_offset", 1000, 1),
                        number_in(answer, "missed_deadlines", 1, 0), reason);
  }
  return text;
}

/// The worst links first, and the load of all.
std::string link_table(const Fleet& fleet, Json robots) {
  constexpr std::size_t kMostShown = 30;
  constexpr auto kRow = "{:<25} {:>14} {:>7} {:>11} {:>7}\n";
  std::multimap<double, std::string, std::greater<>> rows;
  double messages = 0;
  double bytes = 0;
  const auto figure = [](const Json& value) { return value.is_number() ? value.get<double>() : 0.0; };
  for (const Fleet::Robot& robot : fleet.robots) {
    for (const auto& [peer, link] : robots[robot.id]["links"].items()) {
      if (!link.is_object()) continue;
      const bool heard = link["in_use"] == true;
      messages += figure(link["messages"]);
      bytes += figure(link["bytes"]);
      rows.emplace(heard ? std::round(100 * figure(link["round_trip"])) : kUnlimited,
                   fmt::format(kRow, detail::printable(robot.id + " -> " + peer),
                               heard ? number_in(link, "round_trip", 1000, 1) : "silent",
                               number_in(link, "loss", 100, 1), number_in(link, "messages", 1, 0),
                               number_in(link, "bytes", 1e-3, 1)));
    }
  }
  if (rows.empty()) return "";
  std::string text = "\n" + fmt::format(kRow, "link", "round trip ms", "loss %", "messages/s", "kB/s");
  for (const auto& row : rows | std::views::take(kMostShown)) text += row.second;
  return text + fmt::format(kRow, "all " + counted(rows.size(), "link"), "", "",
                            fmt::format("{:.0f}", messages), fmt::format("{:.1f}", bytes / 1000));
}

/// Who is placed where, by the latest roster that any robot has.
Json placements(Json robots) {
  const auto latest = std::max_element(robots.begin(), robots.end(), [](Json& one, Json& other) {
    return one["roster_version"] < other["roster_version"];
  });
  return (*latest)["placed"];
}

std::string absence_of(const detail::Confirmation& answer, const Json& placed) {
  if (placed.contains(answer.id)) return "it was placed at " + detail::printable(placed[answer.id].dump());
  return answer.off ? "it was removed" : answer.trouble;
}

std::string notes(const Fleet& fleet, Json robots, const std::vector<detail::Confirmation>& answers) {
  const Json placed = placements(robots);
  std::string text;
  for (std::size_t robot = 0; robot < answers.size(); ++robot) {
    const std::string& id = fleet.robots[robot].id;
    const std::string differs =
        robots[id]["same_fleet"] == false ? "its fleet file differs from this one" : "";
    std::vector<std::string> all{absence_of(answers[robot], placed), differs,
                                 words_in(robots[id], "advice", "")};
    for (const Json& other : robots[id]["strangers"]) {
      if (other.is_string()) all.push_back(detail::printable(other.get<std::string>()));
    }
    for (const std::string& note : all) {
      if (!note.empty()) text += fmt::format("{}: {}.\n", detail::printable(id), note);
    }
  }
  const auto running =
      std::find_if(robots.begin(), robots.end(), [](Json& one) { return one["leased"] == true; });
  if (running != robots.end() && (*running)["voters"].size() != answers.size()) {
    std::string voters;
    for (const Json& voter : (*running)["voters"]) {
      if (voter.is_string())
        voters += (voters.empty() ? "" : ", ") + detail::printable(voter.get<std::string>());
    }
    if (!voters.empty()) text += fmt::format("Those that count towards the majority: {}.\n", voters);
  }
  return text.empty() ? "" : "\n" + text;
}

Exit report_confirmations(const std::vector<detail::Confirmation>& answers, std::string_view what,
                          bool spreads = true) {
  std::string confirmed;
  std::string troubles;
  std::size_t count = 0;
  std::size_t asked = answers.size();
  bool failed = false;
  for (const detail::Confirmation& answer : answers) {
    const std::string id = detail::printable(answer.id);
    if (answer.trouble.empty()) {
      confirmed += (count++ == 0 ? "Confirmed by " : ", ") + id;
    } else if (answer.off) {
      --asked;
    } else {
      troubles += fmt::format("Not confirmed by {}: {}.\n", id, answer.trouble);
      failed = failed || !answer.excused;
    }
  }
  print_result(fmt::format("{} of {} confirmed {}.\n", count, counted(asked, "robot"), what));
  if (count > 0) print_result(confirmed + ".\n");
  if (!troubles.empty())
    print_notice(troubles + (spreads ? "Robots pass an order on to the peers that they hear.\n" : ""));
  return failed || count == 0 ? Exit::bad_answer : Exit::good;
}

/// Names the fleet's file in a refusal.
template <class Action>
auto unless_refused(const OperatorOptions& options, const Action& action) {
  const Fleet fleet = fleet_of(options);
  try {
    return action(fleet);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}. Nothing was changed", options.fleet, error.what()));
  }
}

Exit change_members(const OperatorOptions& options, Edit kind) {
  const detail::RosterChange change = unless_refused(options, [&](const Fleet& fleet) {
    return detail::change_roster(fleet, options.key, {kind, options.ids, Point(options.at.data())},
                                 options.wait_s);
  });
  if (change.roster) {
    std::string ids;
    for (const std::string& id : change.ids) ids += (ids.empty() ? "" : ", ") + detail::printable(id);
    if (options.silent) print_result(fmt::format("Removed as silent: {}.\n", ids.empty() ? "nobody" : ids));
    const Exit exit = report_confirmations(change.robots, "the change");
    print_result(
        fmt::format("The roster is now: {}.\n", detail::printable(detail::summary_of(*change.roster))));
    return exit;
  }
  std::string troubles;
  for (const detail::Confirmation& robot : change.robots) {
    if (!robot.trouble.empty())
      troubles += fmt::format("{}: {}.\n", detail::printable(robot.id), robot.trouble);
  }
  print_notice(troubles + "No robot of the fleet gave its roster, so nothing was changed.\n");
  return Exit::bad_answer;
}

}  // namespace

Exit status_of_fleet(const OperatorOptions& options) {
  Fleet fleet = fleet_of(options);
  std::optional<detail::OperatorLine> line(std::in_place, fleet, options.key);
  while (true) {
    const auto answers = detail::ask_status(*line, fleet, options.wait_s);
    if (detail::take_in_added(fleet, answers)) {
      line.emplace(fleet, options.key);
      continue;
    }
    const Json robots = by_id(fleet, answers);
    print_result(options.json ? robots.dump() + '\n'
                              : robot_table(fleet, robots) + link_table(fleet, robots) +
                                    notes(fleet, robots, answers));
    if (options.once || options.json) {
      return std::ranges::all_of(answers,
                                 [](const auto& answer) { return answer.excused || !answer.status.empty(); })
                 ? Exit::good
                 : Exit::bad_answer;
    }
    std::this_thread::sleep_for(std::chrono::seconds(1));
    print_result("\n");
  }
}

Exit add_robots(const OperatorOptions& options) { return change_members(options, Edit::add); }
Exit place_robot(const OperatorOptions& options) { return change_members(options, Edit::place); }

Exit remove_robots(const OperatorOptions& options) {
  return change_members(options, options.silent ? Edit::remove_silent : Edit::remove);
}

Exit stop(const OperatorOptions& options) {
  return report_confirmations(detail::give_order(fleet_of(options), options.key, true, options.wait_s),
                              "the order to stop");
}

Exit resume(const OperatorOptions& options) {
  if (options.ids.empty())
    return report_confirmations(detail::give_order(fleet_of(options), options.key, false, options.wait_s),
                                "the order to resume");
  const auto answers = unless_refused(options, [&](const Fleet& fleet) {
    return detail::end_alarms(fleet, options.key, options.ids, options.wait_s);
  });
  return report_confirmations(answers, "the end of any alarm", /*spreads=*/false);
}

}  // namespace cbfnet::cli
