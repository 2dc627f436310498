#include "files/read_faults.hpp"

#include <fmt/core.h>

#include <unordered_set>

#include "files/limits.hpp"
#include "files/names.hpp"

namespace cbfnet::detail {
namespace {

using EventKind = Faults::Event::Kind;
constexpr double kMaxDelaySeconds = 60;

std::vector<std::vector<RobotIndex>> read_groups(const std::vector<Field>& lists, const NameIndex& ids) {
  std::vector<std::vector<RobotIndex>> groups;
  std::unordered_set<RobotIndex> placed;
  for (const Field& list : lists) {
    auto& group = groups.emplace_back();
    for (const Field& id : list.items(1, kMaxRobots)) {
      group.push_back(ids.robot(id));
      id.require(placed.insert(group.back()).second, "a robot that this event does not name twice");
    }
  }
  return groups;
}

EventKind read_kind(const Field& field) {
  std::optional<std::size_t> kind;
  for (std::size_t k = 0; k < kEventNames.size(); ++k) {
    const auto action = field.find(kEventNames[k]);
    if (action && kind)
      action->fail(fmt::format("must be an event of its own, apart from {}", kEventNames[*kind]));
    if (action) kind = k;
  }
  if (!kind)
    field.fail("must have one of kill, restart, pause, partition, cut, burst, join, leave, place, dead_spot");
  return static_cast<EventKind>(*kind);
}

Faults::Event read_event(const Field& field, const NameIndex& ids, const ShapeReader& read_shape) {
  field.expect_keys({"at", "for", "kill", "restart", "pause", "partition", "cut", "burst", "join", "leave",
                     "place", "dead_spot"});
  Faults::Event event{.kind = read_kind(field), .at_s = field["at"].nonnegative()};
  if (const auto length = field.find("for")) {
    if (!lasts(event.kind))
      length->fail(
          "does not apply to kill or restart, nor to join, leave or place; add a second event, or use pause");
    event.for_s = length->positive();
  }
  const Field subject = field[kEventNames[static_cast<std::size_t>(event.kind)]];
  if (event.kind == EventKind::partition) {
    event.groups = read_groups(subject.items(1, kMaxRobots), ids);
  } else if (event.kind == EventKind::cut) {
    event.groups = read_groups(subject.items(2, 2), ids);
  } else if (event.kind == EventKind::burst) {
    event.amount = subject.between(0, 1);
  } else if (event.kind == EventKind::dead_spot) {
    event.area = read_shape(subject);
  } else {
    event.robot = ids.robot(subject);
  }
  return event;
}

double read_noise(const Field& field) {
  if (field.text().find_first_of("0123456789") != std::string_view::npos) return field.between(0, 1);
  return field.boolean() ? 1 : 0;
}

void read_delay(const Field& field, Faults& faults) {
  if (!field.is_list()) {
    faults.min_delay_s = faults.max_delay_s = field.between(0, kMaxDelaySeconds);
    return;
  }
  const Vector range = field.vector_of(2, "least and most");
  const std::vector<Field> ends = field.items(2, 2);
  faults.min_delay_s = ends[0].between(0, kMaxDelaySeconds);
  faults.max_delay_s = ends[1].between(range[0], kMaxDelaySeconds);
}

}  // namespace

Faults read_faults(const Field& field, const NameIndex& ids, const ShapeReader& read_shape) {
  field.expect_keys(
      {"loss", "duplicate", "delay", "noise", "corrections", "dead_band", "slowness", "events"});
  Faults faults;
  if (const auto loss = field.find("loss")) faults.loss = loss->between(0, 1);
  if (const auto duplicate = field.find("duplicate")) faults.duplicate = duplicate->between(0, 1);
  if (const auto delay = field.find("delay")) read_delay(*delay, faults);
  if (const auto noise = field.find("noise")) faults.noise = read_noise(*noise);
  if (const auto corrections = field.find("corrections")) faults.corrections = corrections->boolean();
  if (const auto dead_band = field.find("dead_band")) faults.dead_band = dead_band->between(0, 1);
  if (const auto slowness = field.find("slowness")) faults.slowness = slowness->between(0.01, 10);
  if (const auto events = field.find("events")) {
    for (const Field& event : events->items(0, kMaxFileEvents)) {
      // Older files may hold a `skew` of a robot's wall clock, which never had an effect.
      if (event.find("skew")) {
        event.expect_keys({"at", "for", "skew", "by"});
      } else {
        faults.events.push_back(read_event(event, ids, read_shape));
      }
    }
  }
  return faults;
}

}  // namespace cbfnet::detail
