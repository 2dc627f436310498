#pragma once

#include "agents/step_record.hpp"
#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// Judges the listed barriers at the true states. One that the robots start outside is not broken while
/// they are on their way in.
class BarrierAudit {
 public:
  explicit BarrierAudit(SettingsPtr settings)
      : settings_(std::move(settings)), states_(settings_->fleet.barriers.size()) {}

  /// The next step. A barrier with a member that is off the floor is not judged.
  void add(double time_s, std::span<const StepRecord> records);
  /// The name of each that failed after it had held, or fails now, and by how many metres at the most.
  [[nodiscard]] std::vector<std::pair<std::string, double>> broken() const;

 private:
  struct State {
    bool has_held{};
    double excess{};  ///< The most since it first held, and until then the last.
  };

  SettingsPtr settings_;
  std::vector<State> states_;
};

}  // namespace cbfnet::detail
