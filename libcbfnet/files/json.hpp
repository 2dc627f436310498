#pragma once

#include <cbfnet/types.hpp>
#include <string>
#include <string_view>
#include <vector>

// JSON text, built from the inside out. It is YAML too, and keeps keys in the order given.
namespace cbfnet::detail {

std::string json_string(std::string_view text);
/// The shortest text that reads back bit for bit; `null` if it is not finite.
std::string json_number(double value);
std::string json_vector(const Eigen::Ref<const Vector>& vector);
/// A list of rows.
std::string json_matrix(const Matrix& matrix);
/// `items` are JSON already. `separator` follows each comma.
std::string json_list(const std::vector<std::string>& items, std::string_view separator = " ");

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
