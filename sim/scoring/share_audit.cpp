#include "sim/scoring/share_audit.hpp"

#include <algorithm>
#include <cmath>

#include "barrier/forms.hpp"

namespace cbfnet::detail {

int ShareAudit::check(std::span<const StepRecord> records) {
  const FleetSettings& settings = *settings_;
  entries_.clear();
  for (const StepRecord& record : records) {
    for (const HeldShare& held : record.shares) entries_.push_back({held.key, record.robot, held.share, 0});
  }
  if (entries_.empty()) return 0;
  std::ranges::sort(entries_, {}, [](const Entry& entry) { return std::pair(entry.key, entry.robot); });

  thread_local std::vector<std::optional<Motion>> motions;
  thread_local std::vector<Party> parties;
  thread_local SharedForm formed;
  motions.assign(records.size(), std::nullopt);
  const auto add_party = [&](RobotIndex robot) {
    if (!motions[robot]) motions[robot] = settings.model(robot).motion(records[robot].state);
    parties.push_back({robot, &*motions[robot], &settings.bodies[robot], 0});
  };
  int overcommitted = 0;
  for (auto first = entries_.begin(); first != entries_.end();) {
    const Key key = first->key;
    parties.clear();
    if (key.kind() == Key::Kind::listed) {
      std::ranges::for_each(settings.fleet.barriers[key.first()].robots, add_party);
    } else {
      add_party(key.first());
      add_party(key.second());
    }
    form_shared(settings, key, parties, formed);
    // A member that reported no share counts with the uniform one, which is what it would have been free to
    // take.
    const double uniform = formed.b / static_cast<double>(parties.size());
    double excess = 0;
    double size = std::abs(formed.b);
    for (; first != entries_.end() && first->key == key; ++first) {
      first->b = formed.b;
      excess += first->share - uniform;
      size = std::max(size, std::abs(first->share));
    }
    if (!(excess <= 1e-9 * size)) ++overcommitted;
  }
  return overcommitted;
}

}  // namespace cbfnet::detail
