#include "fleet/stops.hpp"

#include <fmt/core.h>

#include "fleet/digests.hpp"
#include "fleet/roster.hpp"
#include "geometry/body_shape.hpp"
#include "model/stop_plan.hpp"

namespace cbfnet::detail {

double time_scale(const Fleet::Robot& robot) {
  const Model::Traits& traits = robot.model->traits();
  return std::pow(2 * level_radius(robot) / traits.agility.sure, 1.0 / traits.order);
}

double speed_limit_of(const Fleet::Robot& robot) {
  const Model::Traits& traits = robot.model->traits();
  const auto* stock = dynamic_cast<const StockModel*>(robot.model.get());
  if (traits.order == 1) return std::min(robot.max_speed, traits.agility.most);
  if (stock == nullptr || !stock->limits().contains("max_speed")) return robot.max_speed;
  return std::min(robot.max_speed, stock->limits().at("max_speed")[0]);
}

double cruise_speed_of(const Fleet::Robot& robot, double rate) {
  const double limit = speed_limit_of(robot);
  const double radius = level_radius(robot);
  return std::isfinite(limit) ? limit : std::min(2.4 * radius / time_scale(robot), radius * rate / 2);
}

StopPlanPtr tested_stop(const Fleet& fleet, const Fleet::Robot& robot, const Drive& drive) {
  const Model::Traits& traits = robot.model->traits();
  const bool has_formulas =
      drive.stock != nullptr && traits.order <= 2 && !drive.stock->limits().contains("min_speed");
  if (has_formulas || is_outline(*robot.model) || !(fleet.stopping_room || has_backup(*robot.model)))
    return nullptr;
  try {
    const StopPlanPtr plan =
        plan_stop({drive, level_radius(robot), cruise_speed_of(robot, robot.rate.value_or(fleet.rate)),
                   speed_limit_of(robot)});
    return fleet.stopping_room ? plan : nullptr;
  } catch (const BadInput& fault) {
    if (has_backup(*robot.model)) {
      throw BadInput(fmt::format("robot '{}': the backup manoeuvre of model '{}' {}", robot.id, traits.name,
                                 fault.what()));
    }
    throw BadInput(
        fmt::format("robot '{}': the failsafe stop of model '{}' {}. Give make_model a backup manoeuvre, or "
                    "set stopping_room to "
                    "false, which gives up the guarantee",
                    robot.id, traits.name, fault.what()));
  }
}

}  // namespace cbfnet::detail
