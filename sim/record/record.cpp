#include "sim/record/record.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/image.hpp"
#include "files/ordered_json.hpp"
#include "files/write_walls.hpp"
#include "model/stock.hpp"
#include "sim/record/record_files.hpp"
#include "sim/report/report.hpp"

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

/// So that a run which is killed leaves all its files at about the same step.
constexpr Step kStepsBetweenFlushes = 50;

/// A run from Python may have models or barriers of its own, which no file can hold.
std::string scenario_text(const Scenario& scenario) {
  const auto is_stock = [](const Fleet::Robot& robot) {
    return dynamic_cast<const StockModel*>(robot.model.get()) != nullptr;
  };
  if (std::ranges::all_of(scenario.fleet.robots, is_stock) && !scenario.fleet.rule &&
      !scenario.fleet.guidance &&
      std::ranges::count(scenario.fleet.barriers, Barrier::Kind::custom, &Barrier::kind) == 0)
    return to_yaml_beside(scenario, kMapName);
  return "# This run's scenario was built by a program, with parts that no file can hold.\n";
}

/// Whether a run has written here before. Any one of these files shows it, as the user may have edited
/// others.
bool holds_record(const fs::path& folder) {
  const auto is_there = [&](const RecordFile& file) {
    return file_begins_with(file.find(folder), file.first_line);
  };
  return is_there(kTrajectoryFile) || is_there(kLogFile) || is_there(kStepsFile) ||
         is_report(folder / kReportName);
}

/// Scripts look for these three by name, so they cannot take another beside a file of the user's.
void require_names_free(const fs::path& folder) {
  if (holds_record(folder)) return;
  for (const std::string_view name : {kTrajectoryName, RecordFolder::kSummary, kReportName}) {
    if (!name_is_taken(folder / name)) continue;
    throw BadInput(
        fmt::format("{}: is no part of a record of cbfnet's, and the new record needs its name; move it, or "
                    "choose another folder",
                    (folder / name).string()));
  }
}

}  // namespace

Recorder::Recorder(MissionPtr mission, const fs::path& folder)
    : mission_(std::move(mission)),
      folder_(folder),
      scenario_name_(kScenarioFile.name_to_write(folder_.path())),
      log_name_(kLogFile.name_to_write(folder_.path())),
      conflicts_name_(ConflictLog::may_use(folder_.path() / "conflicts") ? "conflicts" : "conflicts.cbfnet"),
      conflicts_(mission_->settings, folder_.draft() / conflicts_name_),
      trajectory_(folder_.draft() / kTrajectoryName),
      log_(folder_.draft() / log_name_),
      steps_(folder_.draft() / kStepsFile.name_to_write(folder_.path()),
             folder_.draft() / kSharesFile.name_to_write(folder_.path()), mission_->settings->size()) {
  require_names_free(folder_.path());
  write_whole(folder_.draft() / scenario_name_,
              std::string(kScenarioFile.first_line) + scenario_text(mission_->scenario));
  if (const MapPtr& map = mission_->scenario.fleet.map) {
    write_whole(folder_.draft() / kMapName, map_server_yaml(*map, kMapImageName));
    write_whole(folder_.draft() / kMapImageName, to_png(*map));
  }
  trajectory_.write(kTrajectoryFile.first_line);
  log_.write(kLogFile.first_line);
  for (const Fleet::Robot& robot : mission_->settings->fleet.robots) csv_ids_.push_back(csv_field(robot.id));
}

void Recorder::add(std::span<const StepRecord> records, const StepScore& score) {
  const std::string time =
      fmt::format("{}", static_cast<double>(records.front().step) / mission_->settings->fleet.rate);
  for (const StepRecord& record : records) {
    write_trajectory_row(trajectory_, time, csv_ids_[record.robot], record);
    if (!record.note.empty()) add_note(time, record);
  }
  conflicts_.add(records);
  steps_.add(time, records, score);
  if (records.front().step % kStepsBetweenFlushes != 0) return;
  trajectory_.flush();
  log_.flush();
  steps_.flush();
}

void Recorder::add_note(std::string_view time, const StepRecord& record) {
  if (log_bytes_ >= kMaxLogBytes) return;
  std::string line = fmt::format("{} s, {}: ", time, mission_->settings->fleet.robots[record.robot].id);
  const std::string_view note(record.note.data(), record.note.find_last_not_of('\n') + 1);
  for (const char byte : note) line += byte == '\n' ? "\n    " : std::string_view(&byte, 1);
  line += '\n';
  log_.write(line);
  log_bytes_ += line.size();
  if (log_bytes_ >= kMaxLogBytes) log_.write("# The log is full: later notes are left out.\n");
}

void Recorder::complete_draft(const Summary& summary, std::string_view failure) {
  trajectory_.sync();
  log_.sync();
  steps_.sync();
  conflicts_.write_index();
  OrderedJson json = summary_json(summary);
  json["allocation"] = mission_->settings->fleet.allocation_name();
  json["seed"] = mission_->scenario.faults.seed;
  json["scenario"] = scenario_name_;
  json["log"] = log_name_;
  json["conflicts_folder"] = conflicts_name_;
  if (!failure.empty()) json["failure"] = failure;
  write_whole(folder_.draft() / RecordFolder::kSummary, json_document(json));
}

std::string Recorder::add_report() {
  try {
    write_report(folder_.draft(), mission_->scenario, folder_.draft() / kReportName);
    return {};
  } catch (const std::exception& error) {
    return error.what();
  }
}

void Recorder::publish() {
  const fs::path& folder = folder_.path();
  std::vector<fs::path> earlier;
  if (holds_record(folder)) {
    earlier = {kTrajectoryName, kReportName, kMapName, kMapImageName};
    for (const RecordFile& file : {kScenarioFile, kLogFile, kStepsFile, kSharesFile}) {
      const fs::path found = file.find(folder);
      if (file_begins_with(found, file.first_line)) earlier.push_back(found.filename());
    }
    for (const fs::path name : {"conflicts", "conflicts.cbfnet"}) {
      if (fs::is_symlink(folder / name) || !ConflictLog::has_index(folder / name)) continue;
      for (const fs::path& file : ConflictLog::files_in(folder / name))
        earlier.push_back(name / file.filename());
    }
  }
  folder_.publish(std::move(earlier));
}

fs::path Recorder::finish(const Summary& summary) {
  complete_draft(summary, "");
  const std::string failure = add_report();
  publish();
  if (failure.empty()) return folder_.path();
  throw MachineFailure(
      fmt::format("{}\nThe record is in {}, all but its report", failure, folder_.path().string()));
}

fs::path Recorder::salvage(const Summary& summary, std::string_view failure) {
  complete_draft(summary, failure);
  add_report();
  if (folder_.has_record()) {
    folder_.keep_draft();
    return folder_.draft();
  }
  publish();
  return folder_.path();
}

}  // namespace cbfnet::detail
