#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cbfnet/types.hpp>
#include <charconv>
#include <csignal>

#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"

namespace cbfnet::cli {
namespace {

/// CLI11 on its own reads 010 as 8, and -1 as a very large unsigned number.
template <class Number>
void add_number(CLI::App& command, const std::string& name, std::optional<Number>& target,
                const std::string& help) {
  constexpr bool kWhole = std::is_integral_v<Number>;
  const auto read = [&target, name](const std::string& text) {
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value) ||
        text.starts_with('-')) {
      throw BadInput(name + ": must be a " + (kWhole ? "whole" : "finite") + " number, zero or more, got '" +
                     text + "'");
    }
    target = value;
  };
  command.add_option_function<std::string>(name, read, help)->type_name(kWhole ? "N" : "X");
}

/// Adds a command that calls `action` with its options, and returns it with the options to be bound.
template <class Options>
std::pair<CLI::App&, Options&> add_command(CLI::App& app, const std::string& name, const std::string& help,
                                           Exit (*action)(const Options&), Exit& status) {
  const auto options = std::make_shared<Options>();
  CLI::App* command = app.add_subcommand(name, help);
  command->callback([options, action, &status] { status = action(*options); });
  return {*command, *options};
}

void add_run(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "run", "Run a scenario, with one process for each robot", run, status);
  command.add_option("SCENARIO", options.scenario, "The fleet and its task, as YAML or JSON")
      ->required()
      ->type_name("FILE");
  command.add_option("--out", options.out, "Folder for the record (default: a new cbfnet-run-N)")
      ->type_name("DIR");
  command
      .add_option("--allocation", options.allocation,
                  "signed, nonnegative, uniform, capability or centralized")
      ->type_name("NAME");
  add_number(command, "--seed", options.seed, "Seed of every random choice");
  auto* in_process =
      command.add_flag("--in-process", options.in_process, "Run the robots over a simulated network");
  command.add_flag("--real-time", options.real_time, "Step by the clock, not in lockstep")
      ->excludes(in_process);
  command.add_option("--threads", options.threads, "Threads for --in-process; the result is the same")
      ->check(CLI::Range(1, 256))
      ->needs(in_process);
  command.add_flag("--json", options.json, "Print the summary as one JSON object");
  command.add_flag("--quiet", options.quiet, "Show no progress");
  command.footer("Example: cbfnet run examples/scenarios/crossing.yaml --out crossing");
}

void add_report(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "report", "Turn a record into a page that replays it", report, status);
  command
      .add_option("DIR", options.records,
                  "The folder of a record, finished or not; with --fleet, of agents' own records")
      ->required()
      ->type_name("DIR");
  command.add_option("--out", options.out, "The page to write (default: DIR/report.html)")->type_name("FILE");
  command.add_option("--fleet", options.fleet, "Merge the agents' records of this fleet into DIR/merged")
      ->type_name("FILE");
  command.footer("Example: cbfnet report crossing");
}

void add_operator_commands(CLI::App& app, Exit& status) {
  const auto add = [&](const std::string& name, const char* help, Exit (*action)(const OperatorOptions&),
                       const std::string& more = "", const std::string& note = "") {
    auto added = add_command(app, name, help, action, status);
    auto [command, options] = added;
    command.add_option("FLEET", options.fleet, "The fleet's file")->required()->type_name("FILE");
    command.add_option("--key", options.key, "The operator's secret key, if the fleet has keys")
        ->type_name("FILE");
    command.add_option("--wait", options.wait_s, "Give up on a robot after this long (default: 2)")
        ->type_name("SECONDS");
    command.footer(note + "Example: cbfnet " + name + " keys/fleet.yaml" + more + " --key keys/operator.key");
    return added;
  };
  const auto add_ids = [](const std::pair<CLI::App&, OperatorOptions&>& to, const char* help) {
    return to.first.add_option("ID", to.second.ids, help)->type_name("");
  };
  const auto shows =
      add("status", "Show how each robot of a running fleet is doing", status_of_fleet, "",
          "Loss, round trip and clock error are those of each robot's worst link. The clock error, which is\n"
          "clock_offset in JSON, bounds the error of its estimate of a peer's clock. Clocks need not "
          "agree.\n\n");
  shows.first.add_flag("--once", shows.second.once, "Print one table, and not one each second");
  shows.first.add_flag("--json", shows.second.json, "Print one JSON object");
  add("stop", "Make a running fleet brake", stop);
  add_ids(add("resume", "Let a stopped fleet go on", resume),
          "End only these robots' alarms, and leave a stop in force");
  add_ids(add("add", "Let robots join a running fleet, as its file now describes them", add_robots, " d"),
          "The robots")
      ->required();
  const auto removes =
      add("remove", "Tell a running fleet that robots are off the floor", remove_robots, " d");
  add_ids(removes, "The robots");
  removes.first.add_flag("--silent", removes.second.silent,
                         "Every robot that does not answer, and is not placed");
  auto [command, options] = add("place", "Tell a running fleet where a robot stands that is switched off",
                                place_robot, " d 2.5 -1");
  command
      .add_option_function<std::string>(
          "ID", [&ids = options.ids](const std::string& id) { ids = {id}; }, "The robot")
      ->required()
      ->type_name("");
  command.add_option("X", options.at[0], "Where its centre is")->required()->type_name("METRES");
  command.add_option("Y", options.at[1])->required()->type_name("METRES");
  command.add_option("Z", options.at[2], "In space (default: 0)")->type_name("METRES");
}

