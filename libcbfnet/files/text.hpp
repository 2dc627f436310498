#pragma once

#include <filesystem>
#include <string>
#include <string_view>

// From the bytes of a file to UTF-8 text.
namespace cbfnet::detail {

/// The bytes of a file or pipe, up to `kMaxFileBytes`. Throws BadInput.
std::string read_file(const std::filesystem::path& file);

/// Throws BadInput if there are more than `kMaxFileBytes`.
void require_small(std::size_t bytes, const std::string& source_name);

/// The text of UTF-8 bytes, with LF line ends and no byte-order mark. No other encoding is tried. Throws
/// BadInput with the line, and with the command that converts the file.
std::string decode(std::string_view bytes, const std::string& source_name);

bool is_utf8(std::string_view text);

}  // namespace cbfnet::detail
