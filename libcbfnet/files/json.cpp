#include "files/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {

std::string json_string(std::string_view text) {
  std::string json = "\"";
  for (const char byte : text) {
    if (static_cast<unsigned char>(byte) < ' ') {
      json += byte == '\n' ? "\\n" : fmt::format("\\u{:04x}", static_cast<int>(byte));
      continue;
    }
    if (byte == '"' || byte == '\\') json += '\\';
    json += byte;
  }
  return json + '"';
}

std::string json_number(double value) {
  if (!std::isfinite(value)) return "null";
  std::string json = fmt::format("{}", value);
  // Without a point, YAML 1.1 takes 1e-05 for text, and JSON readers drop the sign of -0.
  const std::size_t exponent = json.find('e');
  if (json.find('.') == std::string::npos && (exponent != std::string::npos || json == "-0")) {
    json.insert(std::min(exponent, json.size()), ".0");
  }
  return json;
}

std::string json_vector(const Eigen::Ref<const Vector>& vector) {
  std::vector<std::string> numbers;
  numbers.reserve(vector.size());
  for (const double value : vector) numbers.push_back(json_number(value));
  return json_list(numbers);
}

std::string json_matrix(const Matrix& matrix) {
  std::vector<std::string> rows;
  rows.reserve(matrix.rows());
  for (Eigen::Index row = 0; row < matrix.rows(); ++row)
    rows.push_back(json_vector(matrix.row(row).transpose()));
  return json_list(rows);
}

std::string json_list(const std::vector<std::string>& items, std::string_view separator) {
  std::string json = "[";
  for (const std::string& item : items) {
    if (&item != items.data()) json.append(",").append(separator);
    json += item;
  }
  return json + ']';
}

JsonObject& JsonObject::add(std::string_view key, std::string_view json) {
  if (!members_.empty()) members_.append(",").append(separator_);
  members_.append(json_string(key)).append(": ").append(json);
  return *this;
}

}  // namespace cbfnet::detail
