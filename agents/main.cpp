#include <CLI/CLI.hpp>
#include <cbfnet/types.hpp>
#include <csignal>
#include <iostream>

#include "agents/bridge/bridge.hpp"
#include "agents/simulated/by_hand.hpp"
#include "agents/simulated/launched.hpp"

namespace {

using namespace cbfnet::detail;

int run(int argc, char** argv) {
  CLI::App app("Runs one robot of a fleet. Start one for each robot, in any order.", "cbfnet-agent");
  app.footer(
      "Example:\n  cbfnet-agent fleet.yaml --id a & cbfnet-agent fleet.yaml --id b\n\n"
      "Exit status: 0 arrived, 1 did not arrive, 2 bad input, 3 a port or a peer failed.");
  app.set_version_flag("--version", "cbfnet-agent " CBFNET_VERSION);
  AgentOptions options;
  std::string scenario;
  std::string key_file;
  std::string out;
  std::string state;
  std::vector<int> descriptors;
  app.add_option("SCENARIO", scenario, "A scenario that gives every robot's address");
  app.add_option("--id", options.id, "Which of its robots this is")->required();
  app.add_flag("--real-time", options.real_time,
               "Step by this machine's clock for the scenario's duration, and wait for nobody");
  app.add_option("--wait", options.wait_s, "Seconds to wait for the other robots to start")
      ->capture_default_str();
  app.add_option("--bridge", options.bridge, "Filter for a real robot, whose driver connects here")
      ->type_name("ADDRESS");
  app.add_option("--nominal-lifetime", options.nominal_lifetime_s,
                 "Brake when the driver's nominal input is this old (default: 0.5, or three steps)")
      ->type_name("SECONDS");
  app.add_option("--key", key_file, "Its secret key, if the fleet has keys")->type_name("FILE");
  app.add_flag("--insecure", options.access.insecure, "Allow addresses beyond loopback with no keys");
  app.add_option("--listen", options.access.listen_host, "Listen on this numeric address instead of its own")
      ->type_name("HOST");
  app.add_option("--out", out, "Record its trajectory there, as robot-ID.csv")->type_name("DIR");
  app.add_option("--state", state, "Keep membership, stops and alarms there (default: beside the scenario)")
      ->type_name("DIR")
      ->take_last();
  app.add_option("--launched", descriptors, "The channel and the listening socket")->expected(2)->group("");
  try {
    app.parse(argc, argv);
    if (descriptors.empty() && scenario.empty()) throw CLI::RequiredError("SCENARIO");
    if (!(options.wait_s > 0)) throw CLI::ValidationError("--wait", "expected a positive number of seconds");
    if (!(options.nominal_lifetime_s.value_or(1) > 0))
      throw CLI::ValidationError("--nominal-lifetime", "expected a positive number of seconds, or inf");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (!descriptors.empty()) return run_launched(Descriptor(descriptors[0]), Descriptor(descriptors[1]));
  options.scenario = scenario;
  options.access.key_file = key_file;
  options.out = out;
  options.state = state.empty() ? std::filesystem::absolute(scenario).parent_path().string() : state;
  if (!options.bridge.empty()) run_bridge(options);
  return run_by_hand(options) ? 0 : 1;
}

int complain(const std::exception& error, int status) {
  std::cerr << "cbfnet-agent: " + std::string(error.what()) + "\n";
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on file size is then a failed write.
  try {
    return run(argc, argv);
  } catch (const cbfnet::BadInput& error) {
    return complain(error, 2);
  } catch (const std::exception& error) {
    return complain(error, 3);
  }
}
