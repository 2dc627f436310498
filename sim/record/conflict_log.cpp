#include "sim/record/conflict_log.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "agents/output_file.hpp"
#include "files/limits.hpp"
#include "files/ordered_json.hpp"

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kIndex = "index.json";
constexpr std::string_view kIndexBeginning = R"({"written_by": "cbfnet run")";

std::string snapshot_name(std::size_t index) { return fmt::format("{:04}.json", index + 1); }

bool in_conflict(const StepRecord& record) {
  return record.status == Status::infeasible || record.margin < kInfeasibleBelow;
}

}  // namespace

ConflictLog::ConflictLog(SettingsPtr settings, fs::path folder)
    : settings_(std::move(settings)), folder_(std::move(folder)), episode_of_(settings_->size(), nullptr) {}

void ConflictLog::add(std::span<const StepRecord> records) {
  for (const StepRecord& record : records) {
    if (!record.conflict.empty()) {
      join(record);
    } else if (!in_conflict(record)) {
      leave(record.robot);
    }
    const Episode* episode = episode_of_[record.robot];
    if (episode != nullptr && episode->saved) saved_[*episode->saved].last = record.step;
  }
  // Only now, so that one robot may take over from another within a step.
  std::erase_if(open_, [](const auto& entry) { return entry.second.members == 0; });
}

void ConflictLog::join(const StepRecord& record) {
  leave(record.robot);
  const auto [entry, fresh] = open_.try_emplace(record.conflict_key);
  Episode& episode = entry->second;
  if (fresh) {
    ++episodes_;
    episode.saved = save(record);
  }
  ++episode.members;
  episode_of_[record.robot] = &episode;
  if (!episode.saved) return;
  std::vector<RobotIndex>& robots = saved_[*episode.saved].robots;
  const auto place = std::ranges::lower_bound(robots, record.robot);
  if (place == robots.end() || *place != record.robot) robots.insert(place, record.robot);
}

void ConflictLog::leave(RobotIndex robot) {
  if (Episode* episode = std::exchange(episode_of_[robot], nullptr)) --episode->members;
}

std::optional<std::size_t> ConflictLog::save(const StepRecord& record) {
  const std::size_t bytes = record.conflict.size() + record.note.size();
  if (saved_.size() == kMaxSaved || bytes_ + bytes > kMaxBytes) return std::nullopt;
  std::error_code error;
  fs::create_directory(folder_, error);
  if (error)
    throw MachineFailure(fmt::format("{}: cannot be written: {}", folder_.string(), error.message()));
  write_whole(folder_ / snapshot_name(saved_.size()), record.conflict);
  bytes_ += bytes;
  saved_.push_back({.first = record.step, .diagnosis = record.note});
  return saved_.size() - 1;
}

void ConflictLog::write_index() const {
  if (saved_.empty()) return;
  const Fleet& fleet = settings_->fleet;
  OrderedJson entries;
  for (const Saved& saved : saved_) {
    OrderedJson ids = OrderedJson::array();
    for (const RobotIndex robot : saved.robots) ids.push_back(fleet.robots[robot].id);
    entries.push_back({{"file", snapshot_name(entries.size())},
                       {"time", static_cast<double>(saved.first) / fleet.rate},
                       {"end_time", static_cast<double>(saved.last) / fleet.rate},
                       {"robots", ids},
                       {"diagnosis", saved.diagnosis}});
  }
  // Every release knows an index by its first bytes.
  write_whole(folder_ / kIndex,
              fmt::format("{}, \"format\": {}, \"left_out\": {},\n \"conflicts\": {}}}\n", kIndexBeginning,
                          kFileFormat, episodes_ - saved_.size(), json_text(entries, 2)));
}

std::vector<fs::path> ConflictLog::files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(folder, absent)) {
    const std::string name = entry.path().filename().string();
    const bool numbered = name.find_first_not_of("0123456789") == 4 && name.substr(4) == ".json";
    if (name == kIndex || (numbered && std::stoul(name) - 1 < kMaxSaved)) files.push_back(entry.path());
  }
  return files;
}

bool ConflictLog::has_index(const fs::path& folder) {
  return file_begins_with(folder / kIndex, kIndexBeginning);
}

bool ConflictLog::may_use(const fs::path& folder) {
  std::error_code ignored;
  const fs::file_status status = fs::symlink_status(folder, ignored);
  if (!fs::is_directory(status)) return !fs::exists(status);
  return files_in(folder).empty() || has_index(folder);
}

}  // namespace cbfnet::detail
