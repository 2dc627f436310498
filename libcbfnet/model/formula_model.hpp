#pragma once

#include <cbfnet/derive.hpp>

#include "model/formula.hpp"

// Equations that are data. Python records a user's function once, so that a step never waits for the
// interpreter.
namespace cbfnet::detail {

struct ModelFormulas {
  Formula f;
  Formula g;  ///< Column by column.
  Formula position;
  Formula state_at;  ///< Of position, velocity and heading: seven numbers.
  Formula backup;
  Formula heading;
};

Dynamics dynamics_from(const Formula& f, const Formula& g);
std::vector<ClassK> alphas_from(const std::vector<Formula>& formulas);
ModelPtr model_from(Model::Traits traits, const ModelFormulas& formulas);
/// Null for a model that `model_from` did not make.
const ModelFormulas* formulas_of(const Model& model);

}  // namespace cbfnet::detail
