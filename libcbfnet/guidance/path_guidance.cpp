#include "guidance/path_window.hpp"
#include "guidance/planned_guidance.hpp"

namespace cbfnet::detail {
namespace {

class PathGuidance final : public PlannedGuidance {
 public:
  using PlannedGuidance::PlannedGuidance;

  void next(const Request& request, const Surroundings& around, Wish& wish) override {
    const Approach& approach = planner().approach();
    const Point& here = around.motion.position();
    since_reading_s_ += around.elapsed_s;
    const bool is_due = since_reading_s_ > approach.unit_s();
    if (is_due) since_reading_s_ = 0;
    wish.fault = window_.update(*request.path, planner().clearances(), here, is_due);
    if (!wish.fault.empty()) {
      wish.form = Wish::Form::bad_path;
      return forget_progress();
    }
    reference_.speed = reference_.swerve_speed = approach.cruise_speed();
    reference_.look = approach.look();
    reference_.advance = window_.advance();
    reference_.ends = window_.ends();
    window_.write(reference_.look, reference_.path);
    planner().set_reference(reference_);
    const bool is_near_end =
        reference_.ends && reference_.path.length_from(here) < 2 * (reference_.look + tolerance());
    steer(around, is_near_end ? std::optional(reference_.path.end()) : std::nullopt, request.heading, wish);
  }

 private:
  PathWindow window_;
  Reference reference_;
  double since_reading_s_{};
};

}  // namespace

Held<Guidance> path_guidance(const StoppingModel& robot, double goal_tolerance) {
  return std::make_unique<PathGuidance>(robot, goal_tolerance);
}

}  // namespace cbfnet::detail
