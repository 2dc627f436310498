#pragma once

#include "model/body.hpp"
#include "model/integrator_chain.hpp"

// The stop of a model for which no formula is known is found by simulating it: it is *rolled out*.
// docs/explanation/guarantee.md has the argument.
namespace cbfnet::detail {

class DerivedModel;

/// How far a true stop can go beyond its rollout, in distance or in speed.
struct Miss {
  double part{};      ///< Of the rollout's own.
  double per_lead{};  ///< For each unit of `Rollout::lead`.

  [[nodiscard]] double of(double rolled, double lead) const { return part * rolled + per_lead * lead; }
};

/// How to roll out one robot's stop, and how far to trust the result. `plan_stop` finds it.
struct StopPlan {
  ModelPtr model;
  const DerivedModel* derived{};  ///< The same, if `make_model` made it.
  /// If its stop moves just as a chain of integrators' does, that is rolled out in its place, for less work.
  std::shared_ptr<const IntegratorChain> chain;
  double hold_s{};     ///< What `Model::brake` is told.
  double leap_s{};     ///< Between the points of a rollout.
  double horizon_s{};  ///< By when every tested stop had reached all the ground that it ever would.
  double tolerance{};  ///< In metres: what a rollout may leave out.
  Miss distance_miss{}, speed_miss{};
  StopBound bound;
  /// Of a stop that never ends: the radius of its last loop, and its speed there. Otherwise 0.
  double circle_radius{}, circle_speed{};

  [[nodiscard]] bool circles() const { return circle_radius > 0; }
};
using StopPlanPtr = std::shared_ptr<const StopPlan>;

/// Notes when a path last reached new ground.
class GrowthWatch {
 public:
  explicit GrowthWatch(const Point& start) : low_(start), high_(start) {}

  void add(const Point& point, double time_s, double tolerance) {
    if ((low_ - point).cwiseMax(point - high_).maxCoeff() <= tolerance) return;
    low_ = low_.cwiseMin(point);
    high_ = high_.cwiseMax(point);
    grew_s_ = time_s;
  }
  [[nodiscard]] double grew_s() const { return grew_s_; }

 private:
  Point low_, high_;
  double grew_s_{};
};

/// The path of a robot's centre during its failsafe stop.
class Rollout {
 public:
  /// The stop begins at `state`, to which earlier inputs are reckoned to take the body from `measured`.
  void run(const StopPlan& plan, const Motion& measured, const Vector& state);

  /// Whether the stop ended, or came to repeat itself. Nothing else here is to be trusted otherwise.
  [[nodiscard]] bool settles() const { return settles_; }
  [[nodiscard]] std::span<const Point> path() const { return path_; }
  [[nodiscard]] double top_speed() const { return top_speed_; }
  /// The path's greatest distance from its start.
  [[nodiscard]] double reach() const { return reach_; }
  /// How much those inputs are reckoned to change its motion, as a speed. A body that is quicker than stated
  /// has already done some of that.
  [[nodiscard]] double lead() const { return lead_; }
  /// How far the model's own path may be from the hull of these points.
  [[nodiscard]] double roughness() const { return roughness_; }
  /// A small capsule that holds the points.
  [[nodiscard]] Capsule cover() const;

 private:
  std::vector<Point> path_;
  Vector state_, input_;
  bool settles_{};
  double top_speed_{}, reach_{}, lead_{}, roughness_{};
};

}  // namespace cbfnet::detail
