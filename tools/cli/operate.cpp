#include <fmt/core.h>

#include <cbfnet/scenario.hpp>
#include <nlohmann/json.hpp>
#include <thread>

#include "files/words.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"
#include "transport/operator.hpp"

namespace cbfnet::cli {
namespace {

using Json = nlohmann::json;

constexpr double kPatienceSeconds = 2;

/// By id; null for a robot that did not answer.
Json ask(const Fleet& fleet, const OperatorOptions& options, std::uint64_t order) {
  const std::vector<std::string> answers = detail::ask_fleet(fleet, options.key, order, kPatienceSeconds);
  const auto shallow = [](int depth, Json::parse_event_t, Json&) { return depth <= 2; };
  Json robots = Json::object();
  for (std::size_t robot = 0; robot < answers.size(); ++robot) {
    const Json answer = Json::parse(answers[robot], shallow, false);
    robots[fleet.robots[robot].id] = answer.is_object() ? answer : Json();
  }
  return robots;
}

std::string table(const Fleet& fleet, Json robots) {
  constexpr auto kRow = "{:<12} {:<13} {:>9} {:>6} {:>7} {:>14} {:>15} {:>7}  {}\n";
  std::string text = fmt::format(kRow, "robot", "status", "margin", "peers", "loss %", "round trip ms",
                                 "clock error ms", "missed", "reason");
  for (const Fleet::Robot& robot : fleet.robots) {
    Json& answer = robots[robot.id];
    const auto number = [&](const char* key, double factor, int decimals) {
      return answer[key].is_number() ? fmt::format("{:.{}f}", factor * answer[key].get<double>(), decimals)
                                     : "-";
    };
    const auto words = [&](const char* key, const char* otherwise) {
      return answer[key].is_string() ? detail::printable(answer[key].get<std::string>()) : otherwise;
    };
    text +=
        fmt::format(kRow, detail::printable(robot.id), words("status", "no answer"), number("margin", 1, 3),
                    number("peers", 1, 0), number("loss", 100, 1), number("round_trip", 1000, 1),
                    number("clock_offset", 1000, 1), number("missed_deadlines", 1, 0), words("reason", ""));
  }
  return text;
}

Exit command(const OperatorOptions& options, bool stop) {
  const Fleet fleet = load_scenario(options.fleet).fleet;
  Json robots = ask(fleet, options, detail::order_to(stop));
  std::vector<std::string> unconfirmed;
  for (const Fleet::Robot& robot : fleet.robots) {
    if (robots[robot.id]["stopped"] != stop) unconfirmed.push_back(robot.id);
  }
  print_result(fmt::format("{} of {} confirmed the order to {}.\n", fleet.robots.size() - unconfirmed.size(),
                           counted(fleet.robots.size(), "robot"), stop ? "stop" : "resume"));
  if (unconfirmed.empty()) return Exit::good;
  print_notice(fmt::format("Not confirmed by {}. Robots pass an order on to the peers that they hear.\n",
                           first_few(unconfirmed)));
  return Exit::bad_answer;
}

}  // namespace

Exit status_of_fleet(const OperatorOptions& options) {
  const Fleet fleet = load_scenario(options.fleet).fleet;
  while (true) {
    const Json robots = ask(fleet, options, 0);
    print_result(options.json ? robots.dump() + '\n' : table(fleet, robots));
    if (options.once || options.json) {
      return std::none_of(robots.begin(), robots.end(), [](const Json& answer) { return answer.is_null(); })
                 ? Exit::good
                 : Exit::bad_answer;
    }
    std::this_thread::sleep_for(std::chrono::seconds(1));
    print_result("\n");
  }
}

Exit stop(const OperatorOptions& options) { return command(options, true); }
Exit resume(const OperatorOptions& options) { return command(options, false); }

}  // namespace cbfnet::cli
