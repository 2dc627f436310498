#include "files/yaml_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "files/ordered_json.hpp"

namespace cbfnet::detail {

std::string yaml_string(std::string_view text) { return json_text(text); }

std::string yaml_number(double value) {
  if (!std::isfinite(value)) return "null";
  std::string text = fmt::format("{}", value);
  // Without a point, YAML 1.1 takes 1e-05 for text, and -0 for an integer, which has no sign.
  const std::size_t exponent = text.find('e');
  if (text.find('.') == std::string::npos && (exponent != std::string::npos || text == "-0"))
    text.insert(std::min(exponent, text.size()), ".0");
  return text;
}

std::string yaml_vector(const Eigen::Ref<const Vector>& vector) {
  std::vector<std::string> numbers(vector.size());
  std::transform(vector.begin(), vector.end(), numbers.begin(), yaml_number);
  return yaml_list(numbers);
}

std::string yaml_list(const std::vector<std::string>& items) {
  return fmt::format("[{}]", fmt::join(items, ", "));
}

}  // namespace cbfnet::detail
