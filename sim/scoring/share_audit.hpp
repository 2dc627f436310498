#pragma once

#include <span>

#include "agents/step_record.hpp"
#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// Forms each constraint again from the robots' true states, and checks it at the inputs that they chose.
class ShareAudit {
 public:
  explicit ShareAudit(SettingsPtr settings) : settings_(std::move(settings)) {}

  struct Entry {
    Key key;
    RobotIndex robot{};
    double share{};
    double b{};
    bool live{}, met{};
  };

  /// The number of constraints in this step that fail, beyond a relative 1e-9, though every member met its
  /// row.
  int check(std::span<const StepRecord> records);
  /// The shares of the step last checked that are near their limits, sorted by constraint and robot.
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

 private:
  SettingsPtr settings_;
  std::vector<Entry> entries_;
};

}  // namespace cbfnet::detail
