#include "node/memory.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace cbfnet::detail {
namespace {

/// Raise it whenever an earlier release would miss something that keeps a robot still.
constexpr std::uint64_t kMemoryFormat = 2;

Point point_in(const nlohmann::json& numbers) {
  return {numbers.at(0).get<double>(), numbers.at(1).get<double>(), numbers.at(2).get<double>()};
}

Holds holds_in(const nlohmann::json& top) {
  Holds holds;
  if (top.contains("order")) holds.order = {top["order"].at("count"), top["order"].at("stop")};
  if (holds.order.count > 2 * OperatorOrder::kLargest) throw BadInput("order: its count is out of range");
  if (!top.contains("alarm")) return holds;
  const nlohmann::json& alarm = top["alarm"];
  holds.alarm = {alarm.at("reason"), alarm.at("moved")};
  if (alarm.contains("other_place")) holds.alarm->other_place = point_in(alarm["other_place"]);
  const auto& [reason, moved, place] = *holds.alarm;
  if (reason.empty() || (place ? !(place->cwiseAbs().maxCoeff() <= kLargestState) : moved))
    throw BadInput("alarm: it lacks a reason, or a place within range");
  return holds;
}

}  // namespace

std::string to_json(const Memory& memory, std::string_view roster_json) {
  nlohmann::json json{{"format", kMemoryFormat}, {"file", memory.file}};
  json["order"] = {{"count", memory.holds.order.count}, {"stop", memory.holds.order.stop}};
  if (const auto& alarm = memory.holds.alarm) {
    json["alarm"] = {{"reason", alarm->reason}, {"moved", alarm->moved}};
    if (const auto& place = alarm->other_place)
      json["alarm"]["other_place"] = {place->x(), place->y(), place->z()};
  }
  std::string text = json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  if (memory.roster != nullptr) text.insert(text.size() - 1, ",\"roster\":" + std::string(roster_json));
  return text + '\n';
}

/// Format 1 also has voters and the resting places of silent robots. Neither is needed, since after a restart
/// a robot learns both from its peers or waits for the operator.
Memory read_memory(std::string_view json) try {
  const auto top = nlohmann::json::parse(json, [](int depth, auto, auto&) { return depth <= 6; });
  const nlohmann::json& format = top.at("format");
  if (!format.is_number_unsigned() || format == 0) throw BadInput("format: must be a positive whole number");
  if (format > kMemoryFormat) {
    throw LaterMemory(
        fmt::format("a later release of cbfnet wrote it, in format {}, and this one reads up to {}",
                    format.dump(), kMemoryFormat));
  }
  Memory memory{.file = top.at("file"), .holds = holds_in(top)};
  if (top.contains("roster"))
    memory.roster = std::make_shared<const Roster>(read_roster(top["roster"].dump()));
  return memory;
} catch (const nlohmann::json::parse_error& error) {
  throw BadInput("it is not JSON in UTF-8, at byte " + std::to_string(error.byte));
} catch (const nlohmann::json::exception& error) {
  throw BadInput(error.what());
}

}  // namespace cbfnet::detail
