#include "model/lie_derivative.hpp"

#include <fmt/core.h>

#include <utility>

#include "solver/hash.hpp"

namespace cbfnet::detail {

VectorFields fields_at(const Dynamics& dynamics, const SeriesVector& state) {
  const auto require_size = [&](std::string_view what, const SeriesVector& field) {
    if (field.size() != state.size())
      throw BadInput(fmt::format("{}: expected {}, got {}", what, state.size(), field.size()));
  };
  VectorFields fields{dynamics.f(state), dynamics.g(state)};
  require_size("entries of f", fields.f);
  for (const SeriesVector& column : fields.g) require_size("entries in a column of g", column);
  return fields;
}

Vector probe_state(Vector state, double spread, std::uint64_t seed) {
  RandomSource rng(seed);
  for (double& entry : state) entry += spread * rng.uniform(-1, 1);
  return state;
}

int relative_degree(const std::function<VectorFields(const SeriesVector&)>& fields,
                    const std::function<SeriesVector(const SeriesVector&)>& outputs, const Vector& near,
                    int most) {
  int degree = most + 1;
  for (const double spread : {1.0, 0.1, 0.01, 0.0}) {
    const Tape tape(probe_state(near, spread));
    const auto [f, g] = fields(tape.arguments());
    SeriesVector drifting = outputs(tape.arguments());
    // An effect must be more than the rounding of the output's derivatives. A NaN is no evidence.
    Eigen::ArrayXd scale = 1e-5 * values_of(drifting).array().abs();
    for (int order = 1; order < degree; ++order) {
      const SeriesVector before = std::exchange(drifting, tape.derivatives(drifting, f));
      scale = scale.max(values_of(drifting).array().abs());
      for (const SeriesVector& column : g) {
        if ((values_of(tape.derivatives(before, column)).array().abs() > 1e-10 * scale).any()) degree = order;
      }
    }
  }
  return degree;
}

void check_alphas(const std::vector<ClassK>& alphas) {
  if (alphas.empty()) throw BadInput("it needs at least one class-K function");
  for (std::size_t stage = 0; stage < alphas.size(); ++stage) {
    const auto at = [&](double psi) { return Tape::read(alphas[stage](psi)); };
    if (alphas[stage] && at(-1) <= at(-0.01) && at(-0.01) < 0 && at(0) == 0 && at(0.01) > 0 &&
        at(0.01) <= at(1))
      continue;
    throw BadInput(
        fmt::format("alphas[{}] must be zero at zero and increasing, for negative numbers too", stage));
  }
}

SeriesVector stages_of(const Tape& tape, const SeriesVector& rates, Series h, int degree,
                       const std::vector<ClassK>& alphas, const std::optional<Series>& lever) {
  SeriesVector stages{h};
  for (int stage = 1; stage <= degree; ++stage) {
    const Series psi = stages.back();
    const ClassK& alpha = alphas[std::min<std::size_t>(stage, alphas.size()) - 1];
    stages.push_back(tape.derivatives({psi}, rates)[0] +
                     (lever && stage == degree - 1 ? *lever * psi : alpha(psi)));
  }
  return stages;
}

}  // namespace cbfnet::detail
