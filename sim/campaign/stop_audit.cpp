#include "sim/campaign/stop_audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace cbfnet::detail {

const std::vector<Sweep>& StopAudit::path_of(const StepRecord& record) {
  constexpr int kMostSteps = 2000;
  std::vector<Sweep>& path = paths_[record.robot];
  if (!path.empty()) return path;
  const Drive& drive = settings_->drives[record.robot];
  const Model& model = *drive.model;
  const BodyShapePtr& shape = settings_->shapes[record.robot];
  const double radius = level_radius(settings_->fleet.robots[record.robot]);
  const bool down = record.mode == StepRecord::Mode::killed || record.mode == StepRecord::Mode::paused;
  const double step_s = down ? settings_->step_s : drive.step_s;

  Plant body(drive, record.next_state);
  Point at = model.motion(body.state()).position();
  double heading = model.heading(body.state());
  path.push_back({at, at, shape ? 0 : radius, Point::Zero(), shape, heading});
  Vector input;
  double still_s = 0;
  for (int step = 0; step < kMostSteps && still_s <= drive.latency_s + step_s; ++step) {
    down ? body.watchdog(step_s, input) : body.brake(input);
    body.command(input);
    body.advance(step_s);
    const Point before = std::exchange(at, model.motion(body.state()).position());
    const double turn = shape ? std::abs(wrapped(model.heading(body.state()) - heading)) : 0;
    heading = model.heading(body.state());
    const double moved = (at - before).norm() + radius * turn;
    still_s = moved < 0.01 * radius * step_s ? still_s + step_s : 0;
    Sweep& last = path.back();
    const bool bends = (nearest_on_segment(last.from, at, last.to) - last.to).norm() > 1e-4 * radius ||
                       (shape && std::abs(wrapped(heading - last.heading)) > 0.005);
    if (bends) {
      path.push_back({before, at, last.pad, Point::Zero(), shape, heading});
    } else {
      last.to = at;
    }
  }
  return path;
}

std::string StopAudit::check(std::span<const StepRecord> records) {
  const FleetSettings& settings = *settings_;
  for (std::vector<Sweep>& path : paths_) path.clear();
  const auto counts = [&](const StepRecord& record) {
    return record.mode != StepRecord::Mode::absent && settings.keeps_room(record.robot);
  };
  // Twice what its stop should take, from a little faster than it was at the step's start.
  const auto reach = [&](const StepRecord& record) {
    const Body& body = settings.bodies[record.robot];
    const Drive& drive = settings.drives[record.robot];
    const int order = settings.model(record.robot).traits().order;
    const double speed = speed_within(body, order, record.velocity.norm(), settings.step_s + drive.delay_s());
    return body.radius +
           2 * speed * (drive.delay_s() + settings.step_s + stopping_time(body, order, speed, drive.step_s));
  };
  const auto crosses = [&](const StepRecord& record, const auto& other) {
    return std::ranges::any_of(path_of(record),
                               [&](const Sweep& part) { return separation(part, other).gap < 0; });
  };

  std::vector<Edge> edges;
  for (std::size_t k = 0; k < records.size(); ++k) {
    const StepRecord& one = records[k];
    if (!counts(one)) continue;
    const std::string& id = settings.fleet.robots[one.robot].id;
    const Capsule around{one.position, one.position, reach(one)};
    for (const StepRecord& other : records.first(k)) {
      if (!counts(other) || (one.position - other.position).norm() > around.radius + reach(other)) continue;
      const auto meets = [&](const Sweep& part) {
        return std::ranges::any_of(path_of(one), [&](const Sweep& own) {
          return separation(own.cover(), part.cover()).gap < 0 && separation(own, part).gap < 0;
        });
      };
      if (std::ranges::any_of(path_of(other), meets))
        return fmt::format("the stops of {} and {} would cross", settings.fleet.robots[other.robot].id, id);
    }
    for (const Obstacle& obstacle : settings.fleet.obstacles) {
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
