#include "node/memory.hpp"

#include <nlohmann/json.hpp>

namespace cbfnet::detail {
namespace {

constexpr int kMemoryFormat = 1;

}  // namespace

std::string to_json(const Memory& memory, std::string_view roster_json) {
  nlohmann::json json{{"format", kMemoryFormat}, {"file", memory.file}, {"fleet", memory.fleet}};
  for (const auto& [count, roster, voters] : memory.groups)
    json["groups"].push_back({{"count", count}, {"roster", roster}, {"voters", voters}});
  for (const auto& [id, ball] : memory.places)
    json["places"][id] = {ball.centre.x(), ball.centre.y(), ball.centre.z(), ball.radius};
  std::string text = json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  if (memory.roster != nullptr) text.insert(text.size() - 1, ",\"roster\":" + std::string(roster_json));
  return text + '\n';
}

Memory read_memory(std::string_view json) try {
  const auto top = nlohmann::json::parse(json, [](int depth, auto, auto&) { return depth <= 6; });
  if (top.at("format").get<int>() != kMemoryFormat) throw BadInput("format: a later cbfnet wrote it");
  Memory memory{top.at("file"), top.at("fleet")};
  if (top.contains("roster"))
    memory.roster = std::make_shared<const Roster>(read_roster(top["roster"].dump()));
  for (const auto& group : top.at("groups"))
    memory.groups.push_back({group.at("count"), group.at("roster"), group.at("voters")});
  const nlohmann::json places = top.value("places", nlohmann::json::object());
  for (const auto& [id, numbers] : places.items()) {
    const RestingPlaces::Ball& ball = memory.places[id] = {
        Point(numbers.at(0).get<double>(), numbers.at(1).get<double>(), numbers.at(2).get<double>()),
        numbers.at(3)};
    if (!(ball.centre.norm() + std::abs(ball.radius) <= kLargestState))
      throw BadInput("places: one is too far off");
  }
  return memory;
} catch (const nlohmann::json::parse_error& error) {
  throw BadInput("it is not JSON in UTF-8, at byte " + std::to_string(error.byte));
} catch (const nlohmann::json::exception& error) {
  throw BadInput(error.what());
}

}  // namespace cbfnet::detail
