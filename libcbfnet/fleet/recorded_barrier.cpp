#include "fleet/recorded_barrier.hpp"

#include <fmt/core.h>

#include <map>

#include "model/formula_model.hpp"
#include "model/lie_derivative.hpp"
#include "model/recorded.hpp"

namespace cbfnet::detail {
namespace {

using Rows = std::vector<SeriesVector>;

/// What a MotionFunction takes.
struct MotionArguments {
  MotionArguments(std::size_t members, Series rest)
      : p(members, SeriesVector(3)), t(rest), v(members, SeriesVector(3, rest)), heading(members, rest) {}

  [[nodiscard]] Series given_to(const MotionFunction& function) const { return function(p, t, v, heading); }

  Rows p;
  Series t;
  Rows v;
  SeriesVector heading;
};

/// What a function reads, beside the positions.
struct Reading {
  bool time{};
  std::vector<bool> velocity, heading;
};

/// One that branches is tried at many points, to find what each branch reads.
Reading reading_of(const MotionFunction& function, std::size_t members) {
  constexpr int kProbes = 64;
  Reading reading{false, std::vector<bool>(members), std::vector<bool>(members)};
  for (int probe = 0; function && probe < kProbes; ++probe) {
    const auto count = static_cast<Eigen::Index>(7 * members + 1);
    const Tape tape(probe_state(Vector::Zero(count), std::pow(10.0, probe % 4 - 1), probe));
    const SeriesVector all = tape.arguments();
    MotionArguments arguments(members, all.back());
    for (std::size_t k = 0; k < members; ++k) {
      std::copy_n(&all[7 * k], 3, arguments.p[k].begin());
      std::copy_n(&all[7 * k + 3], 3, arguments.v[k].begin());
      arguments.heading[k] = all[7 * k + 6];
    }
    const Series result = arguments.given_to(function);
    const std::vector<bool> needed = tape.needed_with_guards({result});
    reading.time = reading.time || needed[7 * members];
    for (std::size_t k = 0; k < members; ++k) {
      if (needed[7 * k + 3] || needed[7 * k + 4] || needed[7 * k + 5]) reading.velocity[k] = true;
      if (needed[7 * k + 6]) reading.heading[k] = true;
    }
    if (tape.guards().empty()) break;
  }
  return reading;
}

struct BarrierEquations {
  MotionFunction h, lever;
  std::vector<ClassK> alphas;
  bool may_change{};
};

class RecordedBarrier final : public CustomBarrier {
 public:
  RecordedBarrier(BarrierEquations equations, const std::vector<int>& orders, int dimension)
      : equations_(std::move(equations)), dimension_(dimension) {
    choose_coordinates(orders);
    const Vector anywhere = probe_state(Vector::Zero(std::ssize(coordinates_)), 1);
    every_equation_.emplace([this](const Tape& tape) { return every_equation(tape.arguments()); }, anywhere);
    form_.emplace(std::bind_front(&RecordedBarrier::form_numbers, this), anywhere);
    slopes_.emplace([this](const Tape& tape) { return tape.gradient(form_numbers(tape)[0]); }, anywhere);
  }

  Form form(const Vector& x, Members members, std::span<InputRow> g) const override {
    thread_local Vector storage;
    Vector& numbers = storage;
    form_->evaluate(x, numbers);
    std::ranges::fill(g, InputRow{});
    double size = 0;
    const double* slope = numbers.data() + kFirstStage + degree_ - 1;
    for (const Coordinate& coordinate : driven_) {
      const Motion& motion = *members[coordinate.member];
      InputRow& row = g[coordinate.member];
      if (coordinate.kind == Coordinate::Kind::heading) {
        for (int k = 0; k < kMaxInputs; ++k) row[k] += *slope * motion.turn_gain[k];
      } else {
        for (int k = 0; k < motion.gain.cols(); ++k) row[k] += *slope * motion.gain(coordinate.axis, k);
      }
      size += std::abs(*slope++);
    }
    if (!(numbers[kLever] > 0) || !std::isfinite(size)) {
      std::ranges::fill(g, InputRow{});
      return {std::nan("")};
    }
    const double least =
        degree_ > 1 && numbers[kRate] < 0 ? numbers.segment(kFirstStage, degree_ - 1).minCoeff() : 0;
    return {numbers[0], least < 0 ? -least / size : 0};
  }

  void slopes(const Vector& x, Members /*members*/, Vector& found) const override {
    slopes_->evaluate(x, found);
  }

  [[nodiscard]] double value(const Vector& x, Members /*members*/) const override {
    thread_local Vector numbers;
    every_equation_->evaluate(x, numbers);
    return numbers[0];
  }

