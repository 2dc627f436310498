#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace cbfnet::detail {

std::string to_base64(std::string_view bytes);
/// Empty if the text is not base64. Padding is optional.
std::optional<std::string> from_base64(std::string_view text);

}  // namespace cbfnet::detail
