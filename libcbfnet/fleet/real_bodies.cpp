#include "fleet/real_bodies.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "fleet/digests.hpp"
#include "fleet/placement.hpp"
#include "model/stock.hpp"
#include "model/stop_plan.hpp"

namespace cbfnet {
namespace detail {
namespace {

constexpr double kOrdinaryLagS = 0.25;
constexpr double kOrdinaryLatencyS = 0.1;
constexpr double kOrdinaryPositionError = 0.05;
constexpr double kOrdinaryDeceleration = 1;

struct OrdinaryError {
  ErrorKey key;
  double value;
  bool (*applies_to)(const Model&);
};

template <int Layout::*kPlace>
bool state_has(const Model& model) {
  const auto* stock = dynamic_cast<const StockModel*>(&model);
  return stock != nullptr && stock->layout().*kPlace >= 0;
}

constexpr std::array<OrdinaryError, 4> kOrdinaryErrors{
    {{kErrorKeys[0], 0.05, [](const Model& model) { return model.traits().order > 1; }},
     {kErrorKeys[1], 0.05, state_has<&Layout::heading>},
     {kErrorKeys[2], 0.1, state_has<&Layout::turn_rate>},
     {kErrorKeys[3], 0.05, state_has<&Layout::steering>}}};

bool is_left_out(const Fleet& fleet, const OrdinaryError& error) {
  return std::ranges::any_of(fleet.robots, [&](const Fleet::Robot& robot) {
    return !error.key.stated(fleet, robot) && robot.model != nullptr && error.applies_to(*robot.model);
  });
}

/// "robot 'a' (and 2 more)"; empty if there is none.
template <class Test>
std::string robots_that(const Fleet& fleet, const Test& test) {
  const auto count = std::ranges::count_if(fleet.robots, test);
  if (count == 0) return "";
  const std::string first = fmt::format("robot '{}'", std::ranges::find_if(fleet.robots, test)->id);
  return count == 1 ? first : fmt::format("{} (and {} more)", first, count - 1);
}

}  // namespace

bool has_addresses(const Fleet& fleet) {
  return !std::ranges::all_of(fleet.robots, &std::string::empty, &Fleet::Robot::address);
}

/// A lag τ carries a body τ · v further, and braking at a carries it v² / 2a.
double lag_to_brake(const Fleet::Robot& robot) {
  const Model::Traits& traits = robot.model->traits();
  if (traits.order != 1 || has_backup(*robot.model) || robot.lag.stated() == 0.0) return 0;
  return std::min(robot.max_speed, traits.agility.most) / (2 * kOrdinaryDeceleration);
}

bool may_turn_unseen(const Fleet::Robot& robot) {
  return !robot.footprint.empty() && !robot.fixed_heading && !has_heading(*robot.model);
}

std::vector<std::string> assumptions(const Fleet& fleet) {
  using Robot = Fleet::Robot;
  std::vector<std::string> figures;
  for (const auto& [key, figure, value] : {std::tuple("lag", &Robot::lag, kOrdinaryLagS),
                                           std::tuple("latency", &Robot::latency, kOrdinaryLatencyS)}) {
    const std::string who =
        robots_that(fleet, [of = figure](const Robot& robot) { return !(robot.*of).stated(); });
    if (!who.empty()) figures.push_back(fmt::format("{} {:g} for {}", key, value, who));
  }
  if (!fleet.position_error.stated() &&
      !std::ranges::all_of(fleet.robots, [](const Robot& robot) { return robot.position_error.has_value(); }))
    figures.push_back(fmt::format("position_error {:g}", kOrdinaryPositionError));
  for (const OrdinaryError& error : kOrdinaryErrors) {
    if (is_left_out(fleet, error)) figures.push_back(fmt::format("{} {:g}", error.key.name, error.value));
  }

  std::vector<std::string> lines;
  if (!figures.empty()) {
    lines.push_back(fmt::format(
        "a real robot assumes what the fleet leaves out: {}. State your own figures, which `cbfnet identify` "
        "measures, or 0 for an ideal body",
        fmt::join(figures, ", ")));
  }
  if (const std::string who = robots_that(fleet, [](const Robot& robot) { return lag_to_brake(robot) > 0; });
      !who.empty()) {
    lines.push_back(
        fmt::format("{} has a model that stops instantly, as no real body does, so it is assumed to brake at "
                    "{:g} m/s^2. It "
                    "needs less room as a differential_drive or holonomic, with its max_accel",
                    who, kOrdinaryDeceleration));
  }
  if (const std::string who = robots_that(fleet, may_turn_unseen); !who.empty()) {
    lines.push_back(
        who +
        " has a footprint, but its model has no heading, so it is assumed to face any way. If it always "
        "faces along x, give it fixed_heading");
  }
  return lines;
}

}  // namespace detail

Fleet as_assumed(Fleet fleet) {
  for (Fleet::Robot& robot : fleet.robots) {
    robot.lag = robot.lag.stated().value_or(detail::kOrdinaryLagS);
    robot.latency = robot.latency.stated().value_or(detail::kOrdinaryLatencyS);
  }
  fleet.position_error = fleet.position_error.stated().value_or(detail::kOrdinaryPositionError);
  for (const detail::OrdinaryError& error : detail::kOrdinaryErrors) {
    if (detail::is_left_out(fleet, error)) fleet.*error.key.of_fleet = error.value;
  }
  return fleet;
}

}  // namespace cbfnet
