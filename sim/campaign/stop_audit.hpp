#pragma once

#include "agents/step_record.hpp"
#include "fleet/settings.hpp"
#include "geometry/sweep.hpp"

namespace cbfnet::detail {

/// Checks the guarantee's invariant on the true bodies: it makes each one's failsafe stop, and no two of
/// those may cross, at any times. It takes nothing from the robots' own estimates of their stopping rooms.
class StopAudit {
 public:
  StopAudit(SettingsPtr settings, std::vector<Drive> bodies)
      : settings_(std::move(settings)),
        bodies_(std::move(bodies)),
        stops_(settings_->size()),
        reaches_(settings_->size()) {}

  /// What crosses at the end of this step, in words; empty if nothing does.
  std::string check(std::span<const StepRecord> records);

 private:
  struct Stop {
    std::vector<Sweep> parts;  ///< Short and straight. Empty until needed.
    Capsule cover;
  };

  const Stop& stop_of(const StepRecord& record);
  bool cross_in_mixed(const StepRecord& one, const StepRecord& other);
  bool cross(const StepRecord& one, const StepRecord& other);

  SettingsPtr settings_;
  std::vector<Drive> bodies_;  ///< As they truly are.
  std::vector<Stop> stops_;
  std::vector<Capsule> reaches_;  ///< Balls that surely hold the stops.
};

}  // namespace cbfnet::detail
