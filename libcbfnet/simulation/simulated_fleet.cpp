#include <fmt/core.h>

#include <cbfnet/node.hpp>
#include <cbfnet/simulated_fleet.hpp>
#include <cmath>

#include "node/core.hpp"
#include "simulation/floor.hpp"
#include "simulation/network.hpp"
#include "simulation/sensor_noise.hpp"
#include "simulation/start_check.hpp"

namespace cbfnet {
namespace {

using detail::FaultSchedule;
using detail::SimulatedDisk;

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

/// One life of a robot whose caller holds its state.
struct Life final : detail::Participant {
  using Decide = std::function<const Decision&(RobotIndex, Node&, StepTime)>;

  Life(const detail::SettingsPtr& settings, const FaultSchedule& schedule, std::uint64_t seed,
       RobotIndex index, Step step, const SimulatedDisk& disk, bool joins)
      : timeline(schedule.timeline()),
        robot(index),
        born(step),
        clock(seed, robot, step),
        node(settings, robot,
             disk.attached_to({.founder = schedule.founds(robot, step) && !joins,
                               .incarnation = clock.incarnation(),
                               .checks_measurements =
                                   states_error_bounds(settings->fleet, settings->fleet.robots[robot])})) {}

  void tick(detail::Tick tick, detail::Outbox& outbox) override {
    if (!timeline.steps_at(robot, tick)) return;
    decision = &(*decide)(robot, node, clock.step_time(timeline.time_of(tick)));
    for (const auto& [to, bytes] : node.outgoing()) {
      if (has_radio) outbox.add(to, bytes);
    }
  }
  void receive(RobotIndex sender, std::string_view message, double arrival_s) override {
    if (has_radio) node.receive(clock.read(arrival_s), message, sender);
  }

  const detail::Timeline& timeline;
  RobotIndex robot;
  Step born;
  detail::SimulatedClock clock;
  Node node;
  bool has_radio = true;
  const Decide* decide{};
  const Decision* decision{};  ///< Null while none is in force.
};

}  // namespace

struct SimulatedFleet::Parts {
  Parts(const Fleet& fleet, const Faults& faults)
      : settings(std::make_shared<detail::FleetSettings>(at_whole_steps(fleet))),
        schedule(faults, *settings),
        network(schedule, settings->size(), 1),
        seed(faults.seed),
        noise(faults.noise),
        corrections(faults.corrections),
        lives(settings->size()),
        disks(settings->size()),
        decisions(settings->size()),
        last_good(settings->size()),
        step(schedule.timeline().first_step()) {}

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
    const detail::Floor first_floor(*settings, schedule);
    std::vector<Vector> present = states;
    for (RobotIndex robot = 0; robot < present.size(); ++robot) {
      if (first_floor.is_absent(robot) || !is_ordinary(states[robot])) present[robot].resize(0);
    }
    detail::check_start(*settings, present);
    Fleet placed = settings->fleet;
    for (RobotIndex robot = 0; robot < settings->size(); ++robot) {
      const Model& model = settings->model(robot);
      Point& start = placed.robots[robot].start;
      stated_starts.push_back(start);
      if (is_ordinary(states[robot])) start = model.motion(states[robot]).position();
      last_good[robot] = model.state_at(start, Point::Zero(), 0);
    }
    settings = std::make_shared<detail::FleetSettings>(std::move(placed));
    floor.emplace(*settings, schedule);
  }

  struct Measured {
    Vector state;
    StepOptions options;
  };
  /// A robot places its scan by the pose that it measures, so noise moves the two together.
  const Measured& measure(RobotIndex robot, const Vector& state, std::span<const StepOptions> options) {
    measured.state = state;
    measured.options = options.empty() ? StepOptions{} : options[robot];
    if (state.size() == 0 || noise == 0) return measured;
    detail::add_noise(*settings, robot, seed, noise,
                      static_cast<double>(std::max<Step>(step, 0)) * settings->step_s, measured.state,
                      corrections);
    if (!measured.options.points) return measured;
    const Eigen::Isometry3d error =
        detail::error_of_pose(*settings->drives[robot].model, state, measured.state);
    scan.clear();
    for (const Point& point : *measured.options.points) scan.push_back(error * point);
    measured.options.points = scan;
    return measured;
  }

