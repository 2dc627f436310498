#pragma once

#include "agents/step_record.hpp"
#include "node/core.hpp"

namespace cbfnet::detail {

/// Checks a run against the two rules that tests/models/claims.pml rests on. A robot's body stays inside
/// every claim of its own from the granted one on. And of two robots whose claims overlap, one holds the
/// other's, unless they name each other as partners.
class ClaimAudit {
 public:
  explicit ClaimAudit(SettingsPtr settings) : settings_(std::move(settings)), robots_(settings_->size()) {}

  /// After each step of a robot. The node must last until the next `check`.
  void note(RobotIndex robot, const NodeCore& node) { robots_[robot].node = &node; }
  /// After each step of the fleet. Returns what is wrong, or nothing.
  [[nodiscard]] std::string check(std::span<const StepRecord> records);

 private:
  struct Robot {
    const NodeCore* node{};     ///< If it has stepped since the last check.
    std::vector<Claim> claims;  ///< From the granted one on. Empty if none is granted.
    SettingsPtr settings;       ///< With its roster.
    ClaimTable held;            ///< As of its last step.
  };
  [[nodiscard]] bool knows_of(RobotIndex robot, const Claim& claim) const;
  [[nodiscard]] bool must_know(const Robot& one, const Robot& other) const;

  SettingsPtr settings_;
  std::vector<Robot> robots_;
};

}  // namespace cbfnet::detail
