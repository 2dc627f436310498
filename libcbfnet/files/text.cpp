#include "files/text.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cbfnet/types.hpp>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <numeric>
#include <system_error>
#include <vector>

#include "files/limits.hpp"

namespace cbfnet::detail {
namespace {

using namespace std::string_view_literals;

/// Empty if the bytes are not in the encoding `from`.
std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to) {
  iconv_t opened = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw MachineFailure(fmt::format("this system's iconv cannot convert {} to {}", from, to));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text;
  std::array<char, 4096> buffer{};
  char* input = const_cast<char*>(bytes.data());  // iconv only reads it.
  for (std::size_t left = bytes.size(); left > 0;) {
    char* output = buffer.data();
    std::size_t room = buffer.size();
    const bool stopped =
        iconv(converter.get(), &input, &left, &output, &room) == static_cast<std::size_t>(-1);
    if (stopped && errno != E2BIG) return std::nullopt;
    text.append(buffer.data(), output);
  }
  return text;
}

/// Known by a byte-order mark, or else by the zero bytes of a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.substr(1).starts_with("\0\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == 0) return "UTF-16BE";
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == 0) return "UTF-16LE";
  return nullptr;
}

std::optional<std::string> to_utf8(std::string_view bytes) {
  if (const char* wide = wide_encoding(bytes)) return convert(bytes, wide, "UTF-8");
  if (is_utf8(bytes)) return std::string(bytes);
  // Read as Windows-1252, the accented letters of a damaged UTF-8 file would change in silence.
  const auto accented = [](unsigned char lead, unsigned char next) {
    return lead == 0xC3 && (next & 0xE0U) == 0xA0;
  };
  if (bytes.starts_with("\xEF\xBB\xBF") || std::ranges::adjacent_find(bytes, accented) != bytes.end())
    return std::nullopt;
  return convert(bytes, "WINDOWS-1252", "UTF-8");
}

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

std::string read_file(const std::filesystem::path& file) {
  const auto unreadable = [&] {
    const std::string cause = std::generic_category().message(errno);
    return BadInput(fmt::format("{}: cannot be read: {}", file.string(), cause));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rbe"), std::fclose);
  if (!stream) throw unreadable();
  std::string bytes;
  std::array<char, 16384> buffer{};
  for (std::size_t count = buffer.size(); count == buffer.size();) {
    count = std::fread(buffer.data(), 1, buffer.size(), stream.get());
    if (std::ferror(stream.get()) != 0) throw unreadable();
    if (bytes.size() + count > kMaxFileBytes) {
      throw BadInput(
          fmt::format("{}: is larger than the limit of {} MiB", file.string(), kMaxFileBytes >> 20U));
    }
    bytes.append(buffer.data(), count);
  }
  return bytes;
}

bool is_utf8(std::string_view text) {
  const bool ascii = std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
  return ascii || convert(text, "UTF-8", "UTF-16LE").has_value();
}

std::string decode(std::string_view bytes, const std::string& source_name) {
  if (bytes.size() > kMaxFileBytes) {
    throw BadInput(fmt::format("{}: is larger than the limit of {} MiB", source_name, kMaxFileBytes >> 20U));
  }
  std::optional<std::string> converted = to_utf8(bytes);
  if (!converted) {
    throw BadInput(fmt::format(
        "{}: expected text in UTF-8, UTF-16 or Windows-1252, got another encoding or a mix; save it as UTF-8",
        source_name));
  }
  std::string text = std::move(*converted);
  std::size_t start = 0;
  while (text.compare(start, 3, "\xEF\xBB\xBF") == 0) start += 3;
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.

  std::size_t kept = 0;
  std::size_t line = 1;
  for (std::size_t k = start; k < text.size(); ++k) {
    if (text[k] == '\r' && text[k + 1] == '\n') continue;
    const char byte = text[k] == '\r' ? '\n' : text[k];
    if (byte == '\n') {
      ++line;
    } else if (is_control(byte) && byte != '\t' && byte != 0x7F) {
      throw BadInput(fmt::format("{}:{}: expected YAML or JSON text, got the control character {:#04x}",
                                 source_name, line, static_cast<int>(byte)));
    }
    text[kept++] = byte;
  }
  text.resize(kept);
  return text;
}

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
