#include <fmt/core.h>

#include <cbfnet/node.hpp>
#include <cbfnet/simulated_fleet.hpp>
#include <cmath>

#include "node/core.hpp"
#include "simulation/floor.hpp"
#include "simulation/joint_snapshot.hpp"
#include "simulation/network.hpp"
#include "simulation/sensor_noise.hpp"
#include "simulation/simulated_life.hpp"
#include "simulation/start_check.hpp"

namespace cbfnet {
namespace {

using detail::FaultSchedule;
using detail::SimulatedDisk;
using Life = detail::SimulatedLife;

/// Its caller moves the bodies once a step, so a robot can only act at whole steps.
Fleet at_whole_steps(Fleet fleet) {
  validate(fleet);
  for (Fleet::Robot& robot : fleet.robots) {
    if (robot.rate) robot.rate = fleet.rate / std::max(1.0, std::floor(fleet.rate / *robot.rate + 1e-9));
  }
  return fleet;
}

bool states_error_bounds(const Fleet& fleet, const Fleet::Robot& robot) {
  return robot.position_error.value_or(fleet.position_error) > 0 ||
         std::ranges::any_of(detail::kErrorKeys, [&](const detail::ErrorKey& key) {
           return key.stated(fleet, robot).has_value();
         });
}

bool is_ordinary(const Vector& state) {
  return state.size() != 0 && (state.array().abs() <= detail::kLargestState).all();
}

/// What a reset keeps.
struct Setup {
  Setup(const Fleet& fleet, const Faults& given)
      : is_central(fleet.allocation == Allocation::centralized && !fleet.rule),
        settings(std::make_shared<detail::FleetSettings>(
            at_whole_steps(is_central ? detail::to_be_overruled(fleet, given) : fleet))),
        faults(given) {}

  bool is_central;
  detail::SettingsPtr settings;
  Faults faults;
};

}  // namespace

struct SimulatedFleet::Parts {
  explicit Parts(const Setup& given)
      : setup(given),
        settings(setup.settings),
        schedule(std::make_shared<FaultSchedule>(setup.faults, *settings)),
        network(*schedule, settings->size(), 1),
        disks(settings->size()),
        lives(settings->size()),
        last_good(settings->size()),
        last_places(settings->size()),
        step(schedule->timeline().first_step()) {}

  /// Before any robot steps, so that a mistake changes nothing.
  void check(const std::vector<Vector>& states, std::size_t given, std::string_view what,
             std::span<const StepOptions> options) const {
    if (!options.empty() && options.size() != settings->size())
      throw BadInput(fmt::format("expected options for {} robots, got {}", settings->size(), options.size()));
    if (states.size() != settings->size() || given != settings->size()) {
      throw BadInput(fmt::format("expected {0} states and {0} {1}, got {2} and {3}", settings->size(), what,
                                 states.size(), given));
    }
    for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
      const Eigen::Index size = settings->drives[robot].model->traits().state_size;
      if (states[robot].size() == size || states[robot].size() == 0) continue;
      throw BadInput(fmt::format("robot '{}': the state must have {} entries, or none, and has {}",
                                 settings->fleet.robots[robot].id, size, states[robot].size()));
    }
  }

