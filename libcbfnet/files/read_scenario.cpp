#include <arpa/inet.h>
#include <fmt/core.h>

#include <charconv>
#include <map>

#include <cbfnet/decision.hpp>
#include "files/field.hpp"
#include "files/limits.hpp"
#include "files/names.hpp"
#include "files/parse.hpp"
#include "files/read_body.hpp"
#include "files/read_faults.hpp"
#include "files/read_walls.hpp"
#include "files/text.hpp"
#include "files/words.hpp"
#include "fleet/digests.hpp"
#include "fleet/placement.hpp"
#include "fleet/timeout_fault.hpp"
#include "fleet/walled_places.hpp"

namespace cbfnet::detail {
namespace {

bool is_address(std::string_view address, std::string_view scheme) {
  const std::size_t colon = address.rfind(':');
  if (!address.starts_with(scheme) || colon <= scheme.size()) return false;
  std::uint16_t port = 0;
  const char* const last = address.data() + address.size();
  const auto [end, error] = std::from_chars(address.data() + colon + 1, last, port);
  return error == std::errc{} && end == last && port > 0 && address.find(' ') == std::string_view::npos;
}

std::string read_multicast(const Field& field) {
  std::string text(field.name());
  if (folded(text) == "false") return "";
  if (folded(text) == "true") return "udp://239.255.71.1:7100";
  in_addr group{};
  const bool usable = is_address(text, "udp://") &&
                      ::inet_pton(AF_INET, text.substr(6, text.rfind(':') - 6).c_str(), &group) == 1 &&
                      IN_MULTICAST(ntohl(group.s_addr));
  field.require(usable, "true, false, or like udp://239.255.71.1:7100, with an IPv4 multicast group");
  return text;
}

/// Checks each number of a list that has been read.
void require_positive(const Field& list) {
  for (const Field& item : list.items(0, kMaxValues)) item.require(item.number() > 0, "positive");
}

class ScenarioReader {
 public:
  Scenario read(const Field& top, const std::string& source_name) && {
    read_settings(top);
    const std::vector<Field> robots = top["robots"].items(1, kMaxRobots);
    for (const Field& robot : robots) expect_robot_keys(robot);
    // Robots on the ground say so by their height, and the first of the others sets the fleet's dimension.
    const auto first = std::ranges::find_if(robots, [](const Field& robot) { return !robot.find("height"); });
    dimension_ = first == robots.end() ? 2 : static_cast<int>((*first)["start"].vector(2, 3).size());
    for (const Field& robot : robots) read_robot(robot);
    if (const auto key = top.find("operator_key")) scenario_.fleet.operator_key = read_key(*key);
    if (const auto workspace = top.find("workspace")) read_workspace(*workspace);
    if (const auto obstacles = top.find("obstacles")) {
      for (const Field& obstacle : obstacles->items(0, kMaxObstacles)) read_obstacle(obstacle);
    }
    if (const auto zones = top.find("zones")) {
      for (const Field& zone : zones->items(0, kMaxZones)) read_zone(zone);
    }
    if (const auto map = top.find("map")) scenario_.fleet.map = read_map(*map, source_name);
    if (const auto barriers = top.find("barriers")) {
      for (const Field& barrier : barriers->items(0, kMaxFileBarriers)) read_barrier(barrier);
    }
    if (const auto faults = top.find("faults")) {
      scenario_.faults = read_faults(*faults, ids_, [&](const Field& area) {
        area.expect_keys({"type", "center", "radius", "size"});
        area["type"].require(area["type"].text() != "polygon", "sphere or box");
        return read_shape(area);
      });
    }
    if (const auto seed = top.find("seed")) scenario_.faults.seed = seed->whole(UINT64_MAX);
    top.blame([&] { validate(scenario_.fleet); });
    // Last, because their bounds follow from the rates.
    if (const auto timeouts = top.find("timeouts")) read_timeouts(*timeouts);
    return std::move(scenario_);
  }

