#pragma once

#include <fmt/core.h>

#include "agents/mission.hpp"
#include "agents/step_record.hpp"
#include "files/parse.hpp"

// Missions and records made up for the scorer and the recorder, with no controller behind them.
namespace cbfnet::test {

/// Robots r0, r1, ... of the given radii. The goal of robot k is (10 k, 0).
inline detail::MissionPtr staged_mission(const std::vector<double>& radii, std::string yaml = "") {
  yaml += "\nrobots:\n";
  for (std::size_t k = 0; k < radii.size(); ++k) {
    yaml += fmt::format(
        "- {{id: r{}, model: single_integrator, max_speed: 1, radius: {}, start: [{}, 0], goal: [{}, 0]}}\n",
        k, radii[k], 10 * k, 10 * k);
  }
  return std::make_shared<const detail::Mission>(detail::parse_scenario(yaml, "staged"));
}

inline std::vector<detail::StepRecord> staged_step(Step step, const std::vector<Point>& positions) {
  std::vector<detail::StepRecord> records(positions.size());
  for (RobotIndex robot = 0; robot < positions.size(); ++robot) {
    records[robot].step = step;
    records[robot].robot = robot;
    records[robot].position = positions[robot];
    records[robot].state = Eigen::Vector2d(positions[robot].x(), positions[robot].y());
    records[robot].input = Vector::Zero(2);
  }
  return records;
}

}  // namespace cbfnet::test