  void found(const std::vector<Vector>& states) {
    const detail::Floor first_floor(*settings, *schedule);
    std::vector<Vector> present = states;
    for (RobotIndex robot = 0; robot < present.size(); ++robot) {
      if (first_floor.is_absent(robot) || !is_ordinary(states[robot])) present[robot].resize(0);
    }
    detail::check_start(*settings, present);
    Fleet placed = settings->fleet;
    for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
      const Model& model = *settings->drives[robot].model;
      Point& start = placed.robots[robot].start;
      if (is_ordinary(states[robot])) start = model.motion(states[robot]).position();
      last_good[robot] = model.state_at(start, Point::Zero(), 0);
      last_places[robot] = start;
    }
    settings = std::make_shared<detail::FleetSettings>(std::move(placed));
    floor.emplace(*settings, *schedule);
    decisions.resize(settings->size());
  }

  struct Measured {
    Vector state;
    StepOptions options;
  };
  /// A robot places its scan by the pose that it measures, so noise moves the two together.
  const Measured& measure(RobotIndex robot, const Vector& state, std::span<const StepOptions> options) {
    measured.state = state;
    measured.options = options.empty() ? StepOptions{} : options[robot];
    const double time_s = static_cast<double>(std::max<Step>(step, 0)) * settings->step_s;
    fleet_time_s = measured.options.fleet_time.value_or(time_s);
    measured.options.fleet_time = fleet_time_s;
    if (state.size() == 0 || setup.faults.noise == 0) return measured;
    detail::add_noise(*settings, robot, setup.faults.seed, setup.faults.noise, time_s, measured.state,
                      setup.faults.corrections);
    if (!measured.options.points) return measured;
    const Eigen::Isometry3d error =
        detail::error_of_pose(*settings->drives[robot].model, state, measured.state);
    scan.clear();
    for (const Point& point : *measured.options.points) scan.push_back(error * point);
    measured.options.points = scan;
    return measured;
  }

  [[nodiscard]] bool checks_measurements(RobotIndex robot) const {
    return states_error_bounds(settings->fleet, settings->fleet.robots[robot]);
  }

  /// A robot that checks its measurements stops and says why. Any other believes a jump, and so do its peers.
  void note_jump(RobotIndex robot, const Point& place) {
    if (has_warned || step <= 0 || !has_decided(robot)) return;
    const Model& model = *settings->drives[robot].model;
    const Motion& last = lives[robot]->node.core().view().own.motion;
    const double jump = (place - last_places[robot]).norm();
    if (jump < settings->bodies[robot].radius || checks_measurements(robot)) return;
    const double speed = std::max({settings->cruise_speed[robot], detail::velocity_of(last).norm(),
                                   last.order == 1 ? model.traits().agility.most : 0});
    if (jump < settings->bodies[robot].radius + 3 * speed * settings->own_step_s[robot]) return;
    has_warned = true;
    warning = fmt::format(
        "robot '{}' has jumped by {:.3g} m, which the fleet does not allow for: call `reset` before you "
        "start robots from new places",
        settings->fleet.robots[robot].id, jump);
  }

  [[nodiscard]] bool has_decided(RobotIndex robot) const { return lives[robot] && lives[robot]->has_decided; }

  void begin_life(RobotIndex robot, bool joins) {
    const detail::SimulatedClock clock(setup.faults.seed, robot, step);
    const NodeOptions options = disks[robot].attached_to({.founder = schedule->founds(robot, step) && !joins,
                                                          .incarnation = clock.incarnation(),
                                                          .checks_measurements = checks_measurements(robot),
                                                          .backs_off = false});
    lives[robot] =
        std::make_unique<Life>(schedule->timeline(), robot, step, clock, Node(settings, robot, options));
    lives[robot]->node.core().expect_at(setup.settings->fleet.robots[robot].start);
  }

  /// A robot that is down stands where its body is, and one that is absent has no constraints.
  [[nodiscard]] detail::JointSnapshot joint() const {
    if (decisions.empty()) throw BadInput("the fleet has taken no step yet");
    std::vector<Vector> states;
    std::vector<Vector> nominals;
    for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
      const Model& model = settings->model(robot);
      const detail::NodeCore* node = has_decided(robot) ? &lives[robot]->node.core() : nullptr;
      states.push_back(node != nullptr ? node->planned_state()
                                       : model.state_at(last_places[robot], Point::Zero(), 0));
      nominals.push_back(node != nullptr ? node->nominal() : Vector::Zero(model.input_size()));
    }
    detail::JointSnapshot all = detail::joint_snapshot(*settings, states, nominals, fleet_time_s);
    detail::JointSnapshot present{{std::move(all.snapshot.robots), {}}};
    for (std::size_t k = 0; k < all.keys.size(); ++k) {
      Constraint& constraint = all.snapshot.constraints[k];
      if (std::ranges::any_of(constraint.terms,
                              [&](const auto& term) { return floor->is_absent(term.robot); }))
        continue;
      present.snapshot.constraints.push_back(std::move(constraint));
      present.keys.push_back(all.keys[k]);
    }
    return present;
  }

  /// A robot that must stop for reasons of its own still does.
  void overrule() {
    const detail::CentralAnswer answer = detail::solve_joint_qp(joint().snapshot);
    for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
      if (!lives[robot]->node.core().is_halted())
        decisions[robot] = answer.overrule(robot, lives[robot]->node.core());
    }
  }

  /// The first call also runs the handshake. If the user's own code fails, every robot still takes its step.
  const std::vector<Decision>& run(const std::vector<Vector>& states, const Life::Decide& given) {
    if (step <= 0) found(states);
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      if (!is_ordinary(states[robot])) continue;
      const Point place = settings->drives[robot].model->motion(states[robot]).position();
      note_jump(robot, place);
      last_good[robot] = states[robot];
      last_places[robot] = place;
    }
    std::exception_ptr failure;
    const Life::Decide decide = [&](RobotIndex robot, Node& node, StepTime time) {
      try {
        given(robot, node, time);
      } catch (const BadInput&) {
        if (!failure) failure = std::current_exception();
      }
    };
    const auto begin = [&](RobotIndex robot) -> detail::Participant* {
      detail::Held<Life>& life = lives[robot];
      const bool joins = step >= 0 && floor->joined_at(robot) == step;
      if (!life || schedule->restarts(robot, step) || joins) begin_life(robot, joins);
      floor->tell(life->node, robot, life->born);
      life->decide = &decide;
      life->has_radio = !schedule->is_dead_spot(last_places[robot], step);
      if (schedule->life(robot, step) == FaultSchedule::Life::running && !floor->is_absent(robot))
        return life.get();
      life->has_decided = false;
      return nullptr;
    };
    const auto finish = [&](RobotIndex robot) {
      Decision& decision = decisions[robot];
      if (has_decided(robot)) {
        decision = lives[robot]->node.decision();
        return;
      }
      decision = {{},
                  Status::braking,
                  kUnlimited,
                  floor->is_absent(robot) ? "it is absent" : "its process is down",
                  nullptr};
      // The body's own lag is in the loop, so a watchdog that is too keen would make it swing.
      const detail::Drive& drive = settings->drives[robot];
      drive.model->brake(last_good[robot], settings->step_s + 2 * drive.delay_s(), decision.input);
    };
    // The bodies are the caller's, but a running robot knows the commands that are on their way to its own.
    const auto body_of = [&](RobotIndex robot) {
      if (!has_decided(robot)) return last_good[robot];
      detail::Plant plant = lives[robot]->node.core().guard().plant();
      plant.set_state(last_good[robot]);
      return plant.packed();
    };
    do {
      floor->review(step, body_of);
      network.run_step(step, {std::cref(begin), std::cref(finish)});
    } while (++step <= 0);
    if (setup.is_central) overrule();
    if (failure) std::rethrow_exception(failure);
    return decisions;
  }

  Setup setup;
  detail::SettingsPtr settings;  ///< From the first step on, with the starts that the robots had then.
  std::shared_ptr<const FaultSchedule> schedule;
  detail::Network network;
  Measured measured;
  std::vector<Point> scan;
  std::vector<SimulatedDisk> disks;
  std::vector<detail::Held<Life>> lives;
  std::optional<detail::Floor> floor;
  std::vector<Decision> decisions;
  std::vector<Vector> last_good;
  std::vector<Point> last_places;
  Step step;
  double fleet_time_s{};  ///< As a robot was last told.
  bool has_warned{};
  std::string warning;
};

