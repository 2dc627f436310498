#include "model/formula_model.hpp"

#include "model/derived_model.hpp"

namespace cbfnet::detail {
namespace {

ModelEquations equations_of(const ModelFormulas& formulas) {
  ModelEquations equations{dynamics_from(formulas.f, formulas.g)};
  if (!formulas.position.results.empty()) equations.position = std::bind_front(replay, formulas.position);
  if (!formulas.backup.results.empty()) equations.backup = std::bind_front(replay, formulas.backup);
  if (!formulas.heading.results.empty())
    equations.heading = [angle = formulas.heading](const SeriesVector& x) { return replay(angle, x)[0]; };
  if (!formulas.state_at.results.empty()) {
    equations.state_at = [at = formulas.state_at](const Point& position, const Point& velocity,
                                                  double heading) {
      Vector state;
      at.evaluate((Vector(7) << position, velocity, heading).finished(), state);
      return state;
    };
  }
  return equations;
}

class FormulaModel final : public DerivedModel {
 public:
  FormulaModel(Traits given, const ModelFormulas& formulas)
      : DerivedModel(std::move(given), equations_of(formulas)), formulas_(formulas) {}

  [[nodiscard]] const ModelFormulas& formulas() const { return formulas_; }
  void backup(const Vector& state, Vector& input) const override { formulas_.backup.evaluate(state, input); }

 private:
  void review_equations(const Vector& /*state*/) const override {}  // Formulas never change.

  ModelFormulas formulas_;
};

}  // namespace

Dynamics dynamics_from(const Formula& f, const Formula& g) {
  return {std::bind_front(replay, f), [g](const SeriesVector& x) {
            const SeriesVector entries = replay(g, x);
            std::vector<SeriesVector> columns;
            for (auto first = entries.begin(); first != entries.end(); first += std::ssize(x))
              columns.emplace_back(first, first + std::ssize(x));
            return columns;
          }};
}

std::vector<ClassK> alphas_from(const std::vector<Formula>& formulas) {
  std::vector<ClassK> alphas;
  alphas.reserve(formulas.size());
  for (const Formula& alpha : formulas)
    alphas.emplace_back([alpha](const Series& psi) { return replay(alpha, {psi})[0]; });
  return alphas;
}

ModelPtr model_from(Model::Traits traits, const ModelFormulas& formulas) {
  return std::make_shared<FormulaModel>(std::move(traits), formulas);
}

const ModelFormulas* formulas_of(const Model& model) {
  const auto* recorded = dynamic_cast<const FormulaModel*>(&model);
  return recorded != nullptr ? &recorded->formulas() : nullptr;
}

}  // namespace cbfnet::detail
