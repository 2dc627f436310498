#pragma once

#include <cbfnet/series.hpp>
#include <unordered_map>

#include "model/formula.hpp"

namespace cbfnet::detail {

/// While it lives, it records what its thread computes from `arguments()`. It repeats no operation, and
/// leaves out those on constants alone and those that add 0 or multiply by 0 or 1.
class Tape {
 public:
  using Op = Formula::Op;

  /// The arguments have these values, which decide the branches that are taken.
  explicit Tape(const Vector& at);
  ~Tape();
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;

  /// On the thread's tape. Without one, it just computes.
  static Series apply(Op op, Series a, Series b, double number = 0);
  /// The plain value. The recording then holds only where it is the same: that is a *guard*.
  static double read(Series series);
  static bool is_constant(Series series);
  /// A NaN that is no constant, so that a product of it and 0 is still left out.
  static Series unknown();

  [[nodiscard]] SeriesVector arguments() const;
  /// How fast the values change while the arguments change at `rates`.
  [[nodiscard]] SeriesVector derivatives(const SeriesVector& of, SeriesVector rates) const;
  /// The derivatives by every argument, for the work of a few evaluations.
  [[nodiscard]] SeriesVector gradient(Series of) const;
  /// For each argument and then each operation, whether these results or the guards are computed from it.
  [[nodiscard]] std::vector<bool> needed_with_guards(SeriesVector results) const;
  [[nodiscard]] const SeriesVector& guards() const { return guards_; }
  /// With only the operations that the results need.
  [[nodiscard]] Formula formula_for(SeriesVector results);

 private:
  struct Hash {
    std::size_t operator()(const Formula::Operation& operation) const;
  };

  [[nodiscard]] bool holds(Series series) const { return series.tape_ == number_; }
  [[nodiscard]] Series at(std::size_t place) const;
  [[nodiscard]] std::vector<bool> needed_for(const SeriesVector& results) const;
  [[nodiscard]] Series derivative(std::size_t place, Series da, Series db) const;
  std::uint32_t write(const Formula::Operation& operation, double value);
  std::uint32_t place_of(Series series);

  Tape* outer_;
  std::uint32_t number_;
  Formula formula_;
  std::vector<double> values_;
  SeriesVector guards_;
  std::unordered_map<Formula::Operation, std::uint32_t, Hash> written_;
};

SeriesVector constants(const Vector& values);
/// Reads each.
Vector values_of(const SeriesVector& series);
/// Computes a formula again, on Series.
SeriesVector replay(const Formula& formula, SeriesVector values);

}  // namespace cbfnet::detail
