#include <fmt/core.h>

#include <bit>

#include "fleet/real_bodies.hpp"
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

/// A line for the map and one for the polygons, where there are any.
std::string describe_walls(const Fleet& fleet) {
  std::string text;
  if (const MapPtr& map = fleet.map) {
    double free_cells = 0;
    for (int row = 0; row < map->rows(); ++row) {
      for (int column = 0; column < map->columns(); column += 64)
        free_cells += std::popcount(~map->bits_from(column, row));
    }
    const auto& [resolution, origin, yaw] = map->frame();
    text = fmt::format(
        "  map             {} by {} cells of {:g} m, from ({:g}, {:g}) at a yaw of {:g}; {:.3g}% free\n",
        map->columns(), map->rows(), resolution, origin[0], origin[1], yaw,
        100 * free_cells / map->columns() / map->rows());
  }
  if (!fleet.polygons.empty()) text += fmt::format("  polygons        {}\n", fleet.polygons.size());
  return text;
}

}  // namespace

Exit check(const CheckOptions& options) {
  Scenario scenario = load_scenario(options.fleet);
  try {
    const Mission mission(std::move(scenario));
    const Fleet& fleet = mission.scenario.fleet;
    const FleetSettings settings(fleet, nullptr, has_addresses(fleet) ? Bodies::real : Bodies::simulated);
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
    print_result(describe_walls(settings.fleet));
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}: {}", options.fleet, error.what()));
  }
  return Exit::good;
}

}  // namespace cbfnet::cli
