#include <fmt/core.h>

#include "guidance/approach.hpp"
#include "guidance/guidance.hpp"
#include "guidance/progress_monitor.hpp"

namespace cbfnet::detail {
namespace {

class OwnGuidance final : public Guidance {
 public:
  OwnGuidance(const StoppingModel& robot, double tolerance) : robot_(robot), tolerance_(tolerance) {}

  void next(const Request& request, const Surroundings& around, Wish& wish) override {
    const FleetSettings& settings = robot_->settings();
    const Approach approach(settings, robot_->self());
    Point goal = request.goal.value_or(around.position);
    if (settings.dimension == 2) goal.z() = 0;
    note_progress(goal, around, approach);
    describe(goal, around, approach);
    if (around.halted) return;

    const CustomGuidance& guidance = *settings.fleet.guidance;
    const auto whose = [&] { return fmt::format("the guidance '{}', for {},", guidance.name, scene_.id); };
    try {
      velocity_ = guidance.velocity(scene_);
      if (!(velocity_.norm() <= kLargestState)) wish.own_fault = {whose() + " gave no finite velocity"};
    } catch (...) {
      wish.own_fault = OwnFault::caught(whose());
    }
    if (wish.own_fault) {
      wish.form = Wish::Form::unknown;
      return;
    }
    if (settings.dimension == 2) velocity_.z() = 0;
    velocity_ /= std::max(1.0, velocity_.norm() / std::min(approach.cruise_speed(), around.speed_limit));
    if (const std::optional<Wheels>& wheels = robot_->drive().wheels) {
      const Point ahead = approach.look() * velocity_.normalized();
      robot_->input_for(wheels->pursue(robot_->state()[2], ahead, velocity_.norm()), wish.input);
    } else {
      wish.form = Wish::Form::derivative;
      wish.derivative = approach.wanted(around.motion, velocity_);
    }
  }

  [[nodiscard]] std::optional<Capsule> course(const Point& /*wanted*/, double length) const override {
    if (velocity_.norm() < 0.1 * robot_->settings().cruise_speed[robot_->self()]) return {};
    const Point& here = robot_->motion().position();
    return Capsule{here, here + length * velocity_.normalized(), 0};
  }
  [[nodiscard]] Progress progress() const override { return progress_; }

 private:
  void note_progress(const Point& goal, const Surroundings& around, const Approach& approach) {
    if (!monitor_ || (goal - scene_.goal).norm() > tolerance_)
      monitor_.emplace(approach.radius() / 2, approach.cruise_speed() * approach.unit_s());
    const double distance = (goal - around.position).norm();
    const double units = around.elapsed_s / approach.unit_s();
    progress_.arrived = distance <= tolerance_;
    if (progress_.arrived) {
      monitor_->note_at_goal(units);
    } else {
      monitor_->note(distance, ProgressMonitor::Doing::going, units);
    }
    progress_.stuck = !progress_.arrived && monitor_->stuck();
    progress_.blocked_by = progress_.stuck ? "its own guidance gets no nearer" : "";
  }

  void describe(const Point& goal, const Surroundings& around, const Approach& approach) {
    const Fleet& fleet = robot_->settings().fleet;
    scene_.id = fleet.robots[robot_->self()].id;
    scene_.time_s += around.elapsed_s;
    scene_.position = around.motion.position();
    scene_.velocity = velocity_of(around.motion);
    if (around.motion.order == 1) {
      Vector last;
      robot_->input_for(robot_->plant().last_command(), last);
      scene_.velocity = last_derivative_of(around.motion, last);
    }
    scene_.goal = goal;
    scene_.radius = robot_->body_radius();
    const bool is_there = robot_->drive().wheels && (goal - around.position).norm() < tolerance_ / 2;
    scene_.preferred_velocity = is_there ? Point::Zero() : approach.velocity(goal - scene_.position);
    scene_.neighbours.clear();
    for (const Neighbour& other : around.neighbours) {
      const Point middle = (other.body.from + other.body.to) / 2;
      scene_.neighbours.push_back({other.robot < fleet.robots.size() ? fleet.robots[other.robot].id : "",
                                   middle, other.velocity, furthest_from(middle, other.body),
                                   other.room != nullptr});
    }
  }

  Ref<const StoppingModel> robot_;
  double tolerance_;
  Scene scene_;
  Point velocity_ = Point::Zero();
  std::optional<ProgressMonitor> monitor_;
  Progress progress_;
};

}  // namespace

Held<Guidance> custom_guidance(const StoppingModel& robot, double goal_tolerance) {
  return std::make_unique<OwnGuidance>(robot, goal_tolerance);
}

}  // namespace cbfnet::detail
