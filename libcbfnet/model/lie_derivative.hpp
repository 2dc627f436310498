#pragma once

#include <cbfnet/derive.hpp>

#include "model/tape.hpp"

// Derivatives along a system's motion, on a tape whose arguments are its state.
namespace cbfnet::detail {

/// f and the columns of g, at one state.
struct VectorFields {
  SeriesVector f;
  std::vector<SeriesVector> g;
};

/// Throws BadInput if they do not fit the state.
VectorFields fields_at(const Dynamics& dynamics, const SeriesVector& state);

/// The first derivative of any output that one of the inputs reaches, or `most` + 1. An input's effect can
/// vanish at one state by chance, so it is judged at `near` and at three states ever further off.
int relative_degree(const std::function<VectorFields(const SeriesVector&)>& fields,
                    const std::function<SeriesVector(const SeriesVector&)>& outputs, const Vector& near,
                    int most);

/// The state with each entry moved by up to `spread`, the same for the same seed.
Vector probe_state(Vector state, double spread, std::uint64_t seed = 0);

/// Throws BadInput unless there is one at least, and each is an extended class-K function.
void check_alphas(const std::vector<ClassK>& alphas);

/// ψ_0 = h to ψ_degree of a `BarrierChain`, while the tape's arguments change at `rates`.
SeriesVector stages_of(const Tape& tape, const SeriesVector& rates, Series h, int degree,
                       const std::vector<ClassK>& alphas, const std::optional<Series>& lever);

}  // namespace cbfnet::detail
