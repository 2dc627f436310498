#pragma once

#include "geometry/sweep.hpp"
#include "model/stock.hpp"

namespace cbfnet::detail {

/// Whether its state has a heading, with which a footprint turns.
inline bool has_heading(const Model& model) {
  return model.heading(Vector::Constant(model.traits().state_size, 0.5)) != 0;
}

/// Whether it can stand facing a given way.
inline bool can_face(const Model& model) {
  const auto* stock = dynamic_cast<const StockModel*>(&model);
  return stock != nullptr && stock->layout().heading >= 0 && !stock->limits().contains("min_speed");
}

/// What a valid robot surely covers when it stands at a place. For a footprint at an unknown heading, that is
/// its inner circle.
inline Sweep body_at(const Fleet::Robot& robot, const Point& place, std::optional<double> heading = {}) {
  const BodyShapePtr shape = shape_of(robot);
  if (shape == nullptr) return {place, place, robot.radius};
  if (shape->corners.empty() || !has_heading(*robot.model))
    return {.from = place, .to = place, .shape = shape};
  if (!heading) return {place, place, shape->inner};
  return {.from = place, .to = place, .shape = shape, .heading = *heading};
}

/// An overlap of this depth may be an error of `separation`, which searches unless both bodies are round.
inline double overlap_rounding(const Sweep& body) { return body.shape ? 1e-3 * body.shape->outer() : 1e-9; }

}  // namespace cbfnet::detail
