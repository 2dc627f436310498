#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/fleet.hpp>

#include "fleet/narrow_gaps.hpp"
#include "fleet/real_bodies.hpp"

namespace cbfnet::detail {
namespace {

std::vector<std::string> tuning_warnings(const FleetSettings& settings) {
  const Fleet& fleet = settings.fleet;
  Fleet plain = fleet;
  plain.sensing_radius = plain.buffer = std::nullopt;
  plain.gains.clear();
  const FleetSettings derived(std::move(plain), nullptr, settings.kind_of_bodies);

  double stop_distance = 0;
  double safe_gain = kUnlimited;
  const Fleet::Robot* leaper = nullptr;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    const Body& body = settings.bodies[robot];
    const double speed = settings.cruise_speed[robot];
    const double step_s = settings.own_step_s[robot];
    const int order = settings.model(robot).traits().order;
    stop_distance = std::max(stop_distance, body.radius + speed * stopping_time(body, order, speed, step_s));
    // On ψ_1 = 0 a robot must shed speed at about k_1 · speed; from afar, at half that.
    if (order == 2) safe_gain = std::min(safe_gain, 2 * body.agility.sure / speed);
    if (speed * step_s > body.radius) leaper = &fleet.robots[robot];
  }

  std::vector<std::string> found;
  if (settings.size() > 1 && settings.sensing_radius < 2 * stop_distance) {
    found.push_back(
        fmt::format("sensing_radius {:g} m is less than the {:.3g} m in which two robots can stop{}",
                    settings.sensing_radius, 2 * stop_distance,
                    fleet.stopping_room ? ", so only stopping room keeps them apart in time" : ""));
  }
  if (settings.buffer < derived.buffer / 2) {
    found.push_back(
        fmt::format("buffer {:g} m does not cover the motion between steps; the default is {:.3g} m",
                    settings.buffer, derived.buffer));
  }
  if (std::ranges::max(settings.gains) * settings.slowest_step_s > 1) {
    found.push_back(
        fmt::format("a gain of {:g} overshoots the barrier in one step; keep gains below the rate, {:g}",
                    std::ranges::max(settings.gains), 1 / settings.slowest_step_s));
  } else if (!settings.braking_limited && !fleet.stopping_room && settings.gains[0] > safe_gain) {
    found.push_back(
        fmt::format("a first gain of {:g} lets robots close faster than they can brake; use {:.3g} or less, "
                    "or leave gains out",
                    settings.gains[0], safe_gain));
  }
  if (leaper != nullptr) {
    found.push_back(fmt::format(
        "at rate {:g}, robot '{}' moves more than its radius in one step; raise the rate or lower max_speed",
        leaper->rate.value_or(fleet.rate), leaper->id));
  }
  return found;
}

}  // namespace
}  // namespace cbfnet::detail

std::vector<std::string> cbfnet::warnings(const Fleet& fleet) {
  using detail::Bodies;
  const bool real = detail::has_addresses(fleet);
  const detail::FleetSettings settings(fleet, nullptr, real ? Bodies::real : Bodies::simulated);
  std::vector<std::string> found = detail::tuning_warnings(settings);
  for (std::string& line : real ? detail::assumptions(fleet) : std::vector<std::string>())
    found.push_back(std::move(line));
  for (std::string& line : detail::narrow_gaps(settings)) found.push_back(std::move(line));
  return found;
}
