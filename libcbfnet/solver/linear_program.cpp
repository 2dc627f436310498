#include "solver/linear_program.hpp"

#include <ClpEventHandler.hpp>
#include <ClpSimplex.hpp>
#include <ClpSolve.hpp>
#include <algorithm>
#include <cmath>
#include <mutex>

#include "solver/interruption.hpp"

namespace cbfnet::detail {
namespace {

double bounded(double value) { return std::clamp(value, -COIN_DBL_MAX, COIN_DBL_MAX); }

class StopWhenInterrupted final : public ClpEventHandler {
 public:
  static constexpr int kStop = 5, kGoOn = -1;
  int event(Event which) override {
    return which == endOfIteration && Interruption::is_requested() ? kStop : kGoOn;
  }
  [[nodiscard]] ClpEventHandler* clone() const override { return new StopWhenInterrupted(*this); }
};

}  // namespace

LinearProgram::LinearProgram() : model_(std::make_unique<ClpSimplex>()) {
  model_->setLogLevel(0);
  // With tiny coefficients Clp's own scaling reports a wrong optimum as good.
  model_->scaling(0);
  const StopWhenInterrupted handler;
  model_->passInEventHandler(&handler);
}

LinearProgram::~LinearProgram() = default;

int LinearProgram::add_column(double lower, double upper, double cost) {
  column_lower_.push_back(bounded(lower));
  column_upper_.push_back(bounded(upper));
  cost_.push_back(cost);
  return static_cast<int>(cost_.size()) - 1;
}

int LinearProgram::add_row(std::span<const Entry> entries, double lower, double upper) {
  for (const Entry& entry : entries) {
    if (entry.value == 0) continue;
    columns_.push_back(entry.column);
    values_.push_back(entry.value);
  }
  starts_.push_back(static_cast<int>(columns_.size()));
  row_lower_.push_back(bounded(lower));
  row_upper_.push_back(bounded(upper));
  return rows_++;
}

void LinearProgram::set_row_lower(int row, double lower) { model_->setRowLower(row, bounded(lower)); }

void LinearProgram::remove_entry(int row, int column) { model_->modifyCoefficient(row, column, 0.0); }

bool LinearProgram::solve(double tolerance, bool presolve) {
  // Clp aborts on a NaN, or calls it optimal.
  const auto is_number = [](double value) { return !std::isnan(value); };
  for (const auto* numbers : {&column_lower_, &column_upper_, &row_lower_, &row_upper_}) {
    if (!std::ranges::all_of(*numbers, is_number)) return false;
  }
  if (!std::ranges::all_of(values_, [](double value) { return std::abs(value) < 1e20; })) return false;

  const int columns = static_cast<int>(cost_.size());
  if (!loaded_) {
    const std::vector<CoinBigIndex> empty(columns + 1, 0);
    model_->loadProblem(columns, 0, empty.data(), nullptr, nullptr, column_lower_.data(),
                        column_upper_.data(), cost_.data(), nullptr, nullptr);
    loaded_ = true;
  }
  if (!row_lower_.empty()) {
    model_->addRows(static_cast<int>(row_lower_.size()), row_lower_.data(), row_upper_.data(), starts_.data(),
                    columns_.data(), values_.data());
    for (auto* numbers : {&row_lower_, &row_upper_, &values_}) numbers->clear();
    columns_.clear();
    starts_.assign(1, 0);
  }
  model_->setPrimalTolerance(tolerance);
  model_->setDualTolerance(tolerance);
  model_->setMaximumIterations(1000 + 50 * (rows_ + columns));
  // Clp's factorisation keeps counters in static variables.
  static std::mutex one_at_a_time;
  const std::scoped_lock lock(one_at_a_time);
  if (presolve) {
    ClpSolve options;
    options.setSolveType(ClpSolve::useDual);
    options.setSpecialOption(2, 1);  // Leaves SIGINT alone.
    model_->initialSolve(options);
  } else {
    model_->dual();
  }
  if (model_->status() != 0) model_->primal();
  check_interruption();
  constexpr int kEmptyProblem = 6;
  return model_->status() == 0 &&
         (model_->secondaryStatus() == 0 || model_->secondaryStatus() == kEmptyProblem);
}

double LinearProgram::value(int column) const { return model_->getColSolution()[column]; }

double LinearProgram::dual(int row) const { return model_->getRowPrice()[row]; }

}  // namespace cbfnet::detail
