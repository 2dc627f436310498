#include "node/memory.hpp"

#include <nlohmann/json.hpp>

namespace cbfnet::detail {
namespace {

constexpr int kMemoryFormat = 1;

}  // namespace

std::string to_json(const Memory& memory, std::string_view roster_json) {
  nlohmann::json json{{"format", kMemoryFormat}, {"file", memory.file}};
  std::string text = json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  if (memory.roster != nullptr) text.insert(text.size() - 1, ",\"roster\":" + std::string(roster_json));
  return text + '\n';
}

Memory read_memory(std::string_view json) try {
  const auto top = nlohmann::json::parse(json, [](int depth, auto, auto&) { return depth <= 6; });
  if (top.at("format").get<int>() != kMemoryFormat) throw BadInput("format: a later cbfnet wrote it");
  Memory memory{top.at("file")};
  if (top.contains("roster"))
    memory.roster = std::make_shared<const Roster>(read_roster(top["roster"].dump()));
  return memory;
} catch (const nlohmann::json::parse_error& error) {
  throw BadInput("it is not JSON in UTF-8, at byte " + std::to_string(error.byte));
} catch (const nlohmann::json::exception& error) {
  throw BadInput(error.what());
}

}  // namespace cbfnet::detail
