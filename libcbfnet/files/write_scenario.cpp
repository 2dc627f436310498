#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/scenario.hpp>
#include <cmath>

#include "files/limits.hpp"
#include "files/names.hpp"
#include "files/write_walls.hpp"
#include "files/yaml_text.hpp"
#include "fleet/digests.hpp"
#include "model/stock.hpp"

namespace cbfnet {
namespace {

using namespace detail;

template <class Names, class Enum>
std::string_view name_of(const Names& names, Enum value) {
  return names.at(static_cast<std::size_t>(value));
}

std::string corners_yaml(std::span<const std::array<double, 2>> corners) {
  std::vector<std::string> pairs;
  for (const auto& [x, y] : corners) pairs.push_back(yaml_vector(Eigen::Vector2d(x, y)));
  return yaml_list(pairs);
}

/// A robot on the ground has two numbers, even among drones.
std::string place_yaml(const Fleet::Robot& robot, const Point& place) {
  return yaml_vector(place.head(robot.model->traits().dimension));
}

/// A stock model's name and limits, the robot's speed limit, and its shape.
std::string body_yaml(const Fleet::Robot& robot) {
  const std::string& name = robot.model->traits().name;
  const auto* stock = dynamic_cast<const StockModel*>(robot.model.get());
  if (stock == nullptr) {
    throw BadInput(fmt::format("robot '{}': a file cannot hold the model '{}', which is not a stock one",
                               robot.id, name));
  }
  Limits limits = stock->limits();
  // A file has one key for the robot's limit and the model's.
  if (std::isfinite(robot.max_speed)) {
    limits.try_emplace("max_speed", Vector::Constant(1, robot.max_speed));
    for (const std::string_view key : {"max_speed", "max_reverse_speed"}) {
      if (limits.contains(key)) limits[key] = limits[key].cwiseMin(robot.max_speed);
    }
  }
  std::string yaml = "model: " + name;
  for (const std::string_view key : kLimitKeys) {
    const auto limit = limits.find(key);
    if (limit == limits.end()) continue;
    const Vector& value = limit->second;
    yaml += fmt::format(", {}: {}", key, value.size() > 1 ? yaml_vector(value) : yaml_number(value[0]));
  }
  if (robot.lag.stated()) yaml += ", lag: " + yaml_number(robot.lag);
  if (robot.latency.stated()) yaml += ", latency: " + yaml_number(robot.latency);
  for (const auto& [key, figure] : kRobotFigures) {
    if (robot.*figure) yaml += fmt::format(", {}: {}", key, yaml_number(*(robot.*figure)));
  }
  if (robot.priority != 1) yaml += fmt::format(", priority: {}", robot.priority);
  if (robot.makes_way) yaml += fmt::format(", makes_way: {}", *robot.makes_way);
  if (robot.fixed_heading) yaml += ", fixed_heading: true";
  if (robot.vertical_radius) yaml += ", vertical_radius: " + yaml_number(*robot.vertical_radius);
  return yaml + (robot.footprint.empty() ? ", radius: " + yaml_number(robot.radius)
                                         : ", footprint: " + corners_yaml(robot.footprint));
}

class ScenarioWriter {
 public:
  explicit ScenarioWriter(const Scenario& scenario)
      : scenario_(scenario), fleet_(scenario.fleet), dimension_(fleet_.dimension()) {}

  std::string write() && {
    write_settings();
    write_timeouts();
    if (!fleet_.obstacles.empty() || !scenario_.moving_obstacles.empty() || !fleet_.polygons.empty())
      yaml_ += "obstacles:\n";
    for (const Obstacle& obstacle : fleet_.obstacles) write_obstacle(obstacle, "");
    for (const auto& [shape, velocity] : scenario_.moving_obstacles)
      write_obstacle(shape, ", velocity: " + point(velocity));
    yaml_ += polygons_yaml(fleet_.polygons);
    if (!fleet_.zones.empty()) yaml_ += "zones:\n";
    for (const Zone& zone : fleet_.zones) {
      const std::string more =
          fmt::format(", max_speed: {}, contact: {}", yaml_number(zone.max_speed), zone.contact);
      yaml_ += "  - " + std::visit([&](const auto& one) { return shape(one, more); }, zone.shape) + '\n';
    }
    yaml_ += "robots:\n";
    for (std::size_t k = 0; k < fleet_.robots.size(); ++k) write_robot(fleet_.robots[k], scenario_.tasks[k]);
    if (!fleet_.barriers.empty()) yaml_ += "barriers:\n";
    for (const Barrier& barrier : fleet_.barriers) write_barrier(barrier);
    write_faults(scenario_.faults);
    if (fleet_.map) yaml_ += inline_map_yaml(*fleet_.map);
    return std::move(yaml_);
  }

