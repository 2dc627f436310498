#include <boost/test/unit_test.hpp>
#include <csignal>
#include <thread>

#include "agents/simulated/channel_format.hpp"
#include "files/ordered_json.hpp"
#include "files/parse.hpp"
#include "sim/launcher/run.hpp"
#include "sim/scoring/score.hpp"
#include "solver/hash.hpp"
#include "tests/processes/programs.hpp"
#include "tests/support/text.hpp"
#include "transport/address.hpp"

namespace cbfnet::detail {
namespace {

constexpr const char* kEndless = R"(
duration: 10000
robots:
  - {id: a, model: single_integrator, radius: 0.3, max_speed: 1, start: [0, 0], goal: [9000, 0]}
  - {id: b, model: single_integrator, radius: 0.3, max_speed: 1, start: [0, 1], goal: [9000, 1]}
  - {id: c, model: single_integrator, radius: 0.3, max_speed: 1, start: [0, 2], goal: [9000, 2]}
)";

MissionPtr mission_of(const std::string& text) {
  return std::make_shared<const Mission>(parse_scenario(text, "test"));
}

Observer keep_in(std::vector<std::string>& steps) {
  return [&steps](std::span<const StepRecord> records) {
    steps.emplace_back();
    for (const StepRecord& record : records) steps.back() += pack(record);
    return true;
  };
}

/// Returns the number of steps.
std::size_t check_equal_to_in_process(const MissionPtr& mission) {
  std::vector<std::string> expected;
  std::vector<std::string> got;
  run_in_process(mission, keep_in(expected));
  run_processes(mission, keep_in(got));
  BOOST_TEST(got.size() == expected.size());
  const auto equal_steps = std::ranges::mismatch(got, expected).in1 - got.begin();
  BOOST_TEST(equal_steps == std::ssize(expected));
  return got.size();
}

/// Runs three agents, sends one of them the signal at step 5, and returns the launcher's complaint.
std::string complaint_after(int signal, bool interrupted = false) {
  const auto disturb = [&](std::span<const StepRecord> records) {
    if (records[0].step == 5) ::kill(children_of(::getpid()).at(1), signal);
    return true;
  };
  const auto is_interrupted = [&, glances = 0]() mutable { return interrupted && ++glances > 5; };
  std::string complaint;
  try {
    run_processes(mission_of(kEndless), disturb, {.interrupted = is_interrupted});
  } catch (const MachineFailure& failure) {
    complaint = failure.what();
  }
  BOOST_TEST(children_of(::getpid()).empty());
  return complaint;
}

struct EndlessRun {
  test::Scratch folder;
  Program launcher{{"cbfnet", "run", folder.write("fleet.yaml", kEndless), "--out", folder.path("out")}};
  std::vector<pid_t> agents;

  EndlessRun() {
    BOOST_REQUIRE(eventually([&] { return (agents = children_of(launcher.process().pid())).size() == 3; }));
  }
  [[nodiscard]] bool agents_are_gone() const { return std::ranges::none_of(agents, is_running); }
  [[nodiscard]] bool has_recorded() const {
    std::error_code error;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder.path(""))) {
      if (entry.is_regular_file(error) && entry.file_size(error) > 4000) return true;
    }
    return false;
  }
};

}  // namespace

BOOST_AUTO_TEST_CASE(twelve_processes_repeat_the_in_process_run_bit_for_bit) {
  BOOST_TEST(check_equal_to_in_process(mission_of(crossing(12, "duration: 5"))) == 251U);
}

BOOST_AUTO_TEST_CASE(processes_repeat_the_in_process_run_under_network_faults) {
  check_equal_to_in_process(
      mission_of(crossing(5,
                          "duration: 4\nfaults: {loss: 0.2, duplicate: 0.2, delay: [0, 0.06], "
                          "events: [{at: 1, partition: [[r0], [r1, r2]], for: 0.5}]}")));
}

