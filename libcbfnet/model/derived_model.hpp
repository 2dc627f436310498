#pragma once

#include <cbfnet/derive.hpp>

namespace cbfnet::detail {

/// What `make_model` gives.
class DerivedModel : public Model {
 public:
  /// Throws BadInput if the equations do not fit the traits.
  DerivedModel(Traits given, ModelEquations equations);

  [[nodiscard]] Motion motion(const Vector& state) const override;
  void advance(Vector& state, const Vector& input, double seconds) const final;
  void brake(const Vector& state, double seconds, Vector& input) const final;
  [[nodiscard]] Vector state_at(const Point& position, const Point& velocity, double angle) const final;

  [[nodiscard]] bool has_backup() const { return equations_.backup != nullptr; }
  /// The backup manoeuvre's input as the user's function gives it, which may be outside the set.
  virtual void backup(const Vector& state, Vector& input) const;
  /// One step of the classical Runge-Kutta method, however long.
  void runge_kutta(Vector& state, const Vector& input, double seconds) const;
  /// The position and the velocity under an input, for less work than `motion`.
  [[nodiscard]] virtual std::array<Point, 2> position_and_velocity(const Vector& state,
                                                                   const Vector& input) const;

 protected:
  /// f(x) + g(x) · u.
  virtual void rate(const Vector& state, const Vector& input, Vector& result) const;
  /// Throws BadInput for another length.
  void require_a_state(const Vector& state) const;

 private:
  [[nodiscard]] SeriesVector centre(const Vector& state, const Vector& input, int order) const;
  [[nodiscard]] int order_of(Eigen::Index input, const Vector& near, int most) const;
  void check_order(const Vector& near) const;
  void check() const;

  ModelEquations equations_;
};

}  // namespace cbfnet::detail
