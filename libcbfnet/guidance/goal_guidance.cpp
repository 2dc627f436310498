#include "guidance/evasion.hpp"
#include "guidance/flight.hpp"
#include "guidance/guidance.hpp"
#include "guidance/manoeuvre_tracker.hpp"

namespace cbfnet::detail {
namespace {

class GoalGuidance final : public Guidance {
 public:
  GoalGuidance(const StoppingModel& robot, double tolerance)
      : robot_(robot), self_(robot.self()), tolerance_(tolerance) {}

  void next(const Request& request, const Surroundings& around, Wish& wish) override;
  [[nodiscard]] std::optional<Capsule> course(const Point& wanted, double length) const override;
  [[nodiscard]] Progress progress() const override { return progress_; }
  void pause() override { evasion_ = {}; }
  void follow_roster() override {
    tracker_.reset();
    planner_.reset();
  }

 private:
  [[nodiscard]] const FleetSettings& settings() const { return robot_.settings(); }
  void note_progress(const Point& goal, const Surroundings& around);

  const StoppingModel& robot_;
  RobotIndex self_;
  double tolerance_;
  std::unique_ptr<LocalPlanner> planner_;
  std::unique_ptr<ManoeuvreTracker> tracker_;
  Evasion evasion_;
  Progress progress_;
  /// For a robot that cannot stop at its goal: the last one that it flew over.
  std::optional<Point> passed_;
};

void GoalGuidance::note_progress(const Point& goal, const Surroundings& around) {
  progress_.arrived = (goal - around.position).norm() <= tolerance_;
  if (settings().circles(self_)) {
    if (progress_.arrived) passed_ = goal;
    if (passed_ && (*passed_ - goal).norm() > tolerance_) passed_.reset();
    progress_.arrived = passed_.has_value();
  }
  progress_.stuck = planner_->stuck() && !progress_.arrived;
  progress_.blocked_by = progress_.stuck ? planner_->blockers(around) : "";
}

void GoalGuidance::next(const Request& request, const Surroundings& around, Wish& wish) {
  Point goal = request.goal.value_or(around.position);
  if (settings().dimension == 2) goal.z() = 0;
  if (!planner_) planner_ = std::make_unique<LocalPlanner>(settings(), self_, goal, tolerance_);
  if (!tracker_ && ManoeuvreTracker::is_needed(settings(), self_))
    tracker_ = std::make_unique<ManoeuvreTracker>(*planner_, settings(), self_, tolerance_);
  planner_->set_goal(goal);
  const LocalPlanner::Wish planned = planner_->wish(around);
  note_progress(goal, around);
  if (!planned.velocity.allFinite()) wish.form = Wish::Form::unknown;
  if (around.halted || !planned.velocity.allFinite()) return;

  const auto go_at = [&](const Point& velocity) {
    wish.form = Wish::Form::derivative;
    wish.derivative = planner_->approach().wanted(around.motion, velocity);
  };
  wish.stands = progress_.arrived && !passed_ && planner_->is_parked() &&
                !settings().fleet.robots[self_].makes_way.value_or(true);
  if (wish.stands || passed_) {
    wish.form = Wish::Form::as_is;
    return robot_.brake(wish.input);
  }
  if (settings().circles(self_))
    return go_at(flight_velocity(settings(), self_, around, planner_->waypoint()));
  if (const auto spot =
          evasion_.yield_spot(settings(), self_, robot_.state(), around, {.aim = planned.aim})) {
    // Other robots make way for one that flees.
    wish.way = Path(*spot).outline(around.motion.position(), robot_.body_radius() + robot_.uncertainty());
    wish.way.flags = Way::kAsks | Way::kAside;
    return wish.go_to(*spot, robot_);
  }
  wish.way = planner_->way();
  if (!tracker_) return go_at(planned.velocity);
  wish.form = Wish::Form::input;
  robot_.input_for(tracker_->command(robot_.state(), planned, around.among(planner_->scenery())), wish.input);
}

std::optional<Capsule> GoalGuidance::course(const Point& /*wanted*/, double length) const {
  const Point& here = robot_.motion().position();
  const Path* path = planner_ != nullptr && !planner_->is_parked() ? planner_->path() : nullptr;
  if (path == nullptr) return {};
  constexpr int kSamples = 6;
  Capsule course{here, path->point_ahead(here, length), 0};
  for (int k = 1; k < kSamples && path->size() > 1; ++k) {
    const Point point = path->point_ahead(here, k * length / kSamples);
    course.radius = std::max(course.radius, (point - nearest_on_segment(here, course.to, point)).norm());
  }
  return course;
}

}  // namespace

std::unique_ptr<Guidance> goal_guidance(const StoppingModel& robot, std::optional<double> goal_tolerance) {
  return std::make_unique<GoalGuidance>(robot, goal_tolerance.value_or(robot.settings().least_radius / 3));
}

}  // namespace cbfnet::detail
