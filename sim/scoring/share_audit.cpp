#include "sim/scoring/share_audit.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "barrier/forms.hpp"
#include "solver/region.hpp"

namespace cbfnet::detail {

int ShareAudit::check(std::span<const StepRecord> records) {
  const FleetSettings& settings = *settings_;
  entries_.clear();
  for (const StepRecord& record : records) {
    for (const HeldShare& held : record.shares)
      entries_.push_back({held.key, record.robot, held.share, 0, held.live, held.met});
  }
  if (entries_.empty()) return 0;
  std::ranges::sort(entries_, {}, [](const Entry& entry) { return std::pair(entry.key, entry.robot); });

  thread_local std::vector<std::optional<Motion>> motions;
  thread_local std::vector<Party> parties;
  thread_local SharedForm formed;
  thread_local std::vector<Body> bodies;
  bodies.resize(records.size());
  motions.assign(records.size(), std::nullopt);
  const auto add_party = [&](RobotIndex robot) {
    const StepRecord& record = records[robot];
    if (!motions[robot])
      motions[robot] =
          settings.motion_at(robot, record.planned_state.size() > 0 ? record.planned_state : record.state,
                             static_cast<double>(record.step) * settings.step_s);
    bodies[robot] = settings.bodies[robot];
    bodies[robot].radius += record.uncertainty;
    parties.push_back({robot, &*motions[robot], &bodies[robot], 0});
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
    const auto end =
        std::find_if(first, entries_.end(), [&](const Entry& entry) { return entry.key != key; });
    double value = formed.b;
    double size = std::abs(formed.b) + settings.supply;

    for (std::size_t k = 0; k < parties.size(); ++k) {
      const StepRecord& record = records[parties[k].robot];
      value +=
          push_of(formed.g[k], row_of(record.planned_input.size() > 0 ? record.planned_input : record.input));
    }
    const bool all_met = std::count_if(first, end, std::mem_fn(&Entry::met)) == std::ssize(parties);
    const bool live = std::any_of(first, end, std::mem_fn(&Entry::live));
    for (; first != end; ++first) {
      first->b = formed.b;
      first->live = live;
      size = std::max(size, std::abs(first->share));
    }
    if (all_met && !(value >= -1e-9 * size)) ++overcommitted;
  }
  std::erase_if(entries_, [](const Entry& entry) { return !entry.live; });
  return overcommitted;
}

}  // namespace cbfnet::detail
