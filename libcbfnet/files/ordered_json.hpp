#pragma once

#include <cbfnet/types.hpp>
#include <nlohmann/json.hpp>

namespace cbfnet::detail {

/// JSON to be written, with its keys in the order given. A number that is not finite is written as null.
using OrderedJson = nlohmann::ordered_json;

/// On one line, unless an indent is given. Bytes that are not UTF-8 become U+FFFD.
inline std::string json_text(const OrderedJson& json, int indent = -1) {
  return json.dump(indent, ' ', false, OrderedJson::error_handler_t::replace);
}

/// For a file or standard output.
inline std::string json_document(const OrderedJson& json) { return json_text(json, 2) + '\n'; }

/// A key that `object` does not have yet. `object[key]` would search all the others, which is too slow for
/// a key for each robot of a large fleet.
inline void add_member(OrderedJson& object, const std::string& key, OrderedJson value) {
  object.get_ref<OrderedJson::object_t&>().emplace_back(key, std::move(value));
}

inline std::vector<double> numbers_of(const Vector& vector) { return {vector.begin(), vector.end()}; }

}  // namespace cbfnet::detail
