#pragma once

#include <filesystem>
#include <string>
#include <string_view>

// From the bytes of a file to UTF-8 text.
namespace cbfnet::detail {

/// The bytes of a file or pipe, up to `kMaxFileBytes`. Throws BadInput.
std::string read_file(const std::filesystem::path& file);

/// UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32 (marked or not) or, with a warning, Windows-1252.
/// Throws BadInput.
std::string decode(std::string_view bytes, const std::string& source_name);

bool is_utf8(std::string_view text);

}  // namespace cbfnet::detail