 private:
  void read_settings(const Field& top) {
    using Guidance = Scenario::Guidance;
    Fleet& fleet = scenario_.fleet;
    if (const auto field = top.find("rate")) fleet.rate = field->positive();
    if (const auto field = top.find("duration")) scenario_.duration_s = field->positive();
    if (const auto field = top.find("goal_tolerance")) scenario_.goal_tolerance = field->positive();
    if (const auto field = top.find("allocation"))
      fleet.allocation = field->choice<Allocation>(kAllocationNames);
    if (const auto field = top.find("margin_target")) fleet.margin_target = field->nonnegative();
    if (const auto field = top.find("max_rounds"))
      fleet.max_rounds = static_cast<int>(field->whole(kMaxRounds));
    if (const auto field = top.find("sensing_radius")) fleet.sensing_radius = field->positive();
    if (const auto field = top.find("buffer")) fleet.buffer = field->nonnegative();
    if (const auto field = top.find("silent_travel")) fleet.silent_travel = field->nonnegative();
    if (const auto field = top.find("lidar")) scenario_.lidar = field->boolean();
    if (const auto field = top.find("detours")) fleet.detours = field->boolean();
    if (const auto field = top.find("position_error")) fleet.position_error = field->nonnegative();
    for (const auto& [key, bound, own] : kErrorKeys) {
      if (const auto field = top.find(key)) fleet.*bound = field->nonnegative();
    }
    if (const auto field = top.find("guidance")) scenario_.guidance = field->choice<Guidance>(kGuidanceNames);
    if (const auto field = top.find("cold_start"))
      fleet.cold_start = field->choice<ColdStart>(kColdStartNames);
    if (const auto field = top.find("multicast")) fleet.multicast = read_multicast(*field);
    const auto room = top.find("stopping_room");
    fleet.stopping_room = room ? room->boolean() : scenario_.guidance != Guidance::pd;
    if (const auto field = top.find("gains")) {
      const Vector gains = field->vector(1, kMaxOrder);
      require_positive(*field);
      fleet.gains.assign(gains.begin(), gains.end());
    }
  }

  void read_timeouts(const Field& field) {
    field.expect_keys({"silence", "lease", "longest"});
    Timeouts& timeouts = scenario_.fleet.timeouts;
    if (const auto silence = field.find("silence")) timeouts.silence = silence->number();
    if (const auto lease = field.find("lease")) timeouts.lease = lease->number();
    if (const auto longest = field.find("longest")) timeouts.longest = longest->number();
    if (const auto fault = timeout_fault(scenario_.fleet)) field[fault->key].fail(fault->complaint);
  }

  [[nodiscard]] Point read_point(const Field& field, bool on_ground = false) const {
    const int size = on_ground ? 2 : dimension_;
    Point point = Point::Zero();
    point.head(size) = field.vector_of(
        size, on_ground   ? "a robot with a height is on the ground"
              : size == 2 ? "the first robot's start is 2-D; to add drones, give each planar robot a height"
                          : "the first robot's start is 3-D; a planar robot among drones needs a height");
    return point;
  }

  std::string read_key(const Field& field) {
    const std::string key = folded(field.name());
    field.require(key.size() == 64 && key.find_first_not_of("0123456789abcdef") == std::string::npos,
                  "64 hexadecimal digits, as `cbfnet keygen` prints");
    return keys_.add(field);
  }

  static void expect_robot_keys(const Field& field) {
    field.expect_keys({"id",
                       "model",
                       "radius",
                       "start",
                       "goal",
                       "goals",
                       "max_accel",
                       "max_speed",
                       "max_turn_rate",
                       "velocity",
                       "heading",
                       "address",
                       "public_key",
                       "rate",
                       "max_reverse_speed",
                       "max_turn_accel",
                       "wheelbase",
                       "max_steering_angle",
                       "max_steering_rate",
                       "lag",
                       "latency",
                       "footprint",
                       "vertical_radius",
                       "min_speed",
                       "max_jerk",
                       "max_snap",
                       "makes_way",
                       "priority",
                       "fixed_heading",
                       "goal_heading",
                       "height",
                       "position_error",
                       "velocity_error",
                       "heading_error",
                       "turn_rate_error",
                       "steering_error",
                       "max_wheel_speed",
                       "wheel_separation"});
  }

