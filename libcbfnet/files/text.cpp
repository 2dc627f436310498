#include "files/text.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cbfnet/scenario.hpp>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <mutex>
#include <optional>
#include <system_error>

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

struct FileWarnings {
  std::mutex mutex;
  std::function<void(const std::string&)> warn;
};

FileWarnings& file_warnings() {
  static FileWarnings warnings;
  return warnings;
}

void warn_of_code_page(std::string_view bytes, const std::string& source_name) {
  std::size_t line = 1;
  for (std::size_t from = 0, to = 0;
       (to = bytes.find('\n', from)) != std::string_view::npos && is_utf8(bytes.substr(from, to - from));
       from = to + 1)
    ++line;
  const std::string text = fmt::format(
      "{}:{}: is not UTF-8, so the file was read as Windows-1252; if that garbles a name, save it as UTF-8",
      source_name, line);
  std::unique_lock lock(file_warnings().mutex);
  const auto warn = file_warnings().warn;
  lock.unlock();
  if (warn) return warn(text);
  std::fputs(("cbfnet: warning: " + text + '\n').c_str(), stderr);
}

std::optional<std::string> to_utf8(std::string_view bytes, const std::string& source_name) {
  if (const char* wide = wide_encoding(bytes)) return convert(bytes, wide, "UTF-8");
  if (is_utf8(bytes)) return std::string(bytes);
  // Read as Windows-1252, the accented letters of a damaged UTF-8 file would change in silence.
  const auto accented = [](unsigned char lead, unsigned char next) {
    return lead == 0xC3 && (next & 0xE0U) == 0xA0;
  };
  if (bytes.starts_with("\xEF\xBB\xBF") || std::ranges::adjacent_find(bytes, accented) != bytes.end())
    return std::nullopt;
  std::optional<std::string> text = convert(bytes, "WINDOWS-1252", "UTF-8");
  if (text) warn_of_code_page(bytes, source_name);
  return text;
}

void require_small(std::size_t bytes, const std::string& source_name) {
  if (bytes <= kMaxFileBytes) return;
  throw BadInput(fmt::format("{}: is larger than the limit of {} MiB", source_name, kMaxFileBytes >> 20U));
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
    require_small(bytes.size() + count, file.string());
    bytes.append(buffer.data(), count);
  }
  return bytes;
}

bool is_utf8(std::string_view text) {
  const bool ascii = std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
  return ascii || convert(text, "UTF-8", "UTF-16LE").has_value();
}

std::string decode(std::string_view bytes, const std::string& source_name) {
  require_small(bytes.size(), source_name);
  std::optional<std::string> converted = to_utf8(bytes, source_name);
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
    } else if (static_cast<unsigned char>(byte) < ' ' && byte != '\t') {
      throw BadInput(fmt::format("{}:{}: expected YAML or JSON text, got the control character {:#04x}",
                                 source_name, line, static_cast<int>(byte)));
    }
    text[kept++] = byte;
  }
  text.resize(kept);
  return text;
}

}  // namespace cbfnet::detail

void cbfnet::on_file_warning(std::function<void(const std::string&)> warn) {
  const std::scoped_lock lock(detail::file_warnings().mutex);
  detail::file_warnings().warn = std::move(warn);
}