  void review(Members members) const override {
    if (!equations_.may_change) return;
    thread_local Vector x;
    read(members, x);
    every_equation_->review(x, every_equation(constants(x)), {&*form_, &*slopes_});
  }

 private:
  // Places in `form_numbers`. b comes first, and the slopes by the driven coordinates last.
  static constexpr int kRate = 1;
  static constexpr int kLever = 2;
  static constexpr int kFirstStage = 3;

  /// An input reaches a heading in one derivative, and a velocity in one less than it takes for the position.
  void choose_coordinates(const std::vector<int>& orders) {
    const Reading h = reading_of(equations_.h, orders.size());
    const Reading lever = reading_of(equations_.lever, orders.size());
    for (std::size_t k = 0; k < orders.size(); ++k) {
      if (orders[k] == 1 && (h.velocity[k] || lever.velocity[k])) {
        throw BadInput(
            fmt::format("it reads v[{}], but that robot is of order 1, so its velocity is its input and no "
                        "part of its state",
                        k));
      }
      degree_ = std::min(degree_, h.heading[k] ? 1 : orders[k] - (h.velocity[k] ? 1 : 0));
    }
    if (equations_.lever && degree_ < 2)
      throw BadInput("a lever needs a relative degree of 2 or more, and it has 1");
    // The lever is differentiated once, which takes no higher derivative than h does.
    for (std::size_t k = 0; k < orders.size(); ++k)
      add_member(orders[k], dimension_, degree_ + (h.velocity[k] ? 1 : 0), h.heading[k] || lever.heading[k]);
    if (h.time || lever.time) coordinates_.push_back({Coordinate::Kind::time});
    std::ranges::copy_if(coordinates_, std::back_inserter(driven_), &Coordinate::is_driven);
    for (std::size_t k = 0; k < orders.size(); ++k)
      has_velocity_.push_back(h.velocity[k] || lever.velocity[k]);
  }

  /// What the functions were not seen to read is NaN, so that the robots stop if a new branch does read it.
  [[nodiscard]] MotionArguments arguments_at(const SeriesVector& x) const {
    MotionArguments arguments(carriers_.size(), Tape::unknown());
    for (std::size_t k = 0; k < carriers_.size(); ++k) {
      if (has_velocity_[k]) arguments.v[k][2] = 0;
    }
    for (std::size_t k = 0; k < x.size(); ++k) {
      const auto& [kind, member, derivative, axis, is_driven] = coordinates_[k];
      if (kind == Coordinate::Kind::time) arguments.t = x[k];
      if (kind == Coordinate::Kind::heading && derivative == 0) arguments.heading[member] = x[k];
      if (kind != Coordinate::Kind::position) continue;
      if (derivative == 0) arguments.p[member][axis] = x[k];
      if (derivative == 1 && has_velocity_[member]) arguments.v[member][axis] = x[k];
    }
    return arguments;
  }

  /// h first.
  [[nodiscard]] SeriesVector every_equation(const SeriesVector& x) const {
    const MotionArguments arguments = arguments_at(x);
    SeriesVector all{arguments.given_to(equations_.h),
                     equations_.lever ? arguments.given_to(equations_.lever) : 1};
    for (const ClassK& alpha : equations_.alphas) all.push_back(alpha(1));
    return all;
  }

  /// The place of the coordinate whose rate this one is.
  [[nodiscard]] std::size_t integral_of(std::size_t place) const {
    return place - (coordinates_[place].kind == Coordinate::Kind::heading ? 1 : dimension_);
  }

  [[nodiscard]] SeriesVector rates_at(const SeriesVector& x) const {
    SeriesVector rates(x.size());
    for (std::size_t k = 0; k < x.size(); ++k) {
      if (coordinates_[k].derivative > 0) rates[integral_of(k)] = x[k];
    }
    if (reads_time()) rates.back() = 1;
    return rates;
  }

  [[nodiscard]] SeriesVector form_numbers(const Tape& tape) const {
    const SeriesVector x = tape.arguments();
    const SeriesVector rates = rates_at(x);
    const SeriesVector given = every_equation(x);
    const SeriesVector stages = stages_of(tape, rates, given[0], degree_, equations_.alphas,
                                          equations_.lever ? std::optional(given[1]) : std::nullopt);
    SeriesVector numbers{stages.back(), tape.derivatives({given[0]}, rates)[0], given[1]};
    numbers.insert(numbers.end(), stages.begin() + 1, stages.end() - 1);
    // The slope of b by a driven coordinate is that of the stage before by its integral.
    const SeriesVector gradient = tape.gradient(stages[degree_ - 1]);
    for (std::size_t k = 0; k < x.size(); ++k) {
      if (coordinates_[k].is_driven) numbers.push_back(gradient[integral_of(k)]);
    }
    return numbers;
  }