  void read_robot(const Field& field) {
    Fleet::Robot robot{.id = ids_.add(field["id"])};
    const Field start = field["start"];
    const bool on_ground = field.find("height").has_value();
    robot.start = read_point(start, on_ground);
    read_body(field, on_ground ? 2 : dimension_, robot);
    if (const auto rate = field.find("rate")) robot.rate = rate->between(0.01, 1e5);
    if (const auto address = field.find("address")) {
      address->require(is_address(address->name(), "tcp://"),
                       "like tcp://host:port, with a port from 1 to 65535");
      robot.address = addresses_.add(*address);
    }
    if (const auto key = field.find("public_key")) robot.public_key = read_key(*key);
    const auto [taken, fresh] =
        starts_.emplace(std::array{robot.start.x(), robot.start.y(), robot.start.z()}, robot.id);
    if (!fresh) {
      start.fail(fmt::format("must be a point of its own, but {} and {} start at the same point",
                             excerpt(taken->second), excerpt(robot.id)));
    }
    Scenario::Task task = read_goals(field, robot);
    if (const auto velocity = field.find("velocity")) task.velocity = read_point(*velocity, on_ground);
    if (const auto heading = field.find("heading")) task.heading = heading->number();
    scenario_.fleet.robots.push_back(std::move(robot));
    scenario_.tasks.push_back(std::move(task));
  }

  static std::optional<double> read_goal_heading(const std::optional<Field>& field, const Model& model) {
    if (!field) return {};
    if (!can_face(model)) field->fail(fmt::format("does not apply to the model {}", model.traits().name));
    field->require(std::abs(field->number()) <= 2 * std::numbers::pi + 0.01,
                   "in radians, within a turn of 0");
    return field->number();
  }

  [[nodiscard]] Scenario::Task read_goals(const Field& field, const Fleet::Robot& robot) const {
    const bool on_ground = robot.height.has_value();
    const auto goal = field.find("goal");
    const auto goals = field.find("goals");
    Scenario::Task task{.goal = goal ? read_point(*goal, on_ground) : robot.start,
                        .goal_heading = read_goal_heading(field.find("goal_heading"), *robot.model)};
    task.has_goal = goal || goals || task.goal_heading;
    if (!goals) return task;
    if (goal) goals->fail("takes the place of goal: give only one of the two");
    for (const Field& entry : goals->items(1, kMaxGoals)) {
      entry.require(entry.is_list() || entry.is_map(),
                    "a point, as in goals: [[1, 2], {at: [3, 4], heading: 0}]");
      if (entry.is_map()) entry.expect_keys({"at", "heading"});
      task.stops.push_back(read_point(entry.is_map() ? entry["at"] : entry, on_ground));
      task.stop_headings.push_back(entry.is_map() ? read_goal_heading(entry.find("heading"), *robot.model)
                                                  : std::nullopt);
    }
    if (task.goal_heading && task.stop_headings.back())
      field["goal_heading"].fail("repeats the heading of the last of goals: give only one of the two");
    task.goal = task.stops.back();
    if (!task.goal_heading) task.goal_heading = task.stop_headings.back();
    task.stops.pop_back();
    task.stop_headings.pop_back();
    return task;
  }

  void read_workspace(const Field& field) {
    field.expect_keys({"min", "max"});
    const Workspace workspace{read_point(field["min"]), read_point(field["max"])};
    for (int axis = 0; axis < dimension_; ++axis) {
      if (workspace.max[axis] <= workspace.min[axis]) field["max"].fail("must be above min on every axis");
    }
    scenario_.fleet.workspace = workspace;
  }

  Obstacle read_shape(const Field& field) {
    if (const auto vertices = field.find("vertices")) vertices->fail("are for a polygon");
    Obstacle obstacle{.kind = field["type"].choice<Obstacle::Kind>(kObstacleNames),
                      .center = read_point(field["center"])};
    if (obstacle.kind == Obstacle::Kind::sphere) {
      if (const auto size = field.find("size")) size->fail("is for a box; a sphere has a radius");
      obstacle.radius = field["radius"].positive();
    } else {
      if (const auto radius = field.find("radius")) radius->fail("is for a sphere; a box has a size");
      obstacle.size = read_point(field["size"]);
      require_positive(field["size"]);
    }
    return obstacle;
  }

  static bool is_polygon(const Field& field) {
    return kObstacleNames.at(field["type"].choice<std::size_t>(kObstacleNames)) == "polygon";
  }

