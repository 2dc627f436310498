#include "simulation/fault_schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "geometry/distance.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

using Kind = Faults::Event::Kind;
constexpr Step kNever = Step{1} << 56U;

bool changes_roster(Kind kind) { return kind == Kind::join || kind == Kind::leave || kind == Kind::place; }

Step first_step_from(double seconds, double rate) {
  return static_cast<Step>(std::min(std::ceil(seconds * rate - 1e-6), static_cast<double>(kNever)));
}

void require(bool holds, std::string_view complaint) {
  if (!holds) throw BadInput(fmt::format("faults: {}", complaint));
}

Faults checked(Faults faults) {
  require(faults.loss >= 0 && faults.loss <= 1, "loss must be between 0 and 1");
  require(faults.duplicate >= 0 && faults.duplicate <= 1, "duplicate must be between 0 and 1");
  require(faults.noise >= 0 && faults.noise <= 1, "noise must be between 0 and 1");
  require(faults.min_delay_s >= 0 && faults.min_delay_s <= faults.max_delay_s && faults.max_delay_s <= 60,
          "delay must be a range within 0 to 60 s");
  return faults;
}

}  // namespace

FaultSchedule::FaultSchedule(Faults faults, const FleetSettings& settings)
    : faults_(checked(std::move(faults))),
      timeline_(settings, faults_),
      calm_(faults_.events.empty() && faults_.loss == 0 && faults_.duplicate == 0 &&
            faults_.max_delay_s == 0) {
  const std::size_t robots = settings.size();
  const double rate = settings.fleet.rate;
  std::ranges::stable_sort(faults_.events, {}, &Faults::Event::at_s);
  for (const Faults::Event& event : faults_.events) {
    require(event.at_s >= 0 && event.for_s > 0 && std::isfinite(event.amount),
            "an event has a bad time or size");
    require(event.robot < robots, "an event names an unknown robot");
    const Obstacle& area = event.area;
    require(area.center.allFinite() && area.size.allFinite() && std::isfinite(area.radius),
            "a dead spot must be finite");
    require(event.kind != Kind::cut || event.groups.size() == 2, "a cut needs two groups");
    Span span{event, first_step_from(event.at_s, rate), first_step_from(event.at_s + event.for_s, rate), {}};
    if (event.kind == Kind::kill) span.end = kNever;
    if (changes_roster(event.kind)) {
      require(robots <= kLargestRoster, "join, leave and place serve fleets of up to 1000 robots");
      span.end = span.begin;
    }
    if (!event.groups.empty() || event.kind == Kind::partition) span.group_of.assign(robots, -1);
    for (std::size_t group = 0; group < event.groups.size(); ++group) {
      for (const RobotIndex robot : event.groups[group]) {
        require(robot < robots, "an event names an unknown robot");
        span.group_of[robot] = static_cast<int>(group);
      }
    }
    if (event.kind == Kind::restart) {
      span.end = span.begin;
      for (Span& earlier : spans_) {
        const bool down = earlier.event.kind == Kind::kill || earlier.event.kind == Kind::pause;
        if (down && earlier.event.robot == event.robot) earlier.end = std::min(earlier.end, span.begin);
      }
    }
    spans_.push_back(std::move(span));
  }
  for (const Span& span : spans_)
    last_event_ = std::max(last_event_, span.end < kNever ? span.end : span.begin);
}

bool FaultSchedule::down_during(RobotIndex robot, Step first, Step last) const {
  first = std::max<Step>(first, 0);
  last = std::max<Step>(last, 0);
  return std::ranges::any_of(spans_, [&](const Span& span) {
    if (span.event.robot != robot) return false;
    if (span.event.kind == Kind::restart) return first < span.begin && span.begin <= last;
    const bool down = span.event.kind == Kind::kill || span.event.kind == Kind::pause;
    return down && span.begin < span.end && span.begin <= last && first < span.end;
  });
}

FaultSchedule::Fate FaultSchedule::fate(RobotIndex from, RobotIndex to, Tick tick) const {
  if (calm_) return {};
  const Step step = timeline_.step_of(tick);
  double loss = faults_.loss;
  for (const Span& span : spans_) {
    if (!span.covers(step)) continue;
    const Kind kind = span.event.kind;
    // A robot that was added to a fleet started by hand is in no group.
    const auto group_of = [&](RobotIndex robot) {
      return robot < span.group_of.size() ? span.group_of[robot] : -1;
    };
    if (kind == Kind::burst) loss = std::max(loss, span.event.amount);
    if (kind == Kind::partition && group_of(from) != group_of(to)) return {0, {}};
    if (kind == Kind::cut && group_of(from) == 0 && group_of(to) == 1) return {0, {}};
  }
  RandomSource rng(mix(mix(mix(faults_.seed, from), to), static_cast<std::uint64_t>(tick)));
  if (rng.uniform() < loss) return {0, {}};
  Fate fate{0, {}};
  for (int copy = rng.uniform() < faults_.duplicate ? 2 : 1; copy > 0; --copy) {
    const double delay_s = rng.uniform(faults_.min_delay_s, faults_.max_delay_s);
    if (!down_during(to, step, timeline_.step_of(timeline_.due(tick, delay_s))))
      fate.delay_s[fate.copies++] = delay_s;
  }
  return fate;
}

bool FaultSchedule::is_dead_spot(const Point& place, Step step) const {
  return std::ranges::any_of(spans_, [&](const Span& span) {
    return span.event.kind == Kind::dead_spot && span.covers(step) &&
           separation(Capsule{place, place, 0}, span.event.area).gap <= 0;
  });
}

FaultSchedule::Life FaultSchedule::life(RobotIndex robot, Step step) const {
  Life life = Life::running;
  for (const Span& span : spans_) {
    if (span.event.robot != robot || !span.covers(std::max<Step>(step, 0))) continue;
    if (span.event.kind == Kind::kill) return Life::killed;
    if (span.event.kind == Kind::pause) life = Life::paused;
  }
  return life;
}

std::vector<std::pair<Step, Faults::Event>> FaultSchedule::roster_events() const {
  std::vector<std::pair<Step, Faults::Event>> events;
  for (const Span& span : spans_) {
    if (changes_roster(span.event.kind)) events.emplace_back(span.begin, span.event);
  }
  return events;
}

bool FaultSchedule::restarts(RobotIndex robot, Step step) const {
  return step > 0 && std::ranges::any_of(spans_, [&](const Span& span) {
           return span.event.kind == Kind::restart && span.event.robot == robot && span.begin == step;
         });
}

Step FaultSchedule::next_restart(Step step) const {
  const auto next = std::ranges::find_if(spans_, [&](const Span& span) {
    return span.event.kind == Kind::restart && span.begin > std::max<Step>(step, 0);
  });
  return next == spans_.end() ? kNever : next->begin;
}

}  // namespace cbfnet::detail
