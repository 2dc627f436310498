#include "sim/record.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <fstream>

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

/// The first line of the files whose names are common enough to be the user's own.
constexpr std::string_view kMark = "# Written by cbfnet run.\n";

std::string name_that_spares_user_files(const fs::path& folder, std::string_view stem,
                                        std::string_view ending) {
  std::string name = fmt::format("{}.{}", stem, ending);
  std::error_code ignored;
  if (!fs::exists(fs::symlink_status(folder / name, ignored))) return name;
  std::string first_line(kMark.size(), ' ');
  if (fs::is_regular_file(folder / name, ignored)) {
    std::ifstream(folder / name).read(first_line.data(), std::ssize(first_line));
  }
  return first_line == kMark ? name : fmt::format("{}.cbfnet.{}", stem, ending);
}

void write_whole(const fs::path& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.sync();
}

}  // namespace

std::string csv_field(std::string_view text) {
  const std::string_view visible = text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  const bool negative_number =
      visible.starts_with('-') && visible.find_first_not_of("0123456789.", 1) == std::string_view::npos;
  const bool formula = visible.find_first_of("=+-@'") == 0 && !negative_number;
  if (!formula && text.find_first_of(",;\" \t\r\n") == std::string_view::npos) return std::string(text);
  std::string field = formula ? "\"'" : "\"";
  for (const char byte : text) field.append(byte == '"' ? 2 : 1, byte);
  return field + '"';
}

Recorder::Recorder(MissionPtr mission, const fs::path& folder)
    : mission_(std::move(mission)),
      folder_(folder),
      scenario_name_(name_that_spares_user_files(folder_.path(), "scenario", "yaml")),
      log_name_(name_that_spares_user_files(folder_.path(), "log", "txt")),
      trajectory_(folder_.draft() / "trajectory.csv"),
      log_(folder_.draft() / log_name_) {
  write_whole(folder_.draft() / scenario_name_, std::string(kMark) + to_yaml(mission_->scenario));
  trajectory_.write("time,robot,x,y,z,vx,vy,vz,heading,margin,status\n");
  log_.write(kMark);
  for (const Fleet::Robot& robot : mission_->rules->fleet.robots) csv_ids_.push_back(csv_field(robot.id));
}

void Recorder::add(std::span<const StepRecord> records) {
  const std::string time =
      fmt::format("{}", static_cast<double>(records.front().step) / mission_->rules->fleet.rate);
  for (const StepRecord& record : records) {
    add_row(time, record);
    if (!record.note.empty()) add_note(time, record);
  }
}

void Recorder::add_row(std::string_view time, const StepRecord& record) {
  constexpr std::size_t kNumberBytes = 24;  // -1.2345678901234567e-308
  std::array<char, 8 * (kNumberBytes + 1) + 1> numbers{};
  char* end = numbers.data();
  const auto put = [&](double value) { end = std::to_chars(end, end + kNumberBytes, value).ptr; };
  *end++ = ',';
  for (const double value : {record.position.x(), record.position.y(), record.position.z(),
                             record.velocity.x(), record.velocity.y(), record.velocity.z(), record.heading}) {
    put(value);
    *end++ = ',';
  }
  if (record.margin != kUnlimited) put(record.margin);
  *end++ = ',';
  for (const std::string_view part : std::initializer_list<std::string_view>{
           time, ",", csv_ids_[record.robot], {numbers.data(), end}, record.label(), "\n"}) {
    trajectory_.write(part);
  }
}

void Recorder::add_note(std::string_view time, const StepRecord& record) {
  if (log_bytes_ >= kMaxLogBytes) return;
  const std::string line =
      fmt::format("{} s, {}: {}\n", time, mission_->rules->fleet.robots[record.robot].id, record.note);
  log_.write(line);
  log_bytes_ += line.size();
  if (log_bytes_ >= kMaxLogBytes) log_.write("# The log is full: later notes are left out.\n");
}

void Recorder::complete_draft(const Summary& summary, std::string_view failure) {
  trajectory_.sync();
  log_.sync();
  JsonObject json = summary_json(summary);
  json.add("allocation", json_string(to_string(mission_->rules->fleet.allocation)));
  json.add("seed", std::to_string(mission_->scenario.faults.seed));
  json.add("scenario", json_string(scenario_name_)).add("log", json_string(log_name_));
  if (!failure.empty()) json.add("failure", json_string(failure));
  write_whole(folder_.draft() / RecordFolder::kSummary, json.text() + '\n');
}

fs::path Recorder::finish(const Summary& summary) {
  complete_draft(summary, "");
  folder_.publish();
  return folder_.path();
}

fs::path Recorder::salvage(const Summary& summary, std::string_view failure) {
  complete_draft(summary, failure);
  if (folder_.has_record()) {
    folder_.keep_draft();
    return folder_.draft();
  }
  folder_.publish();
  return folder_.path();
}

}  // namespace cbfnet::detail
