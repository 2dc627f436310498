#include "sim/report/merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <list>
#include <unordered_map>

#include "agents/trajectory_file.hpp"
#include "sim/record/record.hpp"
#include "sim/report/csv_reader.hpp"
#include "sim/scoring/score.hpp"

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;
using Places = std::unordered_map<std::string, RobotIndex>;

constexpr std::size_t kMaxFiles = 900;  // All are open at once.

/// One agent's file, read a row ahead.
struct Source {
  explicit Source(fs::path file) : path(std::move(file)), reader(path, kTrajectoryFile) {}

  /// Moves to the next readable row that is later than the last. Returns false at the end.
  bool advance(const Mission& mission, const Places& places) {
    while (reader.next()) {
      const std::vector<std::string_view>& fields = reader.fields();
      if (fields.empty()) continue;
      const auto place = places.find(std::string(fields[1]));
      if (place == places.end())
        throw BadInput(fmt::format("{}: has a robot that is not in the fleet file", path.string()));
      const auto point_at = [&](std::size_t k) {
        return Point(number_in(fields[k]), number_in(fields[k + 1]), number_in(fields[k + 2]));
      };
      const double step = std::round(number_in(fields[0]) * mission.settings->fleet.rate);
      if (!(step > static_cast<double>(row.step) && step < 1e15 && point_at(2).norm() <= kLargestState))
        continue;
      row = {.step = static_cast<Step>(step),
             .robot = place->second,
             .position = point_at(2),
             .velocity = point_at(5),
             .heading = number_in(fields[8])};
      if (!fields[9].empty()) row.margin = number_in(fields[9]);
      for (const Status status :
           {Status::filtered, Status::degraded, Status::infeasible, Status::braking, Status::solver_failed}) {
        if (fields[10] == to_string(status)) row.status = status;
      }
      if (fields[10] == "stuck") row.mode = StepRecord::Mode::stuck;
      if (fields[10] == "paused") row.mode = StepRecord::Mode::paused;
      return true;
    }
    return false;
  }

  fs::path path;
  CsvReader reader;
  StepRecord row{.step = -1};
};

std::list<Source> open_sources(std::span<const std::string> folders) {
  std::list<Source> sources;
  for (const std::string& folder : folders) {
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
      const std::string name = entry.path().filename().string();
      if (!name.ends_with(".csv") || !(name.starts_with("robot-") || name.starts_with("robot@"))) continue;
      if (sources.size() == kMaxFiles)
        throw BadInput(fmt::format("{}: more than {} files to merge", folder, kMaxFiles));
      sources.emplace_back(entry.path());
    }
    if (error) throw BadInput(fmt::format("{}: {}", folder, error.message()));
  }
  return sources;
}

}  // namespace

fs::path merge_records(const MissionPtr& mission, std::span<const std::string> folders, const fs::path& out) {
  Places places;
  std::vector<StepRecord> records;
  for (const Fleet::Robot& robot : mission->settings->fleet.robots) {
    const auto index = static_cast<RobotIndex>(records.size());
    places.emplace(csv_field(robot.id), index);
    records.push_back({.robot = index, .position = robot.start});
  }
  std::list<Source> sources = open_sources(folders);
  sources.remove_if([&](Source& source) { return !source.advance(*mission, places); });
  if (sources.empty())
    throw BadInput(
        fmt::format("{}: expected agents' records, robot-ID.csv, with a row or more", folders.front()));
  sources.sort([](const Source& a, const Source& b) { return a.row.step > b.row.step; });
  for (const Source& source : sources) records[source.row.robot].position = source.row.position;

  const Step first = sources.back().row.step;
  Scorer scorer(mission);
  Recorder recorder(mission, out);
  while (!sources.empty()) {
    const Step step =
        std::ranges::min_element(sources, {}, [](const Source& source) { return source.row.step; })->row.step;
    for (StepRecord& record : records) {
      record = {.robot = record.robot,
                .position = record.position,
                .heading = record.heading,
                .mode = StepRecord::Mode::killed,
                .arrived = record.arrived,
                .stops_passed = record.stops_passed};
    }
    sources.remove_if([&](Source& source) {
      if (source.row.step > step) return false;
      StepRecord& record = records[source.row.robot];
      source.row.stops_passed = record.stops_passed;
      record = source.row;
      record.arrived = mission->visit(record.robot, record.position, record.heading, record.stops_passed);
      return !source.advance(*mission, places);
    });
    for (StepRecord& record : records) record.step = step - first;
    scorer.add(records);
    recorder.add(records, scorer.latest());
  }
  // The agents end at different times, which says nothing of who arrived.
  Summary summary = scorer.summary();
  summary.live = records.size();
  summary.arrived = std::ranges::count_if(records, &StepRecord::arrived);
  summary.not_arrived.clear();
  for (const StepRecord& record : records) {
    if (!record.arrived) summary.not_arrived.push_back(mission->settings->fleet.robots[record.robot].id);
  }
  return recorder.finish(summary);
}

}  // namespace cbfnet::detail
