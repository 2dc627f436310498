#include "agents/record_body.hpp"

namespace cbfnet::detail {

void record_body(const Mission& mission, const Plant& body, StepRecord& record) {
  const Model& model = *body.drive().model;
  const Motion motion = model.motion(body.state());
  record.state = body.state();
  record.position = motion.position();
  record.velocity = motion.derivative[1];
  if (motion.order == 1) record.velocity += motion.gain.lazyProduct(body.acting().head(motion.gain.cols()));
  record.heading = model.heading(body.state());
  record.arrived = mission.visit(record.robot, record.position, record.heading, record.stops_passed);
}

void move_body(const Mission& mission, RobotIndex robot, Step step, Vector& body, StepRecord& record) {
  Plant plant(mission.bodies[robot], body);
  record.step = step;
  record.robot = robot;
  plant.command(record.input);
  record_body(mission, plant, record);
  if (step >= 0) {
    plant.advance(mission.settings->step_s);
    body = plant.packed();
  }
  record.next_state = body;
}

}  // namespace cbfnet::detail
