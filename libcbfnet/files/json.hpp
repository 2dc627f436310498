#pragma once

#include <cbfnet/types.hpp>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

// JSON text, built from the inside out. It is YAML too, and keeps keys in the order given.
namespace cbfnet::detail {

std::string json_string(std::string_view text);
inline std::string json_bool(bool value) { return value ? "true" : "false"; }
/// The shortest text that reads back bit for bit; `null` if it is not finite.
std::string json_number(double value);
std::string json_vector(const Eigen::Ref<const Vector>& vector);
/// A list of rows.
std::string json_matrix(const Matrix& matrix);
/// `items` are JSON already. `separator` follows each comma.
std::string json_list(const std::vector<std::string>& items, std::string_view separator = " ");
/// A list of strings: the text of each item.
template <class Items, class TextOf = std::identity>
std::string json_strings(const Items& items, const TextOf& text_of = {}) {
  std::vector<std::string> strings;
  for (const auto& item : items) strings.push_back(json_string(text_of(item)));
  return json_list(strings);
}

class JsonObject {
 public:
  /// `separator` follows each comma.
  explicit JsonObject(std::string_view separator = " ") : separator_(separator) {}
  /// `json` is JSON already.
  JsonObject& add(std::string_view key, std::string_view json);
  [[nodiscard]] std::string text() const { return "{" + members_ + "}"; }

 private:
  std::string separator_;
  std::string members_;
};

}  // namespace cbfnet::detail