void add_check(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "check", "Validate a fleet file, and show its derived settings", check, status);
  command.add_option("FLEET", options.fleet, "A scenario")->required()->type_name("FILE");
  command.add_flag("--insecure", options.insecure, "Allow addresses beyond loopback with no keys");
  command.footer("Example: cbfnet check keys/fleet.yaml");
}

void add_identify(CLI::App& app, Exit& status) {
  auto [command, options] = add_command(
      app, "identify", "Estimate a robot's lag, latency, limits and errors from a log", identify, status);
  command.add_option("LOG", options.logs, "CSV files of commands and measured states, or an agent's record")
      ->required()
      ->type_name("PATH");
  command.add_option("--model", options.model, "The robot's model (default: from the columns)")
      ->type_name("NAME");
  command.add_option("--robot", options.robot, "Which robot or namespace, if there are several")
      ->type_name("ID");
  command
      .add_option("--column", options.columns,
                  "What a column holds, as in speed=enc_v or 'time=t[ms]'; repeatable")
      ->allow_extra_args(false)
      ->type_name("QUANTITY=HEADING");
  command.add_flag("--json", options.json, "Print one JSON object");
  command.footer(
      "Columns: time; x, y, z, heading, speed, turn_rate, steering, vx, vy, vz; and commands such as\n"
      "command_speed, command_turn_rate, command_steering or command_vx. Common other names are known,\n"
      "as are those of PlotJuggler's export.\n\n"
      "Example: cbfnet identify drive.csv");
}

void add_certify(CLI::App& app, Exit& status) {
  auto [command, options] = add_command(
      app, "certify", "Say whether a snapshot is feasible, and what would fix it", certify, status);
  command.add_option("SNAPSHOT", options.snapshot, "Input sets and constraints, as JSON or YAML")
      ->required()
      ->type_name("FILE");
  command.add_flag("--quick", options.quick, "Give the verdict and its proof only, with no remedies");
  command.add_flag("--json", options.json, "Print one JSON object");
  command.footer("Example: cbfnet certify examples/snapshots/pinned.json");
}

void add_allocate(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "allocate", "Divide a snapshot's constraints among its robots", allocate, status);
  command.add_option("SNAPSHOT", options.snapshot, "Input sets and constraints, as JSON or YAML")
      ->required()
      ->type_name("FILE");
  command
      .add_option("--allocation", options.allocation, "signed (default), nonnegative, uniform or capability")
      ->type_name("NAME");
  add_number(command, "--margin-target", options.margin_target,
             "Raise no margin above this (default: no cap)");
  auto* peers =
      command.add_flag("--peers", options.peers, "Negotiate over ZeroMQ, one process for each robot");
  command.add_flag("--in-process", options.in_process, "Negotiate over a simulated network")->excludes(peers);
  command.add_flag("--json", options.json, "Print one JSON object");
  command.footer("Example: cbfnet allocate examples/snapshots/squeeze.json --peers");
}

void add_experiment(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "experiment", "Repeat the paper's studies, or compare allocations on a scenario",
                  experiment, status);
  auto* studies = command
                      .add_option("STUDY", options.studies,
                                  "table, localisation, fallback, illustrations, arrival, loss, delay, "
                                  "network, negotiation, crowd, doors or errands "
                                  "(default: all)")
                      ->type_name("NAME");
  command.add_option("--scenario", options.scenario, "Compare the allocations on this scenario instead")
      ->type_name("FILE")
      ->excludes(studies);
  command.add_option("--out", options.out, "Folder for the tables and plots (default: cbfnet-experiment)")
      ->type_name("DIR");
  add_number(command, "--runs", options.runs,
             "Runs of each contender (default: 160; 70 in negotiation, 40 in crowd, 1000 in doors, and "
             "20 in errands or of a scenario with random faults)");
  add_number(command, "--seed", options.seed, "Seed of the first run (default: 1000)");
  command.add_option("--threads", options.threads, "Default: one for each core; the result is the same")
      ->check(CLI::Range(1, 256));
  command.add_flag("--quiet", options.quiet, "Show no progress");
  command.footer("Example: cbfnet experiment table --runs 40");
}