SimulatedFleet::SimulatedFleet(const Fleet& fleet, const Faults& faults)
    : parts_(std::make_unique<Parts>(Setup(fleet, faults))) {}
SimulatedFleet::SimulatedFleet(const SimulatedFleet& other) {
  const detail::Twinning twinning;
  parts_ = std::make_unique<Parts>(*other.parts_);
}
SimulatedFleet::SimulatedFleet(SimulatedFleet&&) noexcept = default;
SimulatedFleet& SimulatedFleet::operator=(SimulatedFleet&&) noexcept = default;
SimulatedFleet::~SimulatedFleet() = default;

const std::vector<Decision>& SimulatedFleet::step(const std::vector<Vector>& states,
                                                  const std::vector<Vector>& nominals,
                                                  std::span<const TrackedBody> tracked,
                                                  std::span<const StepOptions> options) {
  parts_->check(states, nominals.size(), "nominal inputs", options);
  return parts_->run(states, [&](RobotIndex robot, Node& node, StepTime time) {
    const auto& [state, more] = parts_->measure(robot, states[robot], options);
    node.step(time, state, nominals[robot], tracked, more);
  });
}

const std::vector<Decision>& SimulatedFleet::steer(const std::vector<Vector>& states,
                                                   const std::vector<Point>& goals,
                                                   std::span<const TrackedBody> tracked,
                                                   std::span<const StepOptions> options) {
  parts_->check(states, goals.size(), "goals", options);
  return parts_->run(states, [&](RobotIndex robot, Node& node, StepTime time) {
    const auto& [state, more] = parts_->measure(robot, states[robot], options);
    node.steer(time, state, goals[robot], tracked, more);
  });
}

