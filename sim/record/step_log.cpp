#include "sim/record/step_log.hpp"

#include <algorithm>
#include <bit>
#include <charconv>

#include "sim/record/record_files.hpp"

namespace cbfnet::detail {
namespace {

/// Larger fleets are sampled less often, as the report shows fewer of their steps.
constexpr std::size_t kRobotsForEachStride = 16;
constexpr std::size_t kLongestFirstStride = 64;

void append(std::string& line, char before, auto number) {
  std::array<char, 32> text{};
  line += before;
  if (static_cast<double>(number) != kUnlimited)
    line.append(text.data(), std::to_chars(text.begin(), text.end(), number).ptr);
}

}  // namespace

StepLog::StepLog(const std::filesystem::path& steps, const std::filesystem::path& shares, std::size_t robots)
    : steps_(steps),
      shares_(shares),
      first_stride_(
          static_cast<Step>(std::min(std::bit_ceil(robots / kRobotsForEachStride), kLongestFirstStride))) {
  steps_.write(kStepsFile.first_line);
  shares_.write(kSharesFile.first_line);
}

void StepLog::add(std::string_view time, std::span<const StepRecord> records, const StepScore& score) {
  double margin = kUnlimited;
  int rounds = 0;
  int infeasible = 0;
  bool conflict_begins = false;
  for (const StepRecord& record : records) {
    margin = std::min(margin, record.margin);
    rounds = std::max(rounds, record.rounds);
    infeasible += record.margin >= kInfeasibleBelow ? 0 : 1;
    conflict_begins = conflict_begins || !record.conflict.empty();
  }
  line_ = time;
  append(line_, ',', margin);
  append(line_, ',', score.closest_gap);
  append(line_, ',', rounds);
  append(line_, ',', infeasible);
  steps_.write(line_ += '\n');

  const Step stride = first_stride_ << std::min(share_rows_, kMaxShareRows) / kRowsBeforeThinning;
  if (records.front().step % stride == 0 && share_rows_ < kMaxShareRows) {
    share_rows_ += score.shares.size();
    add_shares(time, score.shares);
  } else if (conflict_begins && conflict_rows_ < kRowsBeforeThinning) {
    conflict_rows_ += score.shares.size();
    add_shares(time, score.shares);
  }
}

void StepLog::add_shares(std::string_view time, std::span<const ShareAudit::Entry> shares) {
  line_.clear();
  if (std::exchange(had_shares_, !shares.empty()) && shares.empty()) line_.append(time).append(",,,,\n");
  for (const ShareAudit::Entry& entry : shares) {
    line_ += time;
    if (entry.key.kind() == Key::Kind::listed) {
      append(line_ += ",barrier", '-', entry.key.first());
    } else {
      append(line_, ',', entry.key.first());
      append(line_, '&', entry.key.second());
    }
    append(line_, ',', entry.robot);
    append(line_, ',', entry.share);
    append(line_, ',', entry.b);
    line_ += '\n';
  }
  shares_.write(line_);
}

void StepLog::flush() {
  steps_.flush();
  shares_.flush();
}

void StepLog::sync() {
  steps_.sync();
  shares_.sync();
}

}  // namespace cbfnet::detail
