#pragma once

#include <string>
#include <string_view>

namespace cbfnet::detail {

/// The message that refuses a file which is not UTF-8 text. It names the first bad line. If one command can
/// convert the file, that is the message's last line; it writes a new file, and leaves the original alone.
std::string conversion_advice(std::string_view bytes, const std::string& source_name);

}  // namespace cbfnet::detail
