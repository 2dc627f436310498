#include "geometry/zone.hpp"
#include "guidance/planned_guidance.hpp"
#include "guidance/stop_finder.hpp"

namespace cbfnet::detail {
namespace {

/// Its reference is the user's command, carried forward. The command passes as it is unless that leads to a
/// meeting.
class CommandGuidance final : public PlannedGuidance {
 public:
  using PlannedGuidance::PlannedGuidance;

  void next(const Request& request, const Surroundings& around, Wish& wish) override;
  void pause() override {
    PlannedGuidance::pause();
    departs_ = false;
  }

  /// The line that it moves along.
  [[nodiscard]] std::optional<Capsule> course(const Point& wanted, double length) const override {
    const Motion& motion = robot().motion();
    const Point velocity = motion.order == 1 ? wanted : velocity_of(motion);
    if (velocity.norm() < 0.1 * settings().cruise_speed[robot().self()]) return {};
    return Capsule{motion.position(), motion.position() + length * velocity.normalized(), 0};
  }

 private:
  /// A robot that takes accelerations is moved by the filter in any case.
  [[nodiscard]] bool makes_way() const {
    return stated().makes_way.value_or(!robot().drive().takes_velocities());
  }
  [[nodiscard]] bool may_depart(const Surroundings& around) const;
  void keep_speed_limits(const Point& velocity, const Surroundings& around, Wish& wish);
  Point velocity_asked(const Vector& input);
  Point velocity_on_wheels();
  void carry_forward(const Point& velocity, const Surroundings& around);

