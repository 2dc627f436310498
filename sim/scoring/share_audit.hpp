#pragma once

#include <span>

#include "agents/step_record.hpp"
#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// Forms each constraint again from the robots' true states, and adds up the shares that they used.
class ShareAudit {
 public:
  explicit ShareAudit(SettingsPtr settings) : settings_(std::move(settings)) {}

  struct Entry {
    Key key;
    RobotIndex robot{};
    double share{};
    double b{};
  };

  /// The number of constraints in this step whose shares sum to more than b, beyond a relative 1e-9.
  int check(std::span<const StepRecord> records);
  /// The shares of the step last checked, sorted by constraint and robot.
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

 private:
  SettingsPtr settings_;
  std::vector<Entry> entries_;
};

}  // namespace cbfnet::detail
