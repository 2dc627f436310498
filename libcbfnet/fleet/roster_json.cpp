#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "fleet/digests.hpp"
#include "fleet/roster.hpp"
#include "input_set/shape.hpp"
#include "model/integrator_chain.hpp"

namespace cbfnet::detail {
namespace {

using Json = nlohmann::json;

/// All that a roster tells of a robot's dynamics: a chain of integrators with its order and limits. Its peers
/// need no more, since its announcements bring the rest.
class Outline final : public Model {
 public:
  Outline(int dimension, int order, const Agility& agility, double drift_rate)
      : Outline(std::make_unique<IntegratorChain>("outline", dimension, order, agility, drift_rate)) {}

  [[nodiscard]] Motion motion(const Vector& state) const override { return chain_->motion(state); }
  void advance(Vector& state, const Vector& input, double seconds) const override {
    chain_->advance(state, input, seconds);
  }

 private:
  explicit Outline(std::unique_ptr<const Model> chain) : Model(chain->traits()), chain_(std::move(chain)) {}
  std::unique_ptr<const Model> chain_;
};

Json entry_json(const Roster::Entry& entry) {
  const Fleet::Robot& robot = entry.robot;
  const Model::Traits& traits = robot.model->traits();
  const auto& [sure, most, turn_time_s] = traits.agility;
  Json json{{"id", robot.id},
            {"added", entry.added},
            {"removed", entry.removed},
            {"radius", robot.radius},
            {"start", std::vector(robot.start.data(), robot.start.data() + traits.dimension)},
            {"order", traits.order},
            {"limits", {sure, most, turn_time_s, traits.drift_rate}},
            {"address", robot.address},
            {"public_key", robot.public_key}};
  if (std::isfinite(stated_speed(robot))) json["max_speed"] = stated_speed(robot);
  if (const auto& lag = robot.lag.stated()) json["lag"] = *lag;
  if (const auto& latency = robot.latency.stated()) json["latency"] = *latency;
  if (entry.placed != 0) json["placed"] = entry.placed;
  if (entry.stop.applies()) json["stop"] = {entry.stop.distance, entry.stop.speed};
  if (!robot.footprint.empty()) json["footprint"] = robot.footprint;
  if (robot.vertical_radius) json["vertical_radius"] = *robot.vertical_radius;
  if (robot.priority != 1) json["priority"] = robot.priority;
  for (const auto& [key, figure] : kRobotFigures) {
    if (robot.*figure) json[std::string(key)] = *(robot.*figure);
  }
  if (robot.rate) json["rate"] = *robot.rate;
  return json;
}

std::uint64_t whole_in(const Json& object, const char* key, std::uint64_t most = UINT64_MAX) {
  const Json& value = object.at(key);
  if (!value.is_number_unsigned() || value > most) throw BadInput(fmt::format("{}: is out of range", key));
  return value;
}

double size_in(const Json& value, bool may_be_zero = false) {
  const double size = value;
  if (!(size >= 0 && size <= kLargestNumber) || (size == 0 && !may_be_zero))
    throw BadInput("terms: one is out of range");
  return size;
}

Roster::Entry entry_from(const Json& json, std::uint64_t version) {
  const std::vector<double> start = json.at("start");
  const std::array<double, 4> limits = json.at("limits");
  if (start.size() != 2 && start.size() != 3) throw BadInput("start: must have 2 or 3 numbers");
  Fleet::Robot robot{json.at("id"),
                     std::make_shared<Outline>(start.size(), whole_in(json, "order", kMaxOrder),
                                               Agility{limits[0], limits[1], limits[2]}, limits[3]),
                     json.at("radius"),
                     {start[0], start[1], start.size() == 3 ? start[2] : 0},
                     json.value("max_speed", kUnlimited),
                     json.at("address"),
                     json.at("public_key")};
  if (json.contains("rate")) robot.rate = json["rate"].get<double>();
  if (json.contains("lag")) robot.lag = json["lag"].get<double>();
  if (json.contains("latency")) robot.latency = json["latency"].get<double>();
  for (const auto& [key, figure] : kRobotFigures) {
    if (json.contains(key)) robot.*figure = json[std::string(key)].get<double>();
  }
  robot.priority = json.value("priority", robot.priority);
  robot.footprint = json.value("footprint", robot.footprint);
  if (json.contains("vertical_radius")) robot.vertical_radius = json["vertical_radius"].get<double>();
  const StopBound stop = json.contains("stop")
                             ? StopBound{size_in(json["stop"].at(0)), size_in(json["stop"].at(1))}
                             : StopBound{};
  return {std::move(robot), whole_in(json, "added", version), whole_in(json, "removed", version), stop,
          json.contains("placed") ? whole_in(json, "placed", version) : 0};
}

}  // namespace

bool is_outline(const Model& model) { return dynamic_cast<const Outline*>(&model) != nullptr; }

std::string to_json(const Roster& roster) {
  const Terms& terms = roster.terms;
  Json json{{"version", roster.version},
            {"rules", roster.rules},
            {"terms",
             {{"basis", terms.basis},
              {"founders", terms.founders},
              {"gains", terms.gains},
              {"buffer", terms.buffer},
              {"margin_target", std::min(terms.margin_target, kLargestNumber)},
              {"supply", terms.supply},
              {"longest", terms.longest_s},
              {"least_radius", terms.least_radius},
              {"tile_size", terms.tile_size}}}};
  for (const Roster::Entry& entry : roster.entries) json["robots"].push_back(entry_json(entry));
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Roster read_roster(std::string_view json) try {
  constexpr std::uint64_t kLargestVersion = std::uint64_t{1} << 52U;  // JSON keeps it exact.
  const Json top = Json::parse(json, [](int depth, Json::parse_event_t, Json&) { return depth <= 5; });
  const Json& robots = top.at("robots");
  if (!robots.is_array() || robots.size() > kLargestRoster) throw BadInput("robots: there are too many");
  const Json& terms = top.at("terms");
  Roster roster;
  roster.version = whole_in(top, "version", kLargestVersion);
  roster.rules = whole_in(top, "rules");
  roster.terms = {whole_in(terms, "basis"),
                  static_cast<RobotIndex>(whole_in(terms, "founders", robots.size())),
                  {},
                  size_in(terms.at("buffer"), true),
                  size_in(terms.at("margin_target"), true),
                  size_in(terms.at("supply")),
                  size_in(terms.at("longest")),
                  size_in(terms.at("least_radius"))};
  roster.terms.tile_size = size_in(terms.value("tile_size", Json(50 * roster.terms.least_radius)));
  for (std::size_t k = 0; k < roster.terms.gains.size(); ++k)
    roster.terms.gains[k] = size_in(terms.at("gains").at(k));
  for (const Json& robot : robots) roster.entries.push_back(entry_from(robot, roster.version));
  return roster;
} catch (const Json::exception& error) {
  throw BadInput(error.what());
}

}  // namespace cbfnet::detail
