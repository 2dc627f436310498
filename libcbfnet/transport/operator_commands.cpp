#include "transport/operator_commands.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "files/words.hpp"
#include "transport/event_loop.hpp"
#include "transport/operator.hpp"

namespace cbfnet::detail {
namespace {

using Json = nlohmann::json;

constexpr const char* kOtherFile = "its fleet file differs from this one";

std::uint64_t whole_or_zero(const Json& value) {
  return value.is_number_unsigned() ? value.get<std::uint64_t>() : 0;
}

std::string unless_stored(Json& answer) {
  return answer["stored"] == true ? "" : "it obeys, but has not stored the order, so a restart would undo it";
}

}  // namespace

std::vector<Confirmation> confirm(OperatorLine& line, const Fleet& fleet, double wait_s,
                                  std::string_view request, const Judge& judge,
                                  const std::vector<std::string>& excused) {
  constexpr double kGraceS = 0.2;
  const auto shallow = [](int depth, Json::parse_event_t, Json&) { return depth <= 3; };
  const double until_s = uptime_s() + wait_s;
  double answered_s = uptime_s();
  std::vector<Confirmation> robots(fleet.robots.size());
  std::uint64_t roster_version = 0;
  Json removed, placed;
  const auto is_off = [&](RobotIndex robot) {
    const std::string& id = fleet.robots[robot].id;
    return robots[robot].status.empty() &&
           (std::count(removed.begin(), removed.end(), id) > 0 || placed.contains(id));
  };
  const auto is_excused = [&](RobotIndex robot) {
    return is_off(robot) ||
           (robots[robot].status.empty() && std::ranges::count(excused, fleet.robots[robot].id) > 0);
  };
  std::set<RobotIndex> open;
  for (RobotIndex robot = 0; robot < robots.size(); ++robot) {
    robots[robot].id = fleet.robots[robot].id;
    open.insert(robot);
    line.ask(robot, request);
  }
  while (!open.empty() && uptime_s() < until_s &&
         !(uptime_s() > answered_s + kGraceS && std::ranges::all_of(open, is_excused))) {
    for (const auto& [robot, text] : line.listen()) {
      Json answer = Json::parse(text, shallow, false);
      if (!answer.is_object()) continue;
      if (answer.contains("id") && answer["id"].is_string() && answer["id"] != fleet.robots[robot].id) {
        robots[robot].trouble = "robot " + excerpt(answer["id"].get<std::string>()) + " has its address";
        continue;
      }
      answered_s = uptime_s();
      robots[robot].status = answer.dump();
      robots[robot].trouble = judge ? judge(robot, robots[robot].status) : "";
      if (const std::uint64_t version = whole_or_zero(answer["roster_version"]); version > roster_version)
        std::tie(roster_version, removed, placed) = std::tuple(version, answer["removed"], answer["placed"]);
      if (!robots[robot].trouble.empty()) continue;
      open.erase(robot);
      line.ask(robot, "");
    }
  }
  for (const RobotIndex robot : open) {
    line.ask(robot, "");
    robots[robot].excused = is_excused(robot);
    robots[robot].off = is_off(robot);
    if (robots[robot].trouble.empty()) robots[robot].trouble = line.trouble_with(robot);
  }
  return robots;
}

std::vector<Confirmation> ask_status(OperatorLine& line, const Fleet& fleet, double wait_s) {
  return confirm(line, fleet, wait_s, kStatusRequest, {});
}

std::vector<Confirmation> stop_fleet(OperatorLine& line, const Fleet& fleet, double wait_s) {
  std::random_device source;
  const std::uint64_t name = std::uniform_int_distribution<std::uint64_t>(1, OperatorOrder::kLargest)(source);
  return confirm(line, fleet, wait_s, stop_request(name),
                 [&](RobotIndex, const std::string& status) -> std::string {
                   Json answer = Json::parse(status);
                   const bool taken = answer["stopped"] == true && answer["stop"] == name;
                   return taken ? unless_stored(answer) : "it has not taken the order";
                 });
}

std::vector<Confirmation> resume_fleet(OperatorLine& line, const Fleet& fleet, double wait_s) {
  constexpr double kTransitS = 0.25;
  const double began_s = uptime_s();
  std::set<std::uint64_t> earlier_stops;
  std::vector<std::optional<OperatorOrder>> sent(fleet.robots.size());
  return confirm(line, fleet, wait_s, kStatusRequest,
                 [&](RobotIndex robot, const std::string& status) -> std::string {
                   Json answer = Json::parse(status);
                   if (answer["same_fleet"] == false) return kOtherFile;
                   const OperatorOrder order{whole_or_zero(answer["order"]), whole_or_zero(answer["stop"])};
                   if (sent[robot] && answer["stopped"] == false && order.count >= sent[robot]->count)
                     return unless_stored(answer);
                   if (order.stopped()) {
                     const Json& age_s = answer["stopped_for"];
                     if (age_s.is_number() && uptime_s() - age_s.get<double>() <= began_s + kTransitS)
                       earlier_stops.insert(order.stop);
                     if (!earlier_stops.contains(order.stop))
                       return "a stop reached it after this resume began";
                   }
                   if (!sent[robot] || order.count > sent[robot]->count) {
                     sent[robot] = order.lifted();
                     line.ask(robot, resume_request(order.lifted()));
                   }
                   return "it has not taken the order";
                 });
}

bool take_in_added(Fleet& fleet, const std::vector<Confirmation>& answers) {
  const std::size_t listed = fleet.robots.size();
  for (const Confirmation& answer : answers) {
    Json status = answer.status.empty() ? Json::object() : Json::parse(answer.status);
    for (const auto& [id, contact] : status["added"].items()) {
      if (!contact.is_array() || !contact[0].is_string() || !contact[1].is_string()) continue;
      Fleet::Robot robot = fleet.robots[0];
      std::tie(robot.id, robot.address, robot.public_key) =
          std::tuple(id, contact[0].get<std::string>(), contact[1].get<std::string>());
      const auto clashes = [&](const Fleet::Robot& other) {
        return other.id == robot.id || other.address == robot.address ||
               (!robot.public_key.empty() && other.public_key == robot.public_key);
      };
      if (std::ranges::none_of(fleet.robots, clashes)) fleet.robots.push_back(robot);
    }
  }
  return fleet.robots.size() > listed;
}

namespace {

std::vector<Confirmation> with_added(decltype(ask_status) command, Fleet& fleet,
                                     const std::filesystem::path& key_file, double wait_s) {
  std::vector<Confirmation> answers;
  do {
    OperatorLine line(fleet, key_file);
    answers = command(line, fleet, wait_s);
  } while (take_in_added(fleet, answers));
  return answers;
}

}  // namespace

std::vector<Confirmation> call_roll(Fleet& fleet, const std::filesystem::path& key_file, double wait_s) {
  return with_added(ask_status, fleet, key_file, wait_s);
}

std::vector<Confirmation> give_order(Fleet fleet, const std::filesystem::path& key_file, bool stop,
                                     double wait_s) {
  std::vector<Confirmation> answers = with_added(stop ? stop_fleet : resume_fleet, fleet, key_file, wait_s);
  for (Confirmation& answer : answers) {
    if (stop && answer.status.empty())
      answer.trouble +=
          fmt::format(". It may still go {:g} m while it hears no peer, and then back the way it came",
                      fleet.silent_travel);
  }
  return answers;
}

std::vector<Confirmation> end_alarms(Fleet fleet, const std::filesystem::path& key_file,
                                     const std::vector<std::string>& ids, double wait_s) {
  const auto is_listed = [&](const std::string& id) {
    return std::ranges::count(fleet.robots, id, &Fleet::Robot::id) > 0;
  };
  if (!std::ranges::all_of(ids, is_listed)) call_roll(fleet, key_file, wait_s);
  enum class Stage : std::uint8_t { unnamed, named, told };
  std::vector<Stage> stages(fleet.robots.size());
  for (const std::string& id : ids) stages[fleet.index_of(id)] = Stage::named;
  std::vector<std::string> others;
  for (RobotIndex robot = 0; robot < stages.size(); ++robot) {
    if (stages[robot] == Stage::unnamed) others.push_back(fleet.robots[robot].id);
  }
  OperatorLine line(fleet, key_file);
  const auto judge = [&](RobotIndex robot, const std::string& status) -> std::string {
    Json answer = Json::parse(status);
    if (stages[robot] == Stage::unnamed) return "";
    if (answer["same_fleet"] == false) return kOtherFile;
    const bool told = std::exchange(stages[robot], Stage::told) == Stage::told;
    // Each request makes it believe one measurement unchecked, so send no more than are needed.
    const bool taken = told && answer["alarm"] == false;
    line.ask(robot, taken ? kStatusRequest : kTrustRequest);
    return taken ? unless_stored(answer) : "it has not taken the order";
  };
  std::vector<Confirmation> answers = confirm(line, fleet, wait_s, kStatusRequest, judge, others);
  std::erase_if(answers, [&](const Confirmation& answer) { return std::ranges::count(ids, answer.id) == 0; });
  for (Confirmation& answer : answers)
    answer.off = answer.excused = false;  // It was named, so it must confirm.
  return answers;
}

}  // namespace cbfnet::detail
