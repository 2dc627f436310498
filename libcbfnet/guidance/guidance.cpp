#include "guidance/guidance.hpp"

#include "guidance/approach.hpp"

namespace cbfnet::detail {

void Wish::go_to(const Point& place, const StoppingModel& robot, bool keeps_clearance) {
  const Approach approach(robot.settings(), robot.self());
  const Point offset = place - robot.motion().position();
  departs = true;
  stands = false;
  if (keeps_clearance && !robot.drive().wheels) {
    form = Form::derivative;
    derivative = approach.wanted(robot.motion(), approach.velocity(offset));
  } else {
    form = keeps_clearance ? Form::input : Form::as_is;
    approach.input(robot.state(), offset, robot.drive().step_s, input);
  }
}

}  // namespace cbfnet::detail
