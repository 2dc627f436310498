#pragma once

#include <span>

#include "agents/mission.hpp"
#include "agents/step_record.hpp"
#include "agents/trajectory_file.hpp"
#include "sim/record/conflict_log.hpp"
#include "sim/record/record_folder.hpp"
#include "sim/record/step_log.hpp"
#include "sim/scoring/summary.hpp"

namespace cbfnet::detail {

/// Streams a run to a folder. Every failure to write is a MachineFailure, and leaves an earlier record as it
/// was.
class Recorder {
 public:
  static constexpr std::size_t kMaxLogBytes = std::size_t{16} << 20U;

  /// An empty `folder` means a new one in the working directory. Throws BadInput if a file of the user's has
  /// a name that the record needs.
  Recorder(MissionPtr mission, const std::filesystem::path& folder);

  /// The next step: one record for each robot, in the fleet's order.
  void add(std::span<const StepRecord> records, const StepScore& score = {});
  /// The episodes of conflict so far.
  [[nodiscard]] std::uint64_t conflicts() const { return conflicts_.episodes(); }
  /// Writes the summary and the report, and moves any earlier record aside. Returns the folder.
  std::filesystem::path finish(const Summary& summary);
  /// After a failed run: keeps what there is, beside any earlier record and not over it. Returns where.
  std::filesystem::path salvage(const Summary& summary, std::string_view failure);

 private:
  void add_note(std::string_view time, const StepRecord& record);
  void complete_draft(const Summary& summary, std::string_view failure);
  /// Returns why it failed, if it did: the record is worth keeping without its report.
  std::string add_report();
  void publish();

  MissionPtr mission_;
  RecordFolder folder_;
  std::string scenario_name_;
  std::string log_name_;
  std::string conflicts_name_;
  ConflictLog conflicts_;
  OutputFile trajectory_;
  OutputFile log_;
  StepLog steps_;
  std::size_t log_bytes_ = 0;
  std::vector<std::string> csv_ids_;
};

}  // namespace cbfnet::detail
