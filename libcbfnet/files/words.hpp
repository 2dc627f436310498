#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

// Matching the names that a user typed, and quoting them in messages.
namespace cbfnet::detail {

/// With `?` for each character that a terminal would act on: C0, C1, and those that reorder a line.
std::string printable(std::string_view text);

/// Text from a file, made fit for a message: in quotes, cut short, and with no control characters.
std::string excerpt(std::string_view text);

/// In quotes, so that a shell takes it as one word, whatever it holds.
std::string shell_word(std::string_view text);

/// Lower case, with `_` for a space or a hyphen.
std::string folded(std::string_view name);

/// The name that `word` is most likely a slip for, if any is close.
std::optional<std::string_view> nearest_name(std::string_view word, std::span<const std::string_view> names);

}  // namespace cbfnet::detail
