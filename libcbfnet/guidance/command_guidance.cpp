#include "guidance/evasion.hpp"
#include "guidance/guidance.hpp"

namespace cbfnet::detail {
namespace {

class CommandGuidance final : public Guidance {
 public:
  explicit CommandGuidance(const StoppingModel& robot) : robot_(robot) {}

  void next(const Request& request, const Surroundings& around, Wish& wish) override {
    if (around.halted) return;
    const Vector& command = *request.command;
    const Drive& drive = robot_.drive();
    const Model& model = *drive.model;
    admissible_.setZero(model.input_size());
    admissible_.head(command.size()) = command.cwiseMax(-kLargestState).cwiseMin(kLargestState);
    make_admissible(model, admissible_);
    robot_.input_for(admissible_, wish.input);
    // A wheeled robot may still turn on the spot, or steer.
    const Eigen::Index moving = drive.wheels ? 1 : model.traits().input_set.size();
    wish.stands = drive.takes_velocities() && !robot_.rolls_out() && command.head(moving).isZero(0) &&
                  !robot_.settings().fleet.robots[robot_.self()].makes_way.value_or(false);
    wish.form = wish.stands ? Wish::Form::as_is : Wish::Form::input;
    if (wish.stands) return;
    if (const auto spot = evasion_.yield_spot(robot_.settings(), robot_.self(), robot_.state(), around,
                                              {.command = &admissible_}))
      wish.go_to(*spot, robot_);
  }

  /// The line that it moves along.
  [[nodiscard]] std::optional<Capsule> course(const Point& wanted, double length) const override {
    const Motion& motion = robot_.motion();
    const Point velocity = motion.order == 1 ? wanted : velocity_of(motion);
    if (velocity.norm() < 0.1 * robot_.settings().cruise_speed[robot_.self()]) return {};
    return Capsule{motion.position(), motion.position() + length * velocity.normalized(), 0};
  }
  void pause() override { evasion_ = {}; }

 private:
  const StoppingModel& robot_;
  Vector admissible_;
  Evasion evasion_;
};

}  // namespace

std::unique_ptr<Guidance> command_guidance(const StoppingModel& robot) {
  return std::make_unique<CommandGuidance>(robot);
}

}  // namespace cbfnet::detail
