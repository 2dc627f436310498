#include <fmt/core.h>

#include <cbfnet/scenario.hpp>

#include "agents/trajectory_file.hpp"
#include "tools/cli/commands.hpp"
#include "tools/cli/console.hpp"
#include "transport/keys.hpp"

namespace cbfnet::cli {
namespace {

using namespace detail;
namespace fs = std::filesystem;

using Secrets = std::vector<std::pair<fs::path, CurveKey>>;

/// Returns the public key.
std::string add_secret(Secrets& secrets, fs::path file) {
  return to_hex(public_key_of(secrets.emplace_back(std::move(file), new_secret_key()).second));
}

/// Writes every file, or none.
void write_all(const fs::path& folder, const Secrets& secrets, const fs::path& fleet_file,
               const std::string& fleet) {
  std::error_code error;
  if (!fleet.empty() && name_is_taken(fleet_file)) {
    throw BadInput(
        fmt::format("{}: exists, and is never overwritten; give another --out", fleet_file.string()));
  }
  if (fs::create_directories(folder, error)) fs::permissions(folder, fs::perms::owner_all, error);
  if (error)
    throw MachineFailure(fmt::format("{}: cannot hold the keys: {}", folder.string(), error.message()));
  std::vector<fs::path> written;
  try {
    for (const auto& [file, secret] : secrets) {
      write_secret_key(file, secret);
      written.push_back(file);
    }
    if (!fleet.empty()) write_whole(written.emplace_back(fleet_file), fleet);
  } catch (const std::exception&) {
    for (const fs::path& file : written) fs::remove(file, error);
    throw;
  }
}

}  // namespace

Exit keygen(const KeygenOptions& options) {
  const fs::path folder = options.out;
  Secrets secrets;
  if (!options.scenario) {
    const std::string public_key = add_secret(secrets, folder / (file_stem_for(options.id, 0) + ".key"));
    write_all(folder, secrets, "", "");
    print_notice(fmt::format("Wrote {}. Put this line in its robot's entry of the fleet file:\n",
                             secrets[0].first.string()));
    print_result(fmt::format("public_key: \"{}\"\n", public_key));
    return Exit::good;
  }

  Scenario scenario = load_scenario(*options.scenario);
  Fleet& fleet = scenario.fleet;
  for (RobotIndex index = 0; index < fleet.robots.size(); ++index) {
    Fleet::Robot& robot = fleet.robots[index];
    if (robot.public_key.empty())
      robot.public_key = add_secret(secrets, folder / (file_stem_for(robot.id, index) + ".key"));
  }
  if (fleet.operator_key.empty()) fleet.operator_key = add_secret(secrets, folder / "operator.key");
  if (secrets.empty())
    throw BadInput(
        fmt::format("{}: has every key already; delete those that are to be replaced", *options.scenario));
  const fs::path fleet_file = folder / "fleet.yaml";
  write_all(folder, secrets, fleet_file, to_yaml(scenario));
  std::vector<std::string> names;
  for (const auto& secret : secrets) names.push_back(secret.first.filename().string());
  print_result(fmt::format(
      "Wrote {} to {}: {}.\n{} is the scenario with the public keys.\n"
      "Give each robot that file and its own key alone, and start it with\n"
      "  cbfnet-agent fleet.yaml --id ID --key robot-ID.key\n",
      counted(secrets.size(), "secret key"), folder.string(), first_few(names), fleet_file.string()));
  return Exit::good;
}

}  // namespace cbfnet::cli
