#include "model/stop_trial.hpp"

#include "input_set/shape.hpp"
#include "model/derived_model.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

/// A true body, and the robot's own copy of it, from which it works out its stop.
class ClosedLoop {
 public:
  ClosedLoop(const Drive& stated, double part, const Vector& state)
      : body_(Drive(stated.model, part * stated.lag_s, part * stated.latency_s, stated.step_s), state) {
    if (part != 1) believed_.emplace(stated, state);
  }

  [[nodiscard]] const Plant& body() const { return body_; }
  [[nodiscard]] const Plant& believed() const { return believed_ ? *believed_ : body_; }
  [[nodiscard]] std::array<Point, 2> position_and_velocity() const {
    const Motion motion = body_.drive().model->motion(body_.state());
    return {motion.position(),
            motion.order == 1 ? last_derivative_of(motion, body_.acting()) : motion.derivative[1]};
  }

  void step(const Vector& input) {
    body_.command(input);
    body_.advance(body_.drive().step_s);
    if (!believed_) return;
    believed_->command(input);
    believed_->advance(body_.drive().step_s);
    believed_->set_state(body_.state());
  }

 private:
  Plant body_;
  std::optional<Plant> believed_;
};

Point random_direction(RandomSource& rng, int dimension) {
  Point direction = Point::Zero();
  for (double& part : direction.head(dimension)) part = rng.uniform(-1, 1);
  return direction.normalized();
}

/// One on the edge of the set, as a rule.
Vector harsh_input(RandomSource& rng, const Model& model) {
  const Shape& set = model.traits().input_set.shape();
  Vector input(model.input_size());
  for (Eigen::Index k = 0; k < input.size(); ++k) {
    const double part = rng.uniform(-2, 2);
    input[k] = k < set.size() ? set.center[k] + part * set.region.radius
                              : part * model.traits().steering_limits[k - set.size()];
  }
  make_admissible(model, input);
  return input;
}

/// What is wrong with the stop's input as the model gives it; empty if nothing is.
std::string_view fault_of_input(const Drive& drive, const StopTrial& trial, const Vector& state,
                                const Vector& applied) {
  thread_local Vector given;
  const auto* derived = dynamic_cast<const DerivedModel*>(drive.model.get());
  given = applied;
  if (derived != nullptr && derived->has_backup()) derived->backup(state, given);
  if (given.size() != drive.model->input_size()) return "does not give every input";
  if (!given.allFinite()) return "is not finite";
  // After harsh inputs it may ask for too much, and is then clipped.
  return trial.plain && !is_admissible(*drive.model, given, 1e-6) ? "leaves the input set" : "";
}

/// Returns false if the speed limit would have ruled the trial out.
bool run_stop(const StopSubject& subject, ClosedLoop& loop, StopTrial& trial) {
  constexpr double kLongestS = 600;
  constexpr double kMostSteps = 100'000;
  const double step_s = subject.drive.step_s;
  // A plain trial is watched for longer, since a slow drift would show in any.
  const double patience = trial.plain ? 4 : 2;
  trial.measured = subject.drive.model->motion(loop.body().state());
  loop.believed().predict(trial.state);
  GrowthWatch growth(trial.measured.position());
  Vector input;
  double moved_s = 0;
  const auto fail = [&](std::string_view fault, const Vector& state) {
    trial.fault = fault;
    trial.faulty_state = state;
    return true;
  };
  for (int step = 0;; ++step) {
    const double time_s = step * step_s;
    const auto [here, velocity] = loop.position_and_velocity();
    // At order 1 the speed at first is that of the input before the stop.
    const double speed = step == 0 && subject.drive.model->traits().order == 1 ? 0 : velocity.norm();
    if (!trial.plain && speed > subject.max_speed) return false;
    if (!(here.norm() + speed <= kLargestState) || time_s > kLongestS || step > kMostSteps)
      return fail("does not stay bounded", trial.state);
    if (step == 0) trial.first_speed = speed;
    trial.path.push_back(here);
    trial.top_speed = std::max(trial.top_speed, speed);
    growth.add(here, time_s, subject.tolerance());
    if (speed > subject.tolerance() / 100) moved_s = time_s;
    if (time_s > moved_s + 0.5 + subject.drive.delay_s() || time_s > patience * (growth.grew_s() + 2)) break;

    loop.believed().brake(input);
    const std::string_view fault = fault_of_input(subject.drive, trial, loop.body().state(), input);
    if (!fault.empty()) return fail(fault, loop.body().state());
    loop.step(input);
  }
  trial.grew_s = growth.grew_s();
  const auto rest = std::span(trial.path).subspan(std::lround(trial.grew_s / step_s));
  for (const Point& point : rest)
    trial.loop_radius = std::max(trial.loop_radius, (point - rest.back()).norm() / 2);
  trial.loop_speed = loop.position_and_velocity()[1].norm();
  return true;
}

}  // namespace

std::vector<StopTrial> try_stops(const StopSubject& subject, int plain, int harsh, double part) {
  const Model& model = *subject.drive.model;
  const Model::Traits& traits = model.traits();
  const double harsh_s =
      traits.order == 1 ? 0.5 : build_up_time(traits.agility.most, traits.order, subject.cruise_speed);
  RandomSource rng(1);
  std::vector<StopTrial> trials;
  for (int k = 0; std::ssize(trials) < plain + harsh && k < plain + 4 * harsh; ++k) {
    StopTrial trial{.plain = k < plain};
    const Point position = 10 * subject.radius * random_direction(rng, traits.dimension);
    const Point direction = random_direction(rng, traits.dimension);
    const double speed = subject.cruise_speed * (trial.plain ? 1 - 0.3 * (k % 2) : rng.uniform());
    const double heading = std::atan2(direction.y(), direction.x()) + (k % 3 == 2 ? rng.uniform(-3, 3) : 0);
    ClosedLoop loop(subject.drive, part, model.state_at(position, speed * direction, heading));
    for (int pulse = 0; !trial.plain && pulse < 2; ++pulse) {
      const Vector input = harsh_input(rng, model);
      const double held_s = std::min(harsh_s, 2.0) * std::pow(rng.uniform(), 2);
      for (int step = parts_of(held_s, subject.drive.step_s); step > 0; --step) loop.step(input);
    }
    if (!run_stop(subject, loop, trial)) continue;
    trials.push_back(std::move(trial));
    if (trials.back().plain && !trials.back().fault.empty()) break;
  }
  return trials;
}

}  // namespace cbfnet::detail
