#include "sim/campaign/stop_audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace cbfnet::detail {

const StopAudit::Stop& StopAudit::stop_of(const StepRecord& record) {
  constexpr int kMostSteps = 2000;
  Stop& stop = stops_[record.robot];
  std::vector<Sweep>& path = stop.parts;
  if (!path.empty()) return stop;
  const Drive& drive = settings_->drives[record.robot];
  const Model& model = *drive.model;
  const BodyShapePtr& shape = settings_->shapes[record.robot];
  const double radius = level_radius(settings_->fleet.robots[record.robot]);
  const bool down = record.mode == StepRecord::Mode::killed || record.mode == StepRecord::Mode::paused;
  const double step_s = down ? settings_->step_s : drive.step_s;

  Plant body(bodies_[record.robot], record.next_state);
  Point at = model.motion(body.state()).position();
  double heading = model.heading(body.state());
  path.push_back({at, at, shape ? 0 : radius, Point::Zero(), shape, heading});
  Vector input;
  double still_s = 0;
  // A stop that is rolled out is long and curved. It may also pause, or never end.
  const StopPlanPtr& plan = settings_->stops[record.robot];
  const double straightness = (plan ? 1e-2 : 1e-4) * radius;
  const double pause_s = drive.latency_s + (plan ? 0.3 : step_s);
  const int steps = settings_->circles(record.robot) ? parts_of(plan->horizon_s, step_s) : kMostSteps;
  for (int step = 0; step < steps && still_s <= pause_s; ++step) {
    down ? body.watchdog(step_s, input) : body.brake(input);
    body.command(input);
    body.advance(step_s);
    const Point before = std::exchange(at, model.motion(body.state()).position());
    const double turn = shape ? std::abs(wrapped(model.heading(body.state()) - heading)) : 0;
    heading = model.heading(body.state());
    const double moved = (at - before).norm() + radius * turn;
    still_s = moved < 0.01 * radius * step_s ? still_s + step_s : 0;
    Sweep& last = path.back();
    const bool bends = (nearest_on_segment(last.from, at, last.to) - last.to).norm() > straightness ||
                       (shape && std::abs(wrapped(heading - last.heading)) > 0.005);
    if (bends) {
      path.push_back({before, at, last.pad, Point::Zero(), shape, heading});
    } else {
      last.to = at;
    }
  }
  stop.cover = {path.front().from, at, 0};
  for (const Sweep& part : path) {
    for (const Point& end : {part.from, part.to}) {
      const double off = (end - nearest_on_segment(stop.cover.from, at, end)).norm();
      stop.cover.radius = std::max(stop.cover.radius, off + part.cover().radius);
    }
  }
  return stop;
}

bool StopAudit::cross_in_mixed(const StepRecord& one, const StepRecord& other) {
  if (on_floor(one.position - other.position).norm() >
      reaches_[one.robot].radius + reaches_[other.robot].radius)
    return false;
  return std::ranges::any_of(stop_of(other).parts, [&](const Sweep& part) {
    return std::ranges::any_of(stop_of(one).parts, [&](const Sweep& own) {
      return separation(own, settings_->heights[one.robot], part, settings_->heights[other.robot]).gap < 0;
    });
  });
}

bool StopAudit::cross(const StepRecord& one, const StepRecord& other) {
  if (reaches_[one.robot].radius < reaches_[other.robot].radius) return cross(other, one);
  if (settings_->are_mixed(one.robot, other.robot)) return cross_in_mixed(one, other);
  const Capsule& reach = reaches_[other.robot];
  if ((one.position - other.position).norm() > reaches_[one.robot].radius + reach.radius) return false;
  const Stop& longer = stop_of(one);
  if (separation(longer.cover, reach).gap >= 0 || separation(longer.cover, stop_of(other).cover).gap >= 0)
    return false;
  return std::ranges::any_of(stop_of(other).parts, [&](const Sweep& part) {
    return std::ranges::any_of(longer.parts, [&](const Sweep& own) {
      return separation(own.cover(), part.cover()).gap < 0 && separation(own, part).gap < 0;
    });
  });
}

std::string StopAudit::check(std::span<const StepRecord> records) {
  const FleetSettings& settings = *settings_;
  for (Stop& stop : stops_) stop.parts.clear();
  const auto counts = [&](const StepRecord& record) {
    // A stop that is rolled out takes long to make, so it is made at every fifth step.
    return record.mode != StepRecord::Mode::absent && settings.fleet.stopping_room &&
           (settings.stops[record.robot] == nullptr || record.step % 5 == 0);
  };
  // Twice what its stop should take, from a little faster than it was at the step's start.
  const auto reach = [&](const StepRecord& record) {
    const Body& body = settings.bodies[record.robot];
    const Drive& drive = settings.drives[record.robot];
    const int order = settings.model(record.robot).traits().order;
    const double speed = speed_within(body, order, record.velocity.norm(), settings.step_s + drive.delay_s());
    return body.radius + 2 * body.stop.at(speed) +
           2 * speed * (drive.delay_s() + settings.step_s + stopping_time(body, order, speed, drive.step_s));
  };
  const auto crosses = [&](const StepRecord& record, const auto& other) {
    const Stop& stop = stop_of(record);
    return separation(stop.cover, other).gap < 0 && std::ranges::any_of(stop.parts, [&](const Sweep& part) {
             return separation(part, other).gap < 0;
           });
  };

  std::vector<Edge> edges;
  for (std::size_t k = 0; k < records.size(); ++k) {
    const StepRecord& one = records[k];
    if (!counts(one)) continue;
    const std::string& id = settings.fleet.robots[one.robot].id;
    const Capsule& around = reaches_[one.robot] = {one.position, one.position, reach(one)};
    for (const StepRecord& other : records.first(k)) {
      if (counts(other) && cross(one, other))
        return fmt::format("the stops of {} and {} would cross", settings.fleet.robots[other.robot].id, id);
    }
    const SettingsPtr own = as_seen_by(settings_, one.robot);
    for (const Obstacle& obstacle : own->fleet.obstacles) {
      if (separation(around, obstacle).gap < 0 && crosses(one, obstacle))
        return fmt::format("the stop of {} would meet an obstacle", id);
    }
    settings.walls.find_edges(one.position, around.radius, edges);
    if (std::ranges::any_of(edges, [&](const Edge& edge) { return crosses(one, edge); }))
      return fmt::format("the stop of {} would meet a wall", id);
  }
  return {};
}

}  // namespace cbfnet::detail
