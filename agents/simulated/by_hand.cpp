#include "agents/simulated/by_hand.hpp"

#include <fmt/core.h>

#include "agents/log.hpp"
#include "agents/shutdown.hpp"
#include "agents/simulated/control_loop.hpp"
#include "agents/trajectory_file.hpp"
#include "files/names.hpp"
#include "transport/limits.hpp"
#include "transport/operator.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kSilenceSeconds = 10;

void refuse_process_faults(const Faults& faults) {
  using Kind = Faults::Event::Kind;
  for (const Faults::Event& event : faults.events) {
    if (lasts(event.kind) && event.kind != Kind::pause) continue;
    throw BadInput(
        "faults: kill, restart and pause need the launcher, as do join and leave: use `cbfnet run`, or send "
        "the signals and commands yourself");
  }
}

/// Logs the robot's notes, and adds up its steps.
struct Tally {
  const Log& log;
  double step_s{};
  Step steps{};
  Step infeasible{};
  std::uint64_t sent{};
  std::uint64_t rejected{};
  std::uint64_t missed{};
  bool arrived{};
  std::optional<OwnTrajectory> trajectory{};

  void add(const StepRecord& record) {
    ++steps;
    arrived = record.arrived;
    infeasible += record.margin < kInfeasibleBelow ? 1 : 0;
    sent += record.messages;
    rejected += record.rejected;
    missed += record.missed_deadlines;
    if (!record.note.empty()) log(fmt::format("{:.2f} s: {}", seconds(), record.note));
    if (trajectory) trajectory->add(record);
  }
  [[nodiscard]] double seconds() const { return static_cast<double>(steps - 1) * step_s; }
};

void run_in_lockstep(const MissionPtr& mission, Mesh& mesh, double wait_s, Tally& tally) {
  Lockstep::Settings setup = lockstep_settings(*mission);
  setup.start_patience_s = wait_s;
  setup.patience_s = std::min(wait_s, kSilenceSeconds);
  setup.log = tally.log;
  Lockstep clock(mesh, mission->schedule, std::move(setup));
  ControlLoop loop(mission, mesh, {mission, mesh.self()});
  for (Step step = mission->schedule.timeline().first_step();; ++step) {
    const bool all_arrived = loop.step(clock, step);
    if (step < 0) continue;
    tally.add(loop.record());
    if (mission->ends_after(step, all_arrived)) return;
  }
}

/// Each agent starts when it is started, and so is no founder. Its record counts steps from 1970, so that the
/// records of machines whose wall clocks agree can be merged.
void run_in_real_time(const MissionPtr& mission, const AgentOptions& options, Mesh& mesh, Tally& tally) {
  const FleetSettings& settings = *mission->settings;
  const double wall_s = wall_clock_s();
  const auto first = static_cast<Step>(std::ceil(wall_s * settings.fleet.rate));
  ControlLoop loop(
      mission, mesh,
      {mission, mesh.self(), first,
       node_with_state(settings.fleet, options.id, options.state,
                       {.goal_tolerance = mission->goal_tolerance, .log = tally.log, .simulated = true})});
  RealTime clock(mesh, mission->schedule,
                 {uptime_s() + static_cast<double>(first) * settings.step_s - wall_clock_s(), false, 0,
                  [&]() -> Node& { return loop.node(); }});
  OperatorServer operator_server(mesh, loop.node(), tally.missed);
  Shutdown shutdown;
  for (Step step = 0; step <= mission->last_step; ++step) {
    loop.step(clock, step);
    StepRecord record = loop.record();
    record.step += first;
    tally.add(record);
    operator_server.follow_roster();
    shutdown.proceed(loop.node());
  }
}

}  // namespace

bool run_by_hand(const AgentOptions& options) {
  const auto mission = std::make_shared<const Mission>(load_scenario(options.scenario));
  const FleetSettings& settings = *mission->settings;
  const Log log = log_as(options.id);
  Mesh::Settings setup{.fleet = settings.file_digest, .log = log};
  try {
    setup.self = settings.fleet.index_of(options.id);
    if (options.real_time) setup = live_settings(settings, setup.self, log);
    admit(settings.fleet, options.access, setup);
    require_runs_as_processes(*mission);
    refuse_process_faults(mission->scenario.faults);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", options.scenario.string(), error.what()));
  }
  for (const std::string& warning : warnings(mission->scenario.fleet)) log("warning: " + warning);
  require_descriptors((setup.open ? open_descriptors_for : descriptors_for)(settings.size()),
                      settings.size());

  Listener listener = listen_as(settings.fleet.robots[setup.self], options.access);
  log("listening on " + listener.address.text());
  EventLoop loop;
  Mesh mesh(loop, std::move(listener.socket), std::move(setup));

  Tally tally{log, settings.step_s};
  if (!options.out.empty())
    tally.trajectory.emplace(options.out, options.id, mesh.self(), settings.fleet.rate, log);
  if (options.real_time) {
    run_in_real_time(mission, options, mesh, tally);
  } else {
    run_in_lockstep(mission, mesh, options.wait_s, tally);
  }
  fmt::print(
      "{}: {} after {:.2f} s; {} steps, {} infeasible, {} missed deadlines; {} messages sent, {} rejected\n",
      options.id, tally.arrived ? "at its goal" : "not at its goal", tally.seconds(), tally.steps,
      tally.infeasible, tally.missed, tally.sent, tally.rejected);
  return tally.arrived;
}

}  // namespace cbfnet::detail
