#include "agents/bridge/bridge_message.hpp"

#include <fmt/core.h>

#include <cbfnet/certificate.hpp>
#include <nlohmann/json.hpp>

#include "files/ordered_json.hpp"
#include "files/words.hpp"
#include "model/body.hpp"

namespace cbfnet::detail {
namespace {

using Json = nlohmann::json;

constexpr int kMaxDepth = 4;
constexpr std::size_t kMaxPathPoints = 100'000;

void require_object(const Json& json, std::initializer_list<std::string_view> keys,
                    std::string_view expected) {
  if (!json.is_object()) throw BadInput(fmt::format("expected a JSON object with {}", expected));
  for (auto entry = json.begin(); entry != json.end(); ++entry) {
    if (std::ranges::count(keys, entry.key()) == 0)
      throw BadInput(fmt::format("unknown key {}; expected {}", excerpt(entry.key()), expected));
  }
}

bool is_ordinary(const Json& json) {
  return json.is_number() && std::abs(json.get<double>()) <= kLargestState;
}

Vector numbers_of(const Json& list, std::string_view key, Eigen::Index size) {
  if (!list.is_array() || std::ssize(list) != size || !std::all_of(list.begin(), list.end(), is_ordinary)) {
    throw BadInput(fmt::format("{}: expected a list of {} finite numbers", key, size));
  }
  Vector vector(size);
  for (Eigen::Index k = 0; k < size; ++k) vector[k] = list[k].get<double>();
  return vector;
}

Vector numbers(const Json& object, const char* key, Eigen::Index size) {
  return numbers_of(object.value(key, Json()), key, size);
}

Point point(const Json& object, const char* key, int dimension) {
  Point result = Point::Zero();
  result.head(dimension) = numbers(object, key, dimension);
  return result;
}

std::vector<Point> read_points(const Json& list, std::string_view key, std::size_t most, int dimension) {
  if (!list.is_array() || list.size() > most)
    throw BadInput(fmt::format("{}: expected a list of at most {} points", key, most));
  std::vector<Point> points(list.size(), Point::Zero());
  for (std::size_t k = 0; k < points.size(); ++k)
    points[k].head(dimension) = numbers_of(list[k], fmt::format("{}[{}]", key, k), dimension);
  return points;
}

TrackedBody read_body(const Json& json, const Fleet& fleet, int dimension) {
  require_object(json, {"position", "velocity", "radius", "robot"},
                 "position, velocity, radius and robot, in tracked");
  TrackedBody body{point(json, "position", dimension)};
  if (json.contains("velocity")) body.velocity = point(json, "velocity", dimension);
  const Json radius = json.value("radius", Json());
  if (!is_ordinary(radius) || radius.get<double>() <= 0) throw BadInput("radius: expected a positive number");
  body.radius = radius.get<double>();
  if (!json.contains("robot")) return body;
  if (!json["robot"].is_string()) throw BadInput("robot: expected an id");
  body.robot = fleet.index_of(json["robot"].get<std::string>());
  return body;
}

}  // namespace

BridgeRequest read_request(std::string_view text, const Fleet& fleet, RobotIndex self) {
  const Model& model = *fleet.robots[self].model;
  const int dimension = model.traits().dimension;
  const auto shallow = [](int depth, Json::parse_event_t, Json&) {
    if (depth > kMaxDepth) throw BadInput("the message is nested too deeply");
    return true;
  };
  const Json json = Json::parse(text, shallow, false);
  require_object(json,
                 {"state", "nominal", "goal", "goals", "goal_heading", "path", "tracked", "points",
                  "position_error", "heading_error", "immediate"},
                 "state, nominal, goal, goals, goal_heading, path, tracked, points, position_error, "
                 "heading_error and immediate (JSON has no NaN)");
  if (json.contains("nominal") && json.contains("goal")) throw BadInput("give nominal or goal, not both");
  if (json.count("nominal") + json.count("goal") + json.count("goals") + json.count("path") > 1)
    throw BadInput("give only one of nominal, goal, goals and path");
  BridgeRequest request;
  const Json immediate = json.value("immediate", Json(false));
  if (!immediate.is_boolean()) throw BadInput("immediate: expected true or false");
  request.immediate = immediate.get<bool>();
  if (!json.value("state", Json()).is_null())
    request.state = numbers(json, "state", model.traits().state_size);
  if (json.contains("nominal")) request.nominal = numbers(json, "nominal", model.input_size());
  if (json.contains("goal")) request.goals.emplace(1, point(json, "goal", dimension));
  if (json.contains("goals")) request.goals = read_points(json["goals"], "goals", kMaxGoals, dimension);
  if (json.contains("path")) request.path = read_points(json["path"], "path", kMaxPathPoints, dimension);
  if (json.contains("points"))
    request.points = read_points(json["points"], "points", kMaxPathPoints, dimension);
  for (const auto& [key, figure] : {std::pair("position_error", &request.position_error),
                                    {"heading_error", &request.heading_error},
                                    {"goal_heading", &request.goal_heading}}) {
    if (!json.contains(key)) continue;
    if (!is_ordinary(json[key])) throw BadInput(fmt::format("{}: expected a finite number", key));
    *figure = json[key].get<double>();
  }
  if (request.goal_heading && !request.goals && !request.path)
    throw BadInput("goal_heading: goes with goal, goals or path");
  const Json tracked = json.value("tracked", Json::array());
  if (!tracked.is_array() || tracked.size() > kMaxTrackedBodies) {
    throw BadInput(fmt::format("tracked: expected a list of at most {} bodies", kMaxTrackedBodies));
  }
  for (const Json& body : tracked) request.tracked.push_back(read_body(body, fleet, dimension));
  return request;
}

std::string reply_text(const Decision& decision, const Progress& progress, const WaypointQueue& waypoints,
                       std::string_view error) {
  OrderedJson json{{"input", numbers_of(decision.input)},
                   {"status", to_string(decision.status)},
                   {"margin", decision.margin},
                   {"reason", decision.reason},
                   {"diagnosis", decision.conflict ? OrderedJson(decision.conflict->text) : OrderedJson()},
                   {"arrived", progress.arrived},
                   {"stuck", progress.stuck},
                   {"blocked_by", progress.blocked_by},
                   {"goals_reached", waypoints.reached()},
                   {"goal_count", waypoints.size()}};
  if (!error.empty()) json["error"] = error;
  return json_text(json);
}

}  // namespace cbfnet::detail