const std::vector<Decision>& SimulatedFleet::follow(const std::vector<Vector>& states,
                                                    std::span<const PathView> paths,
                                                    std::span<const TrackedBody> tracked,
                                                    std::span<const StepOptions> options) {
  parts_->check(states, paths.size(), "paths", options);
  return parts_->run(states, [&](RobotIndex robot, Node& node, StepTime time) {
    const auto& [state, more] = parts_->measure(robot, states[robot], options);
    node.follow(time, state, paths[robot], tracked, more);
  });
}

void SimulatedFleet::resume() {
  for (auto& life : parts_->lives) {
    if (life) life->node.resume();
  }
}

void SimulatedFleet::reset(std::optional<std::uint64_t> seed) {
  parts_->setup.faults.seed = seed.value_or(parts_->setup.faults.seed);
  parts_ = std::make_unique<Parts>(parts_->setup);
}

std::string SimulatedFleet::take_warning() { return std::exchange(parts_->warning, {}); }
const std::vector<Decision>& SimulatedFleet::decisions() const { return parts_->decisions; }
Snapshot SimulatedFleet::snapshot() const { return parts_->joint().snapshot; }

std::vector<std::vector<double>> SimulatedFleet::shares() const {
  const detail::JointSnapshot joint = parts_->joint();
  std::vector<std::vector<double>> all;
  for (const Constraint& constraint : joint.snapshot.constraints) {
    const detail::Key key = joint.keys[all.size()];
    std::vector<double>& shares = all.emplace_back();
    for (const Constraint::Term& term : constraint.terms) {
      shares.push_back(constraint.terms.size() == 1 ? constraint.b
                                                    : std::numeric_limits<double>::quiet_NaN());
      if (parts_->setup.is_central || !parts_->has_decided(term.robot)) continue;
      const std::vector<detail::HeldShare>& held = parts_->lives[term.robot]->node.core().held();
      if (const auto own = std::ranges::find(held, key, &detail::HeldShare::key); own != held.end())
        shares.back() = own->share;
    }
  }
  return all;
}

Fleet SimulatedFleet::settings() const {
  const detail::FleetSettings& derived = *parts_->setup.settings;
  Fleet fleet = derived.fleet;
  if (parts_->setup.is_central) fleet.allocation = Allocation::centralized;
  int order = 1;
  for (RobotIndex robot = 0; robot < derived.size(); ++robot)
    order = std::max(order, derived.model(robot).traits().order);
  fleet.gains.assign(derived.gains.begin(), derived.gains.begin() + order);
  fleet.buffer = derived.buffer - 2 * derived.common_error;
  fleet.margin_target = derived.margin_target;
  fleet.sensing_radius = derived.sensing_radius;
  fleet.timeouts.longest = derived.longest_s;
  fleet.detours = fleet.detours.value_or(fleet.stopping_room);
  return fleet;
}

Progress SimulatedFleet::progress(RobotIndex robot) const {
  if (robot >= parts_->lives.size()) throw BadInput(fmt::format("the fleet has no robot number {}", robot));
  return parts_->lives[robot] ? parts_->lives[robot]->node.progress() : Progress{};
}

}  // namespace cbfnet
