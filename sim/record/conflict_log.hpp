#pragma once

#include <filesystem>
#include <map>
#include <span>

#include "agents/step_record.hpp"
#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// Saves each conflict of a run as a snapshot, once for each episode. An episode lasts while any robot that
/// reported its key is still infeasible.
class ConflictLog {
 public:
  /// Episodes beyond either limit are counted, but not saved.
  static constexpr std::size_t kMaxSaved = 1000;
  static constexpr std::size_t kMaxBytes = std::size_t{64} << 20U;

  /// `folder` is created at the first conflict.
  ConflictLog(SettingsPtr settings, std::filesystem::path folder);

  /// The next step: one record for each robot, in the fleet's order.
  void add(std::span<const StepRecord> records);
  void write_index() const;
  [[nodiscard]] std::uint64_t episodes() const { return episodes_; }

  /// The files in a folder that have the names which a log uses.
  static std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder);
  static bool has_index(const std::filesystem::path& folder);
  /// Whether the folder can be used without replacing anything but an earlier log.
  static bool may_use(const std::filesystem::path& folder);

 private:
  struct Saved {
    Step first{};
    Step last{};
    std::vector<RobotIndex> robots;
    std::string diagnosis;
  };
  struct Episode {
    std::optional<std::size_t> saved;
    std::size_t members = 0;
  };
  using Episodes = std::map<std::string, Episode>;

  void join(const StepRecord& record);
  void leave(RobotIndex robot);
  std::optional<std::size_t> save(const StepRecord& record);

  SettingsPtr settings_;
  std::filesystem::path folder_;
  Episodes open_;
  std::vector<Episode*> episode_of_;  ///< For each robot; null outside a conflict.
  std::vector<Saved> saved_;
  std::uint64_t episodes_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace cbfnet::detail
