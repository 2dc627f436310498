#include "agents/by_hand.hpp"

#include <fmt/core.h>

#include "agents/control_loop.hpp"
#include "transport/limits.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kSilenceSeconds = 10;

std::vector<std::string> required_addresses(const Fleet& fleet) {
  std::vector<std::string> texts;
  for (const std::optional<Address>& address : addresses_of(fleet)) {
    if (!address) {
      throw BadInput(
          fmt::format("robot {}: address: agents started by hand need one for every robot, such as "
                      "\"tcp://127.0.0.1:7101\"; `cbfnet run` needs none",
                      fleet.robots[texts.size()].id));
    }
    texts.push_back(address->text());
  }
  return texts;
}

}  // namespace

bool run_by_hand(const AgentOptions& options) {
  const auto mission = std::make_shared<const Mission>(load_scenario(options.scenario));
  const Rules& rules = *mission->rules;
  const Log log = [&](std::string_view line) {
    std::fputs(fmt::format("{}: {}\n", options.id, line).c_str(), stderr);
  };
  Mesh::Settings settings{.fleet = rules.fingerprint, .log = log};
  try {
    settings.self = rules.fleet.index_of(options.id);
    settings.peers = required_addresses(rules.fleet);
    require_runs_as_processes(*mission);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", options.scenario.string(), error.what()));
  }
  for (const std::string& warning : warnings(mission->scenario.fleet)) log("warning: " + warning);
  require_descriptors(descriptors_for(rules.size()), rules.size());

  Listener listener = listen_on(parse_address(settings.peers[settings.self]), options.id);
  log("listening on " + listener.address.text());
  EventLoop loop;
  Mesh mesh(loop, std::move(listener.socket), std::move(settings));

  StepRecord last;
  Step infeasible_steps = 0;
  std::uint64_t sent = 0;
  std::uint64_t rejected = 0;
  const auto seconds = [&] { return static_cast<double>(last.step) * rules.step_s; };
  const Lockstep::Settings clock{.start_patience_s = options.wait_s,
                                 .patience_s = std::min(options.wait_s, kSilenceSeconds),
                                 .log = log};
  run_robot(mission, mesh, clock, [&](const StepRecord& record) {
    last = record;
    infeasible_steps += record.margin < kInfeasibleBelow ? 1 : 0;
    sent += record.messages;
    rejected += record.rejected;
    if (!record.note.empty()) log(fmt::format("{:.2f} s: {}", seconds(), record.note));
  });
  fmt::print("{}: {} after {:.2f} s; {} steps, {} infeasible; {} messages sent, {} rejected\n", options.id,
             last.arrived ? "at its goal" : "not at its goal", seconds(), last.step + 1, infeasible_steps,
             sent, rejected);
  return last.arrived;
}

}  // namespace cbfnet::detail
