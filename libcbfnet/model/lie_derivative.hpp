#pragma once

#include "model/formula.hpp"

// Formulas that follow from those of a model, by the rules of calculus.
namespace cbfnet::detail {

/// f(x) + g(x) · u, of the state and then the input.
Formula rate_formula(const ModelFormulas& model);

/// Of the state: the position p and its Lie derivatives L_f^k p up to k = `order`, and then L_g L_f^(order −
/// 1) p for each filtered input. Those are the numbers of a `Motion`.
Formula motion_formula(const ModelFormulas& model, const Model::Traits& traits, int order);

}  // namespace cbfnet::detail
