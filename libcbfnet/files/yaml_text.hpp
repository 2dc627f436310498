#pragma once

#include <cbfnet/types.hpp>
#include <string>
#include <string_view>
#include <vector>

// YAML values in flow style.
namespace cbfnet::detail {

std::string yaml_string(std::string_view text);
/// The shortest text that reads back bit for bit; `null` if it is not finite.
std::string yaml_number(double value);
std::string yaml_vector(const Eigen::Ref<const Vector>& vector);
/// `items` are YAML already.
std::string yaml_list(const std::vector<std::string>& items);

}  // namespace cbfnet::detail
