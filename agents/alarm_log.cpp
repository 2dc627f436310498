#include "agents/alarm_log.hpp"

#include "filter/on_board.hpp"

namespace cbfnet::detail {

std::string_view AlarmLog::news(const Node& node) {
  const Decision& decision = node.decision();
  const Telemetry telemetry = node.telemetry();
  const double now_s = telemetry.now_s;
  // An infeasible robot that is also braking keeps its reason.
  const bool braking = decision.status >= Status::infeasible && !decision.reason.empty();
  if (!braking && !telemetry.held_back) {
    if (now_s > alarmed_s_ + kEpisodeGapS) line_ = logged_ = "";
    return {};
  }
  alarmed_s_ = now_s;
  const bool begins = logged_.empty() || (braking && !logged_.starts_with(kBraking));
  line_ = std::string(braking ? kBraking : kHeldBack) + decision.reason;
  // A reason that names several peers changes at nearly every step while they come and go.
  constexpr double kQuietS = 0.5;
  if (line_ == logged_ || (!begins && now_s < logged_s_ + kQuietS)) return {};
  logged_ = line_;
  logged_s_ = now_s;
  return line_;
}

}  // namespace cbfnet::detail