BOOST_AUTO_TEST_CASE(processes_stop_at_the_same_step_once_all_have_arrived) {
  for (const std::size_t robots : {1, 3}) {
    BOOST_TEST(check_equal_to_in_process(mission_of(crossing(robots, "duration: 60"))) < 3000U);
  }
}

BOOST_AUTO_TEST_CASE(processes_repeat_the_in_process_run_under_real_signals) {
  check_equal_to_in_process(mission_of(crossing(5, R"(duration: 4
faults:
  loss: 0.1
  delay: [0, 0.06]
  events: [{at: 0, pause: r4, for: 0.02}, {at: 0.5, kill: r0}, {at: 0.6, pause: r1, for: 0.6}, {at: 1, restart: r0},
           {at: 1.5, restart: r2}, {at: 1.52, restart: r2}, {at: 1.52, pause: r2, for: 0.1}, {at: 2, pause: r3, for: 1},
           {at: 2.2, kill: r3}, {at: 2.5, restart: r3}, {at: 3.5, kill: r1}])")));
}

BOOST_AUTO_TEST_CASE(processes_repeat_the_in_process_run_when_robots_join_and_leave) {
  check_equal_to_in_process(mission_of(crossing(5, R"(duration: 6
faults:
  loss: 0.1
  delay: [0, 0.06]
  events: [{at: 0, join: r4}, {at: 0.5, join: r0}, {at: 0.4, pause: r1, for: 0.6}, {at: 0.2, leave: r2},
           {at: 0.3, join: r2}, {at: 1, kill: r3}, {at: 3, restart: r0}, {at: 3.5, leave: r3}, {at: 4, restart: r3},
           {at: 4.5, pause: r3, for: 0.5}, {at: 4.7, join: r3}, {at: 5, leave: r1}])")));
}

BOOST_AUTO_TEST_CASE(processes_repeat_the_in_process_run_when_robots_are_down_from_the_start) {
  for (const std::string events :
       {"{at: 0, kill: r0}", "{at: 0, kill: r0}, {at: 0.5, restart: r0}, {at: 0, pause: r2, for: 0.3}",
        "{at: 0, restart: r1}, {at: 0.02, restart: r0}, {at: 0.02, kill: r2}",
        "{at: 0, pause: r0, for: 0.2}, {at: 0, pause: r1, for: 0.1}, {at: 0, pause: r2, for: 0.2}"}) {
    BOOST_TEST_CONTEXT(events) {
      check_equal_to_in_process(mission_of(crossing(3, "duration: 3\nfaults: {events: [" + events + "]}")));
    }
  }
}

BOOST_AUTO_TEST_CASE(processes_repeat_the_in_process_run_when_robots_have_rates_of_their_own) {
  for (const std::string faults :
       {"{}", R"({loss: 0.1, delay: [0.002, 0.06], events: [{at: 0, pause: r0, for: 0.1},
      {at: 0.5, pause: r1, for: 0.14}, {at: 0.7, kill: r2}, {at: 0.94, restart: r2}, {at: 1.22, restart: r1}]})"}) {
    std::string text = crossing(4, "duration: 4\nfaults: " + faults);
    text = test::replaced(text, "id: r0", "id: r0, rate: 100");
    text = test::replaced(text, "id: r1", "id: r1, rate: 10");
    text = test::replaced(text, "id: r2", "id: r2, rate: 33");
    check_equal_to_in_process(mission_of(text));
  }
}

BOOST_AUTO_TEST_CASE(an_agent_killed_or_stopped_from_outside_is_a_kill_and_the_run_goes_on) {
  for (const bool real_time : {false, true}) {
    const MissionPtr mission = mission_of(crossing(5, real_time ? "duration: 3" : "duration: 6"));
    Scorer scorer(mission);
    std::vector<pid_t> agents;
    std::vector<std::string> news;
    const auto disturb = [&](std::span<const StepRecord> records) {
      const Step step = records[0].step;
      if (step == 0) agents = children_of(::getpid());
      if (step == 20) ::kill(agents.at(1), SIGKILL);
      if (step == 22) ::kill(agents.at(3), SIGSTOP);
      for (const StepRecord& record : records) {
        BOOST_REQUIRE(record.step == step);
        if (record.note.starts_with("killed from outside")) news.push_back(record.note);
      }
      scorer.add(records);
      return true;
    };
    run_processes(mission, disturb, {real_time});
    const Summary summary = scorer.summary();
    BOOST_TEST(news.size() == 2U);
    BOOST_TEST(
        (summary.live == 3 && summary.steps > 100 && summary.violations == 0 && summary.overcommitted == 0));
  }
}

BOOST_AUTO_TEST_CASE(
    in_real_time_faults_are_real_signals_and_a_stall_is_counted_with_a_record_for_each_step) {
  const MissionPtr mission = mission_of(crossing(3,
                                                 "duration: 3\nfaults: {events: [{at: 0.4, kill: r0}, {at: "
                                                 "0.8, restart: r0}, {at: 1, pause: r1, for: 0.2}]}"));
  Scorer scorer(mission);
  std::vector<pid_t> agents;
  std::vector<Vector> states{mission->start_state(0), mission->start_state(1), mission->start_state(2)};
  const auto watch = [&](std::span<const StepRecord> records) {
    const Step step = records[0].step;
    if (step == 0) agents = children_of(::getpid());
    if (step == 30) BOOST_TEST(eventually([&] { return !is_running(agents[0]); }));
    if (step == 55) BOOST_TEST(eventually([&] { return is_stopped(agents[1]); }));
    if (step == 80) {
      ::kill(agents[2], SIGSTOP);
      std::this_thread::sleep_for(std::chrono::milliseconds(300));
      ::kill(agents[2], SIGCONT);
    }
    for (const StepRecord& record : records) {  // No body ever jumps, whoever moves it.
      BOOST_REQUIRE((record.step == step && record.state == states[record.robot]));
      mission->settings->model(record.robot)
          .advance(states[record.robot], record.input, mission->settings->step_s);
    }
    scorer.add(records);
    return true;
  };
  run_processes(mission, watch, {.real_time = true});
  const Summary summary = scorer.summary();
  BOOST_TEST((summary.live == 3 && summary.violations == 0 && summary.overcommitted == 0));
  BOOST_TEST(summary.missed_deadlines >= 10U);
}

BOOST_AUTO_TEST_CASE(in_real_time_robots_with_rates_of_their_own_arrive_over_a_poor_network) {
  std::string text = crossing(3, "rate: 20\nfaults: {loss: 0.1, delay: [0.02, 0.06]}");
  text = test::replaced(text, "id: r0", "id: r0, rate: 33");
  text = test::replaced(text, "id: r1", "id: r1, rate: 10");
  const MissionPtr mission = mission_of(text);
  Scorer scorer(mission);
  const auto score = [&](std::span<const StepRecord> records) {
    scorer.add(records);
    return true;
  };
  run_processes(mission, score, {.real_time = true});
  BOOST_TEST(scorer.summary().good(), summary_json(scorer.summary()).dump());
}

BOOST_AUTO_TEST_CASE(an_agent_that_crashes_ends_the_run_with_the_cause) {
  BOOST_TEST(complaint_after(SIGUSR1).find("was killed by signal " + std::to_string(SIGUSR1)) !=
             std::string::npos);
}

BOOST_AUTO_TEST_CASE(an_interrupt_ends_the_wait_for_a_stuck_agent) {
  BOOST_TEST(complaint_after(SIGSTOP, true).empty());
}

BOOST_AUTO_TEST_CASE(two_runs_at_once_do_not_collide) {
  const test::Scratch folder;
  const std::string scenario = folder.write("fleet.yaml", crossing(3, ""));
  Program first({"cbfnet", "run", scenario, "--out", folder.path("first")});
  Program second({"cbfnet", "run", scenario, "--out", folder.path("second")});
  BOOST_TEST(first.wait() == 0, first.output());
  BOOST_TEST(second.wait() == 0, second.output());
  BOOST_TEST(!folder.read("first/trajectory.csv").empty());
  BOOST_TEST((folder.read("first/trajectory.csv") == folder.read("second/trajectory.csv")));
}

BOOST_FIXTURE_TEST_CASE(no_agent_outlives_a_killed_launcher_even_a_stopped_one, EndlessRun) {
  BOOST_REQUIRE(eventually([&] { return has_recorded(); }));
  ::kill(agents[0], SIGSTOP);
  launcher.process().signal(SIGKILL);
  BOOST_TEST(launcher.wait() == 128 + SIGKILL);
  BOOST_TEST(eventually([&] { return agents_are_gone(); }));
}

BOOST_FIXTURE_TEST_CASE(ctrl_c_ends_the_agents_and_keeps_the_record, EndlessRun) {
  BOOST_REQUIRE(eventually([&] { return has_recorded(); }));
  ::kill(-launcher.process().pid(), SIGINT);  // A terminal signals the whole foreground group.
  BOOST_TEST(launcher.wait() != 3, launcher.output());
  BOOST_TEST(agents_are_gone());
  BOOST_TEST(folder.read("out/trajectory.csv").size() > 4000U);
  BOOST_TEST(folder.read("out/summary.json").find("steps") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_port_in_use_is_named_by_the_launcher_and_by_an_agent) {
  const test::Scratch folder;
  const std::array<ReservedPort, 2> ports;
  const Listener squatter = listen_on(parse_address(ports[1].address), "squatter");
  const std::string scenario = folder.write("fleet.yaml", crossing(2, "", ports));
  Program launcher({"cbfnet", "run", scenario, "--out", folder.path("out")});
  Program agent({"cbfnet-agent", scenario, "--id", "r1"});
  for (Program* program : {&launcher, &agent}) {
    BOOST_TEST(program->wait() == 3);
    BOOST_TEST(program->said("r1 cannot listen on " + ports[1].address + ": the port is in use"),
               program->output());
  }
}

BOOST_AUTO_TEST_CASE(a_fleet_too_large_for_the_descriptor_limit_is_refused_with_the_way_round) {
  const test::Scratch folder;
  Program launcher(
      {"cbfnet", "run", folder.write("fleet.yaml", crossing(20, "")), "--out", folder.path("out")},
      "ulimit -n 64");
  BOOST_TEST(launcher.wait() == 3);
  BOOST_TEST((launcher.said("the limit is 64") && launcher.said("--in-process")), launcher.output());
}

BOOST_AUTO_TEST_CASE(peers_reach_the_central_allocation) {
  RandomSource rng(7);
  const auto random = [&] { return Vector(Eigen::Vector2d{rng.uniform(-1, 1), rng.uniform(-1, 1)}); };
  Snapshot snapshot;
  for (int robot = 0; robot < 8; ++robot) {
    snapshot.robots.push_back(
        {std::to_string(robot), InputSet::box(-Vector::Ones(2), Vector::Ones(2)), random()});
  }
  // A chain of five, a separate pair, and a robot with no constraint.
  for (const RobotIndex robot : {0, 1, 2, 3, 5}) {
    snapshot.constraints.push_back(
        {std::to_string(robot), rng.uniform(-1, 1), {{robot, random()}, {robot + 1, random()}}});
  }
  for (const Allocation allocation :
       {Allocation::signed_shares, Allocation::nonnegative, Allocation::uniform}) {
    const Allocated central = allocate(snapshot, allocation, 1);
    const Allocated peers = allocate_with_peers(snapshot, allocation, 1);
    BOOST_TEST(std::abs(peers.worst_margin.value() - central.worst_margin.value()) < 1e-7);
    for (std::size_t robot = 0; robot < snapshot.robots.size(); ++robot) {
      BOOST_TEST((peers.inputs[robot] - central.inputs[robot]).norm() < 1e-6);
    }
    BOOST_TEST(peers.messages == negotiate(snapshot, allocation, 1).messages);
  }
}

}  // namespace cbfnet::detail
