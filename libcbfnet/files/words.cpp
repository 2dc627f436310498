#include "files/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace cbfnet::detail {
namespace {

bool is_control(char byte) { return static_cast<unsigned char>(byte) < 0x20 || byte == 0x7F; }

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t k = 1; k < row.size(); ++k) {
      const std::size_t replaced = diagonal + (letter == to[k - 1] ? 0 : 1);
      diagonal = row[k];
      row[k] = std::min({replaced, row[k] + 1, row[k - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::string_view two = text.substr(0, 2);
    const std::string_view three = text.substr(0, 3);
    const auto within = [](std::string_view bytes, std::string_view lead, unsigned least, unsigned most) {
      const auto last = static_cast<unsigned char>(bytes.back());
      return bytes.size() == lead.size() + 1 && bytes.starts_with(lead) && last >= least && last <= most;
    };
    std::size_t hidden = is_control(text[0]) ? 1 : 0;
    if (within(two, "\xC2", 0x80, 0x9F)) hidden = 2;
    if (within(three, "\xE2\x80", 0xA8, 0xAE) || within(three, "\xE2\x81", 0xA6, 0xA9)) hidden = 3;
    shown += hidden > 0 ? '?' : text[0];
    text.remove_prefix(std::max<std::size_t>(hidden, 1));
  }
  return shown;
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length < text.size() && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80) ++length;
  return fmt::format("'{}{}'", printable(text.substr(0, length)), length < text.size() ? "..." : "");
}

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char byte : text) word += byte == '\'' ? R"('\'')" : std::string_view(&byte, 1);
  return word + "'";
}

std::string folded(std::string_view name) {
  std::string result(name);
  for (char& letter : result) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    if (letter == ' ' || letter == '-') letter = '_';
  }
  return result;
}

std::optional<std::string_view> nearest_name(std::string_view word, std::span<const std::string_view> names) {
  const std::string typed = folded(word);
  std::optional<std::string_view> nearest;
  std::size_t least = (typed.size() + 2) / 3 + 1;
  for (const std::string_view name : names) {
    if (name.size() > typed.size() + least || typed.size() > name.size() + least) continue;
    if (const std::size_t distance = edit_distance(typed, folded(name)); distance < least) {
      least = distance;
      nearest = name;
    }
  }
  if (nearest) return nearest;
  // A name that was spelt out or cut short: max_acceleration, tolerance.
  for (const std::string_view name : names) {
    const bool related = typed.find(name) != std::string::npos || name.find(typed) != std::string_view::npos;
    if (related && std::min(name.size(), typed.size()) >= 4) return name;
  }
  return std::nullopt;
}

}  // namespace cbfnet::detail
