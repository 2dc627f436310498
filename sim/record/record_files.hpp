#pragma once

#include <filesystem>
#include <string_view>

#include "agents/trajectory_file.hpp"

namespace cbfnet::detail {

/// A file of a record whose name is common enough to be that of a file of the user's. It is known by its
/// first line, and beside a file of the user's it is written as `stem.cbfnet.ending`.
struct RecordFile {
  std::string_view stem;
  std::string_view ending;
  std::string_view first_line;

  [[nodiscard]] std::string name_to_write(const std::filesystem::path& folder) const;
  /// Where a run left it, if it did.
  [[nodiscard]] std::filesystem::path find(const std::filesystem::path& folder) const;
};

inline constexpr RecordFile kScenarioFile{"scenario", "yaml", "# Written by cbfnet run.\n"};
inline constexpr RecordFile kLogFile{"log", "txt", kScenarioFile.first_line};
inline constexpr RecordFile kStepsFile{"steps", "csv",
                                       "time,worst_margin,closest_gap,rounds,infeasible_robots\n"};
inline constexpr RecordFile kSharesFile{"shares", "csv", "time,constraint,robot_index,share,b\n"};
inline constexpr RecordFile kTrajectoryFile{"trajectory", "csv", kTrajectoryHeading};
inline constexpr std::string_view kTrajectoryName = "trajectory.csv";
/// The record's own copy of the map, as map_server reads it. Users' files are often called map.yaml.
inline constexpr std::string_view kMapName = "map.cbfnet.yaml";
inline constexpr std::string_view kMapImageName = "map.cbfnet.png";
inline constexpr std::string_view kReportName = "report.html";

}  // namespace cbfnet::detail
