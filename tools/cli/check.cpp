#include <fmt/core.h>

#include "sim/launcher/task_warnings.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"
#include "transport/address.hpp"
#include "transport/keys.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;

/// Throws BadInput if agents could not be started by hand from these addresses and keys.
std::string describe_network(const Fleet& fleet, bool insecure) {
  const bool keyed = !public_keys_of(fleet).empty();
  std::vector<std::string> without;
  std::vector<std::string> beyond;
  std::size_t robot = 0;
  for (const std::optional<Address>& address : addresses_of(fleet)) {
    const std::string& id = fleet.robots[robot++].id;
    if (!address) without.push_back(id);
    if (address && !address->is_loopback()) beyond.push_back(id);
  }
  if (without.size() == fleet.robots.size()) return "no addresses, so for `cbfnet run` only";
  if (!without.empty()) throw BadInput(fmt::format("address: is missing for {}", first_few(without)));
  if (!beyond.empty() && !keyed && !insecure) {
    throw BadInput(fmt::format(
        "address: is not on loopback for {}, so the fleet needs keys (`cbfnet keygen`), or else --insecure",
        first_few(beyond)));
  }
  return fmt::format("{}, {}", beyond.empty() ? "on loopback" : "beyond loopback",
                     keyed ? "with keys" : "with no keys");
}

}  // namespace

Exit check(const CheckOptions& options) {
  Scenario scenario = load_scenario(options.fleet);
  try {
    const Mission mission(std::move(scenario));
    const FleetSettings& settings = *mission.settings;
    const std::string network = describe_network(settings.fleet, options.insecure);
    print_warnings(warnings(mission.scenario.fleet));
    print_warnings(task_warnings(mission));
    print_result(fmt::format(
        "{} is valid: {} in {}-D at {:g} Hz.\n  network         {}\n  sensing_radius  {:.3g} m\n  buffer     "
        "     {:.3g} m\n"
        "  gains           {:.3g}, {:.3g}\n  margin_target   {:.3g}\n  goal_tolerance  {:.3g} m\n",
        options.fleet, counted(settings.size(), "robot"), settings.dimension, settings.fleet.rate, network,
        settings.sensing_radius, settings.buffer, settings.gains[0], settings.gains[1],
        settings.margin_target, mission.goal_tolerance));
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", options.fleet, error.what()));
  }
  return Exit::good;
}

}  // namespace cbfnet::cli