  void read_zone(const Field& field) {
    field.expect_keys({"type", "center", "radius", "size", "vertices", "max_speed", "contact"});
    Zone& zone = scenario_.fleet.zones.emplace_back();
    if (is_polygon(field)) {
      field.expect_keys({"type", "vertices", "max_speed", "contact"});
      field["vertices"].require(field["vertices"].items(3, kMaxValues).size() <= kMaxFootprintCorners,
                                "64 vertices at the most");
      zone.shape = read_polygon(field);
    } else {
      zone.shape = read_shape(field);
    }
    const auto contact = field.find("contact");
    zone.contact = contact && contact->boolean();
    if (zone.contact && !field.find("max_speed"))
      contact->fail("needs a max_speed, at which robots may touch");
    zone.max_speed = field["max_speed"].positive();
  }

  void read_obstacle(const Field& field) {
    field.expect_keys({"type", "center", "radius", "size", "velocity", "vertices"});
    if (is_polygon(field)) {
      scenario_.fleet.polygons.push_back(read_polygon(field));
      return field.expect_keys({"type", "vertices"});
    }
    const Obstacle obstacle = read_shape(field);
    const auto velocity = field.find("velocity");
    if (!velocity || read_point(*velocity).isZero(0)) return scenario_.fleet.obstacles.push_back(obstacle);
    if (scenario_.moving_obstacles.size() == kMaxTrackedBodies)
      velocity->fail(fmt::format("is one too many: at most {} obstacles may move", kMaxTrackedBodies));
    scenario_.moving_obstacles.push_back({obstacle, read_point(*velocity)});
  }

  void read_barrier(const Field& field) {
    field.expect_keys({"type", "name", "robots", "distance", "center", "radius"});
    Barrier barrier{.kind = field["type"].choice<Barrier::Kind>(kBarrierNames)};
    const bool pair = barrier.kind == Barrier::Kind::max_distance;
    if (pair) {
      field.expect_keys({"type", "name", "robots", "distance"});
      barrier.radius = field["distance"].positive();
    } else {
      field.expect_keys({"type", "name", "robots", "center", "radius"});
      barrier.center = read_point(field["center"]);
      barrier.radius = field["radius"].positive();
    }
    NameIndex members;
    for (const Field& id : field["robots"].items(pair ? 2 : 1, pair ? 2 : kMaxRobots)) {
      members.add(id);
      barrier.robots.push_back(ids_.robot(id));
    }
    const auto name = field.find("name");
    barrier.name = name ? barrier_names_.add(*name)
                        : fmt::format("{}[{}]", kBarrierNames[static_cast<std::size_t>(barrier.kind)],
                                      scenario_.fleet.barriers.size());
    scenario_.fleet.barriers.push_back(std::move(barrier));
  }

  Scenario scenario_;
  int dimension_ = 0;
  NameIndex ids_;
  NameIndex addresses_;
  NameIndex keys_;
  NameIndex barrier_names_;
  std::map<std::array<double, 3>, std::string> starts_;
};

Field scenario_top(const Document& document) {
  return Field::top(document,
                    {"format",          "robots",         "rate",       "duration",       "goal_tolerance",
                     "allocation",      "margin_target",  "max_rounds", "sensing_radius", "gains",
                     "buffer",          "position_error", "guidance",   "stopping_room",  "workspace",
                     "obstacles",       "barriers",       "faults",     "seed",           "operator_key",
                     "timeouts",        "cold_start",     "multicast",  "velocity_error", "heading_error",
                     "turn_rate_error", "steering_error", "map",        "silent_travel",  "detours",
                     "zones",           "lidar"},
                    kMaxScenarioNumber);
}

}  // namespace

Scenario parse_scenario(std::string_view text, const std::string& source_name) {
  const Document document = Document::parse(text, source_name);
  const Field top = scenario_top(document);
  Scenario scenario = ScenarioReader().read(top, source_name);
  if (const auto start = walled_start(scenario.fleet))
    top["robots"].items(1, kMaxRobots)[start->robot]["start"].fail(start->complaint);
  return scenario;
}

Fleet load_running_fleet(const std::filesystem::path& file) {
  const Document document = Document::parse(read_file(file), file.string());
  return ScenarioReader().read(scenario_top(document), file.string()).fleet;
}

}  // namespace cbfnet::detail

cbfnet::Scenario cbfnet::load_scenario(const std::filesystem::path& file) {
  return detail::parse_scenario(detail::read_file(file), file.string());
}
