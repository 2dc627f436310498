#include "simulation/fault_schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

using Kind = Faults::Event::Kind;
constexpr Step kNever = Step{1} << 56U;

Step first_step_from(double seconds, double rate) {
  return static_cast<Step>(std::min(std::ceil(seconds * rate - 1e-6), static_cast<double>(kNever)));
}

void require(bool holds, std::string_view complaint) {
  if (!holds) throw BadInput(fmt::format("faults: {}", complaint));
}

}  // namespace

FaultSchedule::FaultSchedule(Faults faults, std::size_t robots, double rate, int exchanges)
    : faults_(std::move(faults)),
      exchanges_(exchanges),
      tick_s_(1 / (rate * exchanges)),
      calm_(faults_.events.empty() && faults_.loss == 0 && faults_.duplicate == 0 &&
            faults_.max_delay_s == 0) {
  require(faults_.loss >= 0 && faults_.loss <= 1, "loss must be between 0 and 1");
  require(faults_.duplicate >= 0 && faults_.duplicate <= 1, "duplicate must be between 0 and 1");
  require(faults_.min_delay_s >= 0 && faults_.min_delay_s <= faults_.max_delay_s && faults_.max_delay_s <= 60,
          "delay must be a range within 0 to 60 s");
  std::ranges::stable_sort(faults_.events, {}, &Faults::Event::at_s);
  for (const Faults::Event& event : faults_.events) {
    require(event.at_s >= 0 && event.for_s > 0 && std::isfinite(event.amount),
            "an event has a bad time or size");
    require(event.robot < robots, "an event names an unknown robot");
    require(event.kind != Kind::cut || event.groups.size() == 2, "a cut needs two groups");
    Span span{event, first_step_from(event.at_s, rate), first_step_from(event.at_s + event.for_s, rate), {}};
    if (event.kind == Kind::kill) span.end = kNever;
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
  return std::ranges::any_of(spans_, [&](const Span& span) {
    if (span.event.robot != robot) return false;
    if (span.event.kind == Kind::restart) return first < span.begin && span.begin <= last;
    const bool down = span.event.kind == Kind::kill || span.event.kind == Kind::pause;
    return down && span.begin < span.end && span.begin <= last && first < span.end;
  });
}

FaultSchedule::Fate FaultSchedule::fate(RobotIndex from, RobotIndex to, Tick tick, bool real_clocks) const {
  if (calm_) return {1, {tick + 1, 0}};
  const Step step = tick / exchanges_;
  double loss = faults_.loss;
  for (const Span& span : spans_) {
    if (!span.covers(step)) continue;
    const Kind kind = span.event.kind;
    if (kind == Kind::burst) loss = std::max(loss, span.event.amount);
    if (kind == Kind::partition && span.group_of[from] != span.group_of[to]) return {0, {}};
    if (kind == Kind::cut && span.group_of[from] == 0 && span.group_of[to] == 1) return {0, {}};
  }
  RandomSource rng(mix(mix(mix(faults_.seed, from), to), static_cast<std::uint64_t>(tick)));
  if (rng.uniform() < loss) return {0, {}};
  // A receiver whose clock runs ahead has closed the exchange that much sooner.
  const double lead_s = real_clocks ? 0 : std::max(0.0, skew_s(to, step) - skew_s(from, step));
  Fate fate{0, {}};
  for (int copy = rng.uniform() < faults_.duplicate ? 2 : 1; copy > 0; --copy) {
    const double delay_s = rng.uniform(faults_.min_delay_s, faults_.max_delay_s) + lead_s;
    const Tick due = tick + 1 + static_cast<Tick>(delay_s / tick_s_);
    if (!down_during(to, step, (due - 1) / exchanges_)) fate.due[fate.copies++] = due;
  }
  return fate;
}

FaultSchedule::Life FaultSchedule::life(RobotIndex robot, Step step) const {
  Life life = Life::running;
  for (const Span& span : spans_) {
    if (span.event.robot != robot || !span.covers(step)) continue;
    if (span.event.kind == Kind::kill) return Life::killed;
    if (span.event.kind == Kind::pause) life = Life::paused;
  }
  return life;
}

bool FaultSchedule::restarts(RobotIndex robot, Step step) const {
  return std::ranges::any_of(spans_, [&](const Span& span) {
    return span.event.kind == Kind::restart && span.event.robot == robot && span.begin == step;
  });
}

Step FaultSchedule::next_restart(Step step) const {
  const auto next = std::ranges::find_if(
      spans_, [&](const Span& span) { return span.event.kind == Kind::restart && span.begin > step; });
  return next == spans_.end() ? kNever : next->begin;
}

double FaultSchedule::skew_s(RobotIndex robot, Step step) const {
  double skew = 0;
  for (const Span& span : spans_) {
    if (span.event.kind == Kind::skew && span.event.robot == robot && span.covers(step))
      skew += span.event.amount;
  }
  return skew;
}

double FaultSchedule::clock_s(RobotIndex robot, Tick tick) const {
  return static_cast<double>(tick) * tick_s_ + (calm_ ? 0 : skew_s(robot, tick / exchanges_));
}

}  // namespace cbfnet::detail
