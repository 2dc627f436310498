#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "files/ordered_json.hpp"
#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/scored_run.hpp"
#include "sim/ns3/radio_run.hpp"

namespace cbfnet::detail {
namespace {

/// A run passes within this multiple of the ideal network's time.
constexpr double kPassingRatio = 1.25;
/// The most that one access point can associate.
constexpr std::size_t kMostStations = 2007;

void require_no_faults(const Scenario& scenario) {
  const Faults& faults = scenario.faults;
  if (faults.loss > 0 || faults.duplicate > 0 || faults.max_delay_s > 0 || !faults.events.empty())
    throw BadInput("faults: here they come from ns-3 alone, so give none");
  if (scenario.fleet.allocation == Allocation::centralized)
    throw BadInput("allocation: centralized robots send no messages");
  if (scenario.fleet.robots.size() > kMostStations)
    throw BadInput(fmt::format("robots: an access point takes {} at the most", kMostStations));
}

bool all_arrive_untouched(const Summary& summary) {
  return summary.violations == 0 && summary.arrived == summary.robots;
}

bool compare(Scenario scenario, const Radio& radio, double give_up_ratio) {
  Scenario control = scenario;
  control.fleet.multicast.clear();  // Batching must not slow the control down.
  const Summary ideal = score_run(control, {"", control.fleet.allocation}).summary;
  scenario.duration_s = std::max(give_up_ratio * ideal.seconds + radio.jam_s.second, 1 / scenario.fleet.rate);
  const RadioRun run = run_over_radio(scenario, radio);
  const Summary& summary = run.summary;
  const bool passes = all_arrive_untouched(ideal) && all_arrive_untouched(summary) &&
                      summary.seconds <= kPassingRatio * ideal.seconds;

  OrderedJson json{{"seed", scenario.faults.seed},
                   {"robots", summary.robots},
                   {"multicast", !scenario.fleet.multicast.empty()},
                   {"passes", passes},
                   {"arrived", summary.arrived},
                   {"contacts", summary.violations},
                   {"ideal_arrived", ideal.arrived},
                   {"ideal_contacts", ideal.violations},
                   {"connections", run.connections}};
  const auto add = [&](const char* key, auto value, double per = 1) {
    json[key] = std::round(1e3 * static_cast<double>(value) / per) / 1e3;
  };
  add("closest_gap", summary.closest_gap);
  add("seconds", summary.seconds);
  add("ready_after_s", run.ready_after_s);
  if (radio.jam_s.second > 0) {
    add("jammed_until_s", run.jammed_until_s);
    add("recovered_after_s", run.recovered_after_s);
  }
  add("mean_backoff_s", run.backoff_s);
  add("ideal_seconds", ideal.seconds);
  add("ratio", summary.seconds, ideal.seconds);
  add("channel_busy", run.busy_fraction);
  add("delivered", run.delivered, static_cast<double>(run.messages));
  add("by_zeromq", run.envelopes, static_cast<double>(run.messages));
  add("median_delay_ms", 1e3 * run.median_delay_s);
  add("p99_delay_ms", 1e3 * run.p99_delay_s);
  add("messages_per_s", run.messages, summary.seconds);
  add("datagrams_per_s", run.datagrams, summary.seconds);
  add("datagram_bytes_per_s", run.datagram_bytes, summary.seconds);
  add("frames_per_s", run.frames, summary.seconds);
  std::cout << json_text(json) << '\n';
  return passes;
}

int run_ns3(int argc, char** argv) {
  CLI::App app("Runs a fleet through ns-3's 802.11n with one access point, and on the ideal network.",
               "cbfnet-ns3");
  app.footer(
      "Exit status: 0 all arrived with no contact in 1.25 times the ideal network's time, 1 they did not, "
      "2 bad input, 3 another failure.");
  PaperTask task{.seed = 1, .paper_settings = false};
  Radio radio;
  std::string file;
  bool multicast = false;
  double give_up_ratio = 2;
  CLI::Option* const file_option = app.add_option("SCENARIO", file, "In place of a random crossing");
  app.add_option("--robots", task.robots, "In the random crossing")
      ->check(CLI::Range(std::size_t{2}, kMostStations))
      ->excludes(file_option)
      ->capture_default_str();
  app.add_option("--seed", task.seed, "Of the crossing, the clocks and the radio")->capture_default_str();
  app.add_flag("--multicast", multicast, "Use multicast, as a scenario with that key does");
  app.add_option("--basic-rate", radio.basic_rate_mbps, "Mb/s at which the access point relays multicast")
      ->check(CLI::IsMember({6, 9, 12, 18, 24, 36, 48, 54}))
      ->capture_default_str();
  app.add_option("--mcs", radio.mcs, "Of all other data: 0 is 6.5 Mb/s, and 7 is 65")
      ->check(CLI::Range(0, 7))
      ->capture_default_str();
  app.add_option("--jam", radio.jam_s,
                 "Another station fills the channel from the first of these seconds to the second")
      ->check(CLI::Range(0.0, 600.0));
  app.add_option("--give-up", give_up_ratio, "End the run at this multiple of the ideal network's time")
      ->check(CLI::Range(0.01, 100.0))
      ->capture_default_str();
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  Scenario scenario = file.empty() ? make_scenario(task) : load_scenario(file);
  scenario.faults.seed = task.seed;
  if (multicast) scenario.fleet.multicast = "udp://239.1.2.3:7100";
  require_no_faults(scenario);
  return compare(std::move(scenario), radio, give_up_ratio) ? 0 : 1;
}

}  // namespace
}  // namespace cbfnet::detail

int main(int argc, char** argv) {
  try {
    return cbfnet::detail::run_ns3(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "cbfnet-ns3: " << error.what() << '\n';
    return dynamic_cast<const cbfnet::BadInput*>(&error) != nullptr ? 2 : 3;
  }
}