 private:
  [[nodiscard]] std::string point(const Point& value) const { return yaml_vector(value.head(dimension_)); }

  [[nodiscard]] std::string id(RobotIndex robot) const {
    if (robot >= fleet_.robots.size()) throw BadInput("faults: an event names an unknown robot");
    return yaml_string(fleet_.robots[robot].id);
  }

  [[nodiscard]] std::string ids(const std::vector<RobotIndex>& robots) const {
    std::vector<std::string> names;
    names.reserve(robots.size());
    for (const RobotIndex robot : robots) names.push_back(id(robot));
    return yaml_list(names);
  }

  void setting(std::string_view key, std::optional<double> value) {
    if (value) yaml_ += fmt::format("{}: {}\n", key, yaml_number(*value));
  }

  void write_timeouts() {
    const auto& [silence, lease, longest] = fleet_.timeouts;
    std::string given;
    for (const auto& [key, value] : {std::pair{"silence", silence}, {"lease", lease}, {"longest", longest}}) {
      if (value) given += fmt::format("{}{}: {}", given.empty() ? "" : ", ", key, yaml_number(*value));
    }
    if (!given.empty()) yaml_ += fmt::format("timeouts: {{{}}}\n", given);
  }

  void write_settings() {
    setting("format", kFileFormat);
    setting("rate", fleet_.rate);
    setting("duration", scenario_.duration_s);
    setting("goal_tolerance", scenario_.goal_tolerance);
    setting("margin_target", fleet_.margin_target);
    setting("max_rounds", fleet_.max_rounds);
    setting("sensing_radius", fleet_.sensing_radius);
    setting("buffer", fleet_.buffer);
    setting("position_error", fleet_.position_error.stated());
    for (const auto& [key, bound, own] : kErrorKeys) setting(key, fleet_.*bound);
    if (!fleet_.gains.empty()) {
      yaml_ +=
          fmt::format("gains: {}\n", yaml_vector(Vector::Map(fleet_.gains.data(), std::ssize(fleet_.gains))));
    }
    yaml_ +=
        fmt::format("allocation: {}\nguidance: {}\nstopping_room: {}\nseed: {}\n",
                    name_of(kAllocationNames, fleet_.allocation), name_of(kGuidanceNames, scenario_.guidance),
                    fleet_.stopping_room, scenario_.faults.seed);
    if (scenario_.lidar) yaml_ += "lidar: true\n";
    if (fleet_.detours) yaml_ += fmt::format("detours: {}\n", *fleet_.detours);
    if (fleet_.silent_travel != Fleet{}.silent_travel)
      yaml_ += fmt::format("silent_travel: {}\n", fleet_.silent_travel);
    if (fleet_.cold_start != ColdStart::majority)
      yaml_ += fmt::format("cold_start: {}\n", name_of(kColdStartNames, fleet_.cold_start));
    if (!fleet_.multicast.empty()) yaml_ += fmt::format("multicast: {}\n", yaml_string(fleet_.multicast));
    if (!fleet_.operator_key.empty())
      yaml_ += fmt::format("operator_key: {}\n", yaml_string(fleet_.operator_key));
    if (const auto& walls = fleet_.workspace) {
      yaml_ += fmt::format("workspace: {{min: {}, max: {}}}\n", point(walls->min), point(walls->max));
    }
  }

  [[nodiscard]] std::string shape(const Obstacle& obstacle, std::string_view more = "") const {
    const bool sphere = obstacle.kind == Obstacle::Kind::sphere;
    return fmt::format("{{type: {}, center: {}, {}: {}{}}}", name_of(kObstacleNames, obstacle.kind),
                       point(obstacle.center), sphere ? "radius" : "size",
                       sphere ? yaml_number(obstacle.radius) : point(obstacle.size), more);
  }

  [[nodiscard]] static std::string shape(const Polygon& polygon, std::string_view more) {
    return fmt::format("{{type: polygon, vertices: {}{}}}", corners_yaml(polygon.vertices), more);
  }

  void write_obstacle(const Obstacle& obstacle, std::string_view more) {
    yaml_ += "  - " + shape(obstacle, more) + '\n';
  }

  void write_goals(const Fleet::Robot& robot, const Scenario::Task& task) {
    if (task.stops.size() >= kMaxGoals)
      throw BadInput(fmt::format("robot '{}': may have at most {} goals", robot.id, kMaxGoals));
    if (task.goal_heading) yaml_ += ", goal_heading: " + yaml_number(*task.goal_heading);
    if (task.stops.empty()) {
      if (task.has_goal || task.goal != robot.start) yaml_ += ", goal: " + place_yaml(robot, task.goal);
      return;
    }
    yaml_ += ", goals: [";
    for (std::size_t k = 0; k < task.stops.size(); ++k) {
      const std::string at = place_yaml(robot, task.stops[k]);
      const std::optional<double> heading = task.heading_after(k);
      yaml_ += (heading ? fmt::format("{{at: {}, heading: {}}}", at, yaml_number(*heading)) : at) + ", ";
    }
    yaml_ += place_yaml(robot, task.goal) + "]";
  }