  /// The first call also runs the handshake.
  const std::vector<Decision>& run(const std::vector<Vector>& states, const Life::Decide& decide) {
    if (step <= 0) found(states);
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      if (is_ordinary(states[robot])) last_good[robot] = states[robot];
    }
    const auto begin = [&](RobotIndex robot) -> detail::Participant* {
      std::unique_ptr<Life>& life = lives[robot];
      const bool joins = step >= 0 && floor->joined_at(robot) == step;
      if (!life || schedule.restarts(robot, step) || joins) {
        life = std::make_unique<Life>(settings, schedule, seed, robot, step, disks[robot], joins);
        life->node.core().expect_at(stated_starts[robot]);
      }
      floor->tell(life->node, robot, life->born);
      life->decide = &decide;
      life->has_radio =
          !schedule.is_dead_spot(settings->model(robot).motion(last_good[robot]).position(), step);
      if (schedule.life(robot, step) == FaultSchedule::Life::running && !floor->is_absent(robot))
        return life.get();
      life->decision = nullptr;
      return nullptr;
    };
    const auto finish = [&](RobotIndex robot) {
      Decision& decision = decisions[robot];
      if (lives[robot]->decision != nullptr) {
        decision = *lives[robot]->decision;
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
      if (!lives[robot] || lives[robot]->decision == nullptr) return last_good[robot];
      detail::Plant plant = lives[robot]->node.core().guard().plant();
      plant.set_state(last_good[robot]);
      return plant.packed();
    };
    do {
      floor->review(step, body_of);
      network.run_step(step, {std::cref(begin), std::cref(finish)});
    } while (++step <= 0);
    return decisions;
  }

  detail::SettingsPtr settings;
  FaultSchedule schedule;
  detail::Network network;
  std::uint64_t seed;
  double noise;
  bool corrections;
  std::vector<Point> stated_starts;
  Measured measured;
  std::vector<Point> scan;
  std::vector<std::unique_ptr<Life>> lives;
  std::vector<SimulatedDisk> disks;
  std::optional<detail::Floor> floor;
  std::vector<Decision> decisions;
  std::vector<Vector> last_good;
  Step step;
};

SimulatedFleet::SimulatedFleet(const Fleet& fleet, const Faults& faults)
    : parts_(std::make_unique<Parts>(fleet, faults)) {
  if (fleet.allocation == Allocation::centralized)
    throw BadInput("the centralized reference is for `cbfnet run --in-process` only");
}
SimulatedFleet::SimulatedFleet(SimulatedFleet&&) noexcept = default;
SimulatedFleet& SimulatedFleet::operator=(SimulatedFleet&&) noexcept = default;
SimulatedFleet::~SimulatedFleet() = default;

const std::vector<Decision>& SimulatedFleet::step(const std::vector<Vector>& states,
                                                  const std::vector<Vector>& nominals,
                                                  std::span<const TrackedBody> tracked,
                                                  std::span<const StepOptions> options) {
  parts_->check(states, nominals.size(), "nominal inputs", options);
  return parts_->run(states, [&](RobotIndex robot, Node& node, StepTime time) -> const Decision& {
    const auto& [state, more] = parts_->measure(robot, states[robot], options);
    return node.step(time, state, nominals[robot], tracked, more);
  });
}

const std::vector<Decision>& SimulatedFleet::steer(const std::vector<Vector>& states,
                                                   const std::vector<Point>& goals,
                                                   std::span<const TrackedBody> tracked,
                                                   std::span<const StepOptions> options) {
  parts_->check(states, goals.size(), "goals", options);
  return parts_->run(states, [&](RobotIndex robot, Node& node, StepTime time) -> const Decision& {
    const auto& [state, more] = parts_->measure(robot, states[robot], options);
    return node.steer(time, state, goals[robot], tracked, more);
  });
}

const std::vector<Decision>& SimulatedFleet::follow(const std::vector<Vector>& states,
                                                    std::span<const PathView> paths,
                                                    std::span<const TrackedBody> tracked,
                                                    std::span<const StepOptions> options) {
  parts_->check(states, paths.size(), "paths", options);
  return parts_->run(states, [&](RobotIndex robot, Node& node, StepTime time) -> const Decision& {
    const auto& [state, more] = parts_->measure(robot, states[robot], options);
    return node.follow(time, state, paths[robot], tracked, more);
  });
}

void SimulatedFleet::resume() {
  for (const auto& life : parts_->lives) {
    if (life) life->node.resume();
  }
}

Progress SimulatedFleet::progress(RobotIndex robot) const {
  if (robot >= parts_->lives.size()) throw BadInput(fmt::format("the fleet has no robot number {}", robot));
  return parts_->lives[robot] ? parts_->lives[robot]->node.progress() : Progress{};
}

}  // namespace cbfnet
