#include "sim/report/stop_steps.hpp"

#include <unordered_map>

#include "agents/mission.hpp"
#include "agents/trajectory_file.hpp"
#include "sim/report/csv_reader.hpp"

namespace cbfnet::detail {

std::vector<std::vector<Step>> read_stop_steps(const std::filesystem::path& file, const Scenario& scenario) {
  std::vector<std::vector<Step>> steps(scenario.tasks.size());
  std::unordered_map<std::string, RobotIndex> under_way;
  for (RobotIndex robot = 0; robot < steps.size(); ++robot) {
    if (!scenario.tasks[robot].stops.empty()) under_way[csv_field(scenario.fleet.robots[robot].id)] = robot;
  }
  if (under_way.empty()) return steps;
  const Mission mission(scenario);
  for (CsvReader reader(file, kTrajectoryFile); !under_way.empty() && reader.next();) {
    const std::vector<std::string_view>& fields = reader.fields();
    const auto entry = fields.empty() ? under_way.end() : under_way.find(std::string(fields[1]));
    const std::optional<Step> step = step_at(reader.time(), scenario.fleet.rate);
    if (entry == under_way.end() || !step) continue;
    const RobotIndex robot = entry->second;
    auto passed = static_cast<std::uint32_t>(steps[robot].size());
    mission.visit(robot, {number_in(fields[2]), number_in(fields[3]), number_in(fields[4])},
                  number_in(fields[8]), passed);
    steps[robot].resize(passed, *step);
    if (passed == scenario.tasks[robot].stops.size()) under_way.erase(entry);
  }
  return steps;
}

}  // namespace cbfnet::detail