  void write_robot(const Fleet::Robot& robot, const Scenario::Task& task) {
    yaml_ += fmt::format("  - {{id: {}, {}, start: {}", yaml_string(robot.id), body_yaml(robot),
                         place_yaml(robot, robot.start));
    write_goals(robot, task);
    const auto given = [](double value) { return value != 0 || std::signbit(value); };
    if (std::ranges::any_of(std::span(task.velocity.data(), 3), given))
      yaml_ += ", velocity: " + place_yaml(robot, task.velocity);
    if (task.heading) yaml_ += ", heading: " + yaml_number(*task.heading);
    if (robot.rate) yaml_ += ", rate: " + yaml_number(*robot.rate);
    if (!robot.address.empty()) yaml_ += ", address: " + yaml_string(robot.address);
    if (!robot.public_key.empty()) yaml_ += ",\n     public_key: " + yaml_string(robot.public_key);
    yaml_ += "}\n";
  }

  void write_barrier(const Barrier& barrier) {
    if (barrier.kind == Barrier::Kind::custom) {
      throw BadInput(
          fmt::format("a file cannot hold the barrier '{}', which is not a stock one", barrier.name));
    }
    yaml_ +=
        fmt::format("  - {{type: {}, robots: {}", name_of(kBarrierNames, barrier.kind), ids(barrier.robots));
    if (!barrier.name.empty()) yaml_ += ", name: " + yaml_string(barrier.name);
    if (barrier.kind == Barrier::Kind::centroid) {
      yaml_ +=
          fmt::format(", center: {}, radius: {}}}\n", point(barrier.center), yaml_number(barrier.radius));
    } else {
      yaml_ += fmt::format(", distance: {}}}\n", yaml_number(barrier.radius));
    }
  }

  void write_faults(const Faults& faults) {
    if (faults.loss == 0 && faults.duplicate == 0 && faults.max_delay_s == 0 && faults.noise == 0 &&
        !faults.corrections && faults.dead_band == 0 && faults.slowness == 1 && faults.events.empty())
      return;
    yaml_ += fmt::format("faults:\n  loss: {}\n  duplicate: {}\n  delay: [{}, {}]\n",
                         yaml_number(faults.loss), yaml_number(faults.duplicate),
                         yaml_number(faults.min_delay_s), yaml_number(faults.max_delay_s));
    if (faults.noise > 0) yaml_ += fmt::format("  noise: {}\n", yaml_number(faults.noise));
    if (faults.corrections) yaml_ += "  corrections: true\n";
    if (faults.dead_band > 0) yaml_ += fmt::format("  dead_band: {}\n", yaml_number(faults.dead_band));
    if (faults.slowness != 1) yaml_ += fmt::format("  slowness: {}\n", yaml_number(faults.slowness));
    if (!faults.events.empty()) yaml_ += "  events:\n";
    for (const Faults::Event& event : faults.events) write_event(event);
  }

  void write_event(const Faults::Event& event) {
    using Kind = Faults::Event::Kind;
    yaml_ += fmt::format("    - {{at: {}, {}: ", yaml_number(event.at_s), name_of(kEventNames, event.kind));
    if (event.kind == Kind::partition || event.kind == Kind::cut) {
      std::vector<std::string> groups;
      for (const auto& group : event.groups) {
        if (!group.empty()) groups.push_back(ids(group));
      }
      yaml_ += yaml_list(groups);
    } else if (event.kind == Kind::dead_spot) {
      yaml_ += shape(event.area);
    } else {
      yaml_ += event.kind == Kind::burst ? yaml_number(event.amount) : id(event.robot);
    }
    if (lasts(event.kind) && std::isfinite(event.for_s)) yaml_ += ", for: " + yaml_number(event.for_s);
    yaml_ += "}\n";
  }

  const Scenario& scenario_;
  const Fleet& fleet_;
  int dimension_;
  std::string yaml_;
};

}  // namespace

std::string to_yaml(const Scenario& scenario) {
  validate(scenario.fleet);
  if (scenario.tasks.size() != scenario.fleet.robots.size())
    throw BadInput("tasks: must be one for each robot");
  if (scenario.fleet.rule || scenario.fleet.guidance)
    throw BadInput("a file cannot hold a rule or guidance of your own");
  return ScenarioWriter(scenario).write();
}

}  // namespace cbfnet