  Vector admissible_;
  StopFinder finder_;
  Reference reference_;
  Point last_place_ = Point::Zero();
  double last_speed_{};  ///< That a wheeled robot was asked for, before it began to turn on the spot.
  double bearing_{};     ///< In which it is asked to go.
  bool departs_{};       ///< At the last step.
  double turned_s_{};
  bool turns_back_{};
};

bool CommandGuidance::may_depart(const Surroundings& around) const {
  const Drive& drive = robot().drive();
  // The planner cannot drive a model of the user's own that has to steer.
  const bool is_drivable =
      drive.stock != nullptr || drive.driven != nullptr || drive.model->traits().steering_limits.size() == 0;
  // A stack that backs up is in a manoeuvre of its own.
  const bool backs = drive.wheels && admissible_[0] < 0;
  // In a contact zone a command that leads into something is meant to.
  const bool docks = std::ranges::any_of(around.zones, [&](const Zone* zone) {
    return zone->contact && depth_in(*zone, around.position, settings().dimension) > 0;
  });
  return !docks && settings().fleet.detours.value_or(settings().fleet.stopping_room) && is_drivable &&
         !backs && !settings().circles(robot().self());
}

/// A stack answers a detour by turning back, on the spot if it is far off its course. So the direction that
/// it wants is kept in mind, and its speed through such a turn.
Point CommandGuidance::velocity_on_wheels() {
  const double unit_s = planner().approach().unit_s();
  const double heading = robot().model().heading(robot().state());
  const double rate = robot().drive().wheels->turn_rate(admissible_[0], admissible_[1]);
  const double turn = std::clamp(rate * 0.8 * unit_s, -1.2, 1.2);
  const bool turns_on_the_spot = admissible_[0] == 0 && rate != 0;
  if (!turns_on_the_spot) last_speed_ = admissible_[0];
  // One that goes on turning for longer wants just that.
  constexpr double kLongestTurnBack = 12;
  turned_s_ = turns_on_the_spot ? turned_s_ + robot().drive().step_s : 0;
  turns_back_ = turns_on_the_spot && departs_ && last_speed_ > 0 && turned_s_ < kLongestTurnBack * unit_s;
  // Such a turn says only that the direction is at least so far off.
  const double error = wrapped(heading + turn - bearing_);
  if (!turns_back_ || error * turn > 0 || std::abs(error) > 2) bearing_ = wrapped(heading + turn);
  return last_speed_ * along(bearing_);
}

/// The velocity that the command leads to. A turn or an acceleration is not held for long.
Point CommandGuidance::velocity_asked(const Vector& input) {
  const Drive& drive = robot().drive();
  const Motion& motion = robot().motion();
  if (drive.wheels) return velocity_on_wheels();
  Point velocity = Point::Zero();
  if (drive.driven != nullptr) {
    velocity.head(admissible_.size()) = admissible_;
    return velocity;
  }
  double factor = 1;
  for (int order = 1; order < motion.order; factor /= settings().gains[0] * order++)
    velocity += factor * motion.derivative[order];
  return velocity + factor * last_derivative_of(motion, input);
}

void CommandGuidance::carry_forward(const Point& velocity, const Surroundings& around) {
  const Approach& approach = planner().approach();
  const Point& here = around.motion.position();
  const double cruise = approach.cruise_speed();
  const double speed = velocity.norm();
  const bool turns_on_the_spot = robot().drive().wheels && admissible_[0] == 0 && speed > 0 && !turns_back_;
  // It returns to its place only while the user's controller leaves that to it.
  const bool rests =
      speed < cruise / 50 + (robot().drive().takes_velocities() ? 0 : robot().errors().velocity);
  const bool returns = is_displaced() && admissible_.isZero(0);
  if (!returns) {
    leave_place();
    if (!robot().drive().wheels) finder_.note(here, velocity, tolerance() / 2);
    if (robot().drive().wheels) finder_ = {};
    if (rests) finder_.stop_at(here);
  }

  const double horizon_s = 12 * approach.unit_s();
  reference_.ends = finder_.stop().has_value();
  reference_.path.reset(finder_.stop().value_or(here + horizon_s * velocity));
  reference_.is_a_guess = !reference_.ends;
  reference_.speed = reference_.ends && makes_way() ? cruise : speed;
  reference_.swerve_speed = !may_depart(around) ? 0 : makes_way() ? cruise : speed;
  reference_.look = kUnlimited;
  reference_.pauses = turns_on_the_spot;
  // It gets on as well as can be if it goes as fast as it is asked to.
  const double asked = speed * speed * around.elapsed_s;
  const double part = asked > 0 ? (here - std::exchange(last_place_, here)).dot(velocity) / asked : 0;
  reference_.advance = turns_on_the_spot ? 0 : std::clamp(part, -2.0, 2.0) * cruise * around.elapsed_s;
}

void CommandGuidance::keep_speed_limits(const Point& velocity, const Surroundings& around, Wish& wish) {
  const Drive& drive = robot().drive();
  const Point way =
      drive.wheels ? Point(admissible_[0] * along(robot().model().heading(robot().state()))) : velocity;
  const double allowed = speed_allowed(around, way);
  if (way.norm() <= allowed || settings().circles(robot().self())) return;
  wish.departs = true;
  if (drive.wheels) return robot().input_for(drive.wheels->slowed(admissible_, allowed), wish.input);
  wish.form = Wish::Form::derivative;
  wish.derivative = planner().approach().wanted(around.motion, allowed * way.normalized());
}

void CommandGuidance::next(const Request& request, const Surroundings& around, Wish& wish) {
  const Drive& drive = robot().drive();
  const Model& model = *drive.model;
  const Vector* command = request.command;
  if (command == nullptr || !command->allFinite() || command->size() > model.input_size() ||
      command->size() < model.traits().input_set.size()) {
    pause();
    return forget_progress();
  }
  admissible_.setZero(model.input_size());
  admissible_.head(command->size()) = command->cwiseMax(-kLargestState).cwiseMin(kLargestState);
  if (drive.wheels) admissible_ = drive.wheels->slowed(admissible_, stated().max_speed);
  make_admissible(model, admissible_);
  robot().input_for(admissible_, wish.input);
  // A wheeled robot may still turn on the spot, or steer.
  const Eigen::Index moving = drive.wheels ? 1 : model.traits().input_set.size();

  const Point velocity = velocity_asked(wish.input);
  carry_forward(velocity, around);
  const bool stands = drive.takes_velocities() && !robot().rolls_out() && command->head(moving).isZero(0) &&
                      !makes_way() && !turns_back_;
  departs_ = false;
  planner().set_reference(reference_);
  const LocalPlanner::Wish planned = plan(around, {});
  if (around.halted) return;
  wish.stands = stands;
  wish.form = stands ? Wish::Form::as_is : Wish::Form::input;
  if (!stands) keep_speed_limits(velocity, around, wish);
  if (reference_.swerve_speed == 0 || (stands && !reference_.pauses)) return;
  wish.way = planner().way();
  if (stands || !planned.velocity.allFinite() ||
      !(planned.departs || (is_displaced() && admissible_.isZero(0))))
    return;
  this->drive(planned, around, reference_.swerve_speed, wish);
  wish.departs = departs_ = true;
}

}  // namespace

Held<Guidance> command_guidance(const StoppingModel& robot, double goal_tolerance) {
  return std::make_unique<CommandGuidance>(robot, goal_tolerance);
}

}  // namespace cbfnet::detail
