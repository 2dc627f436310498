#pragma once

#include "agents/step_record.hpp"
#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// Checks the true bodies against the speed limits and tethers. Each counts once it has held, and only with
/// stopping room. A check returns what is wrong at this step, in words; empty if nothing is.
class LimitAudit {
 public:
  explicit LimitAudit(SettingsPtr settings)
      : settings_(std::move(settings)),
        speed_held_(settings_->size()),
        tether_held_(settings_->fleet.barriers.size()) {}

  std::string check_speeds(std::span<const StepRecord> records);
  std::string check_tethers(std::span<const StepRecord> records);

 private:
  SettingsPtr settings_;
  std::vector<bool> speed_held_, tether_held_;
};

}  // namespace cbfnet::detail