  BarrierEquations equations_;
  int dimension_;
  int degree_ = kMaxOrder;
  std::vector<bool> has_velocity_;
  std::vector<Coordinate> driven_;
  std::optional<Recorded> every_equation_, form_, slopes_;
};

/// The `form` of such a Barrier. Its copies share what has been differentiated.
class RecordedForm {
 public:
  RecordedForm(BarrierEquations equations, std::optional<BarrierFormulas> formulas)
      : shared_(std::make_shared<Shared>(std::move(equations), std::move(formulas))) {}

  [[nodiscard]] const std::optional<BarrierFormulas>& formulas() const { return shared_->formulas; }

  [[nodiscard]] CustomBarrierPtr fitted(const std::vector<int>& orders, int dimension) const {
    const std::scoped_lock lock(shared_->mutex);
    CustomBarrierPtr& known = shared_->fitted[{orders, dimension}];
    if (known == nullptr) known = std::make_shared<RecordedBarrier>(shared_->equations, orders, dimension);
    return known;
  }

  double operator()(std::span<const Motion> motions, std::span<Vector> g) const {
    std::vector<int> orders;
    std::vector<const Motion*> members;
    for (const Motion& motion : motions) orders.push_back(members.emplace_back(&motion)->order);
    const CustomBarrierPtr barrier = fitted(orders, 3);
    barrier->review(members);
    Vector x;
    barrier->read(members, x);
    std::vector<InputRow> rows(members.size());
    const double b = barrier->form(x, members, rows).b;
    for (std::size_t k = 0; k < rows.size(); ++k)
      g[k] = Eigen::Map<const Vector>(rows[k].data(), motions[k].gain.cols());
    return b;
  }

 private:
  struct Shared {
    BarrierEquations equations;
    std::optional<BarrierFormulas> formulas;
    std::mutex mutex{};
    std::map<std::pair<std::vector<int>, int>, CustomBarrierPtr> fitted{};
  };
  std::shared_ptr<Shared> shared_;
};

Barrier barrier_of(std::string name, std::vector<RobotIndex> robots, BarrierEquations equations,
                   std::optional<BarrierFormulas> formulas) {
  try {
    if (!equations.h) throw BadInput("it needs h");
    check_alphas(equations.alphas);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("barrier '{}': {}", name, error.what()));
  }
  Barrier barrier{Barrier::Kind::custom, std::move(name), std::move(robots)};
  barrier.value = [h = equations.h](std::span<const Point> centres) {
    MotionArguments arguments(centres.size(), 0);
    std::ranges::transform(centres, arguments.p.begin(), constants);
    return Tape::read(arguments.given_to(h));
  };
  barrier.form = RecordedForm(std::move(equations), std::move(formulas));
  return barrier;
}

MotionFunction function_of(const Formula& formula) {
  if (formula.results.empty()) return {};
  return [formula](const Rows& p, const Series& t, const Rows& v, const SeriesVector& heading) {
    SeriesVector all;
    for (const SeriesVector& row : p) all.insert(all.end(), row.begin(), row.end());
    all.push_back(t);
    for (const SeriesVector& row : v) all.insert(all.end(), row.begin(), row.end());
    all.insert(all.end(), heading.begin(), heading.end());
    return replay(formula, std::move(all))[0];
  };
}

}  // namespace

CustomBarrierPtr recorded_barrier(const Barrier& barrier, const std::vector<int>& orders, int dimension) {
  const auto* form = barrier.form.target<RecordedForm>();
  return form != nullptr ? form->fitted(orders, dimension) : nullptr;
}

Barrier barrier_from(std::string name, std::vector<RobotIndex> robots, const BarrierFormulas& formulas) {
  return barrier_of(std::move(name), std::move(robots),
                    {function_of(formulas.h), function_of(formulas.lever), alphas_from(formulas.alphas)},
                    formulas);
}

const BarrierFormulas* formulas_of(const Barrier& barrier) {
  const auto* form = barrier.form.target<RecordedForm>();
  return form != nullptr && form->formulas() ? &*form->formulas() : nullptr;
}

}  // namespace cbfnet::detail

cbfnet::Barrier cbfnet::make_barrier(std::string name, std::vector<RobotIndex> robots, MotionFunction h,
                                     std::vector<ClassK> alphas, MotionFunction lever) {
  return detail::barrier_of(std::move(name), std::move(robots),
                            {std::move(h), std::move(lever), std::move(alphas), /*may_change=*/true}, {});
}
