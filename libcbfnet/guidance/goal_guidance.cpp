#include "guidance/planned_guidance.hpp"

namespace cbfnet::detail {
namespace {

class GoalGuidance final : public PlannedGuidance {
 public:
  using PlannedGuidance::PlannedGuidance;

  void next(const Request& request, const Surroundings& around, Wish& wish) override {
    Point goal = request.goal.value_or(around.position);
    if (settings().dimension == 2) goal.z() = 0;
    planner().set_goal(goal);
    steer(around, goal, request.heading, wish);
  }
};

}  // namespace

Held<Guidance> goal_guidance(const StoppingModel& robot, double goal_tolerance) {
  return std::make_unique<GoalGuidance>(robot, goal_tolerance);
}

}  // namespace cbfnet::detail
