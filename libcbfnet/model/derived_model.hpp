#pragma once

#include "model/lie_derivative.hpp"
#include "model/recorded.hpp"

namespace cbfnet::detail {

/// What `make_model` gives. Its equations are recorded and differentiated once, since a step calls on them
/// dozens of times, or hundreds if its stop is rolled out.
class DerivedModel : public Model {
 public:
  /// Throws BadInput if the equations do not fit the traits.
  DerivedModel(Traits given, ModelEquations equations);

  [[nodiscard]] Motion motion(const Vector& state) const final;
  void advance(Vector& state, const Vector& input, double seconds) const final;
  void brake(const Vector& state, double seconds, Vector& input) const final;
  [[nodiscard]] Vector state_at(const Point& position, const Point& velocity, double angle) const final;
  [[nodiscard]] double heading(const Vector& state) const final;

  [[nodiscard]] bool has_backup() const { return equations_.backup != nullptr; }
  /// The backup manoeuvre's input as the user's function gives it, which may be outside the set.
  virtual void backup(const Vector& state, Vector& input) const;
  /// One step of the classical Runge-Kutta method, however long.
  void runge_kutta(Vector& state, const Vector& input, double seconds) const;
  /// The position and the velocity under an input, for less work than `motion`.
  [[nodiscard]] std::array<Point, 2> position_and_velocity(const Vector& state, const Vector& input) const;

 protected:
  /// A C++ function may read a variable that has since changed. It is then recorded again.
  virtual void review_equations(const Vector& state) const;

 private:
  // On Series.
  [[nodiscard]] VectorFields fields(const SeriesVector& state) const;
  [[nodiscard]] SeriesVector centre(const SeriesVector& state) const;
  [[nodiscard]] SeriesVector every_equation(const SeriesVector& state) const;
  [[nodiscard]] SeriesVector rate(SeriesVector state_and_input) const;
  [[nodiscard]] SeriesVector motion_numbers(const Tape& tape, int order) const;

  [[nodiscard]] Motion motion_from(const Recorded& recorded, int order, const Vector& state) const;
  void require_a_state(const Vector& state) const;
  void check_order(const Vector& near) const;
  void record();

  ModelEquations equations_;
  std::optional<Recorded> every_equation_, rate_, motion_, first_motion_;
};

}  // namespace cbfnet::detail