void add_campaign(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "campaign", "Check the safety invariants under many random faults", campaign, status);
  CLI::Option* const scenario =
      command.add_option("--scenario", options.scenario, "Disturb this scenario, instead of random fleets")
          ->type_name("FILE");
  command.add_flag("--replay", options.replay, "Check the scenario once, with the faults that it lists")
      ->needs(scenario);
  command.add_option("--out", options.out, "Folder for the failures' scenarios (default: cbfnet-campaign)")
      ->type_name("DIR");
  add_number(command, "--runs", options.runs, "Number of fault schedules (default: 2000)");
  add_number(command, "--seed", options.seed, "Seed of the first (default: 10000)");
  command.add_option("--threads", options.threads, "Default: one for each core; the result is the same")
      ->check(CLI::Range(1, 256));
  command.add_flag("--times", options.times, "Also give quantiles of the processor time of a robot's step");
  command.add_flag("--json", options.json, "Print one JSON object");
  command.add_flag("--quiet", options.quiet, "Show no progress");
  command.footer(
      "Faults: loss, duplicates, delays of up to 0.3 s, crashes of a minority, stalls, partitions, cuts,\n"
      "bursts, dead spots and power cuts. A random fleet has 3 to 100 robots, of any models and rates.\n\n"
      "A run fails on any of these:\n"
      "  overcommitted  a constraint failed though every member met its share\n"
      "  inadmissible   an input was outside its set\n"
      "  no_command     a live robot had no command, or the run did not end\n"
      "  stale          an announcement was used past its lifetime, or after a later one\n"
      "  contact        bodies touched\n"
      "  no_room        two failsafe stops would have crossed\n"
      "  false_alarm    a measurement within its bounds raised an alarm\n"
      "  too_fast       a robot was more than 2% over its speed limit\n"
      "  tether_broken  a max_distance was exceeded\n"
      "  claim_rule     a robot left its claim, or two claims overlapped and neither robot knew\n\n"
      "Example: cbfnet campaign --runs 100 --scenario examples/scenarios/crossing.yaml");
}

void add_keygen(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "keygen", "Make the keys that a fleet needs beyond loopback", keygen, status);
  auto* scenario =
      command.add_option("SCENARIO", options.scenario, "Make a key for each of its robots that has none")
          ->type_name("FILE");
  command.add_option("--id", options.id, "Make one key alone, for this robot")
      ->type_name("ID")
      ->excludes(scenario);
  command.add_option("--out", options.out, "Folder for the keys (default: cbfnet-keys)")->type_name("DIR");
  command.footer("Example: cbfnet keygen lab.yaml --out keys");
}

void add_bench(CLI::App& app, Exit& status) {
  auto [command, options] =
      add_command(app, "bench", "Measure speed and memory on this machine", bench, status);
  command.add_option("CASE", options.cases, "step, certify, processes or map (default: the first two)")
      ->type_name("NAME");
  add_number(command, "--robots", options.robots,
             "One size of fleet (default: 12, 100, 1000 and 10000; 1000 for certify; 100 for map)");
  command.add_option("--out", options.out, "Folder for the tables as CSV, and the plot")->type_name("DIR");
  add_number(command, "--seed", options.seed, "Seed of the task (default: 1000)");
  command.footer("Example: cbfnet bench step --out bench");
}

Exit dispatch(int argc, const char* const* argv) {
  CLI::App app("Keeps a robot fleet from colliding, with no central computer.", "cbfnet");
  app.set_version_flag("--version", "cbfnet " CBFNET_VERSION);
  app.require_subcommand(0, 1);
  app.footer("Exit status: 0 a good answer, 1 a bad answer, 2 bad input, 3 a failure of the machine.");
  Exit status = Exit::good;
  add_run(app, status);
  add_report(app, status);
  add_operator_commands(app, status);
  add_check(app, status);
  add_identify(app, status);
  add_certify(app, status);
  add_allocate(app, status);
  add_experiment(app, status);
  add_campaign(app, status);
  add_keygen(app, status);
  add_bench(app, status);
  try {
    // CLI11 takes the words last first, and would take -.5 for an option.
    std::vector<std::string> words(std::make_reverse_iterator(argv + argc),
                                   std::make_reverse_iterator(argv + 1));
    for (std::string& word : words) {
      if (word.starts_with("-.")) word.insert(1, 1, '0');
    }
    app.parse(words);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) throw BadInput(std::string(error.what()) + "; see --help");
    std::ostringstream help;
    app.exit(error, help);
    print_result(help.str());
    return Exit::good;
  }
  if (!app.get_subcommands().empty()) return status;
  print_notice(app.help());
  return Exit::bad_input;
}

Exit complain(const std::exception& error, Exit status) {
  print_notice(std::string("cbfnet: ") + error.what() + '\n');
  return status;
}

}  // namespace
}  // namespace cbfnet::cli

int main(int argc, char** argv) {
  using namespace cbfnet::cli;
  // A closed pipe or a limit on file size is then a failed write, which is reported and loses no record.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return static_cast<int>(dispatch(argc, argv));
  } catch (const cbfnet::BadInput& error) {
    return static_cast<int>(complain(error, Exit::bad_input));
  } catch (const std::bad_alloc&) {
    return static_cast<int>(complain(std::runtime_error("out of memory"), Exit::machine_failure));
  } catch (const std::exception& error) {
    return static_cast<int>(complain(error, Exit::machine_failure));
  }
}
