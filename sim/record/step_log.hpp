#pragma once

#include "agents/output_file.hpp"
#include "sim/scoring/share_audit.hpp"

namespace cbfnet::detail {

/// What the scorer found at one step.
struct StepScore {
  double closest_gap = kUnlimited;
  std::span<const ShareAudit::Entry> shares{};
};

/// Writes steps.csv, with a row for every step, and shares.csv, with a sample of the steps.
class StepLog {
 public:
  /// The sample thins by half each time that this many more rows have been written, and ends at the limit.
  static constexpr std::size_t kRowsBeforeThinning = 100'000;
  static constexpr std::size_t kMaxShareRows = 2'000'000;

  StepLog(const std::filesystem::path& steps, const std::filesystem::path& shares, std::size_t robots);

  void add(std::string_view time, std::span<const StepRecord> records, const StepScore& score);
  void flush();
  void sync();

 private:
  void add_shares(std::string_view time, std::span<const ShareAudit::Entry> shares);

  OutputFile steps_;
  OutputFile shares_;
  Step first_stride_;
  std::size_t share_rows_{};
  std::size_t conflict_rows_{};  ///< Those written out of turn, because a conflict began.
  bool had_shares_{};
  std::string line_;
};

}  // namespace cbfnet::detail
