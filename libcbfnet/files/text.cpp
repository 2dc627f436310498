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
#include <system_error>

#include "files/conversion_advice.hpp"
#include "files/limits.hpp"

namespace cbfnet::detail {

void require_small(std::size_t bytes, const std::string& source_name) {
  if (bytes <= kMaxFileBytes) return;
  throw BadInput(fmt::format("{}: is larger than the limit of {} MiB", source_name, kMaxFileBytes >> 20U));
}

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
  if (std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; })) return true;
  // Only valid UTF-8 converts. The result is thrown away.
  iconv_t opened = iconv_open("UTF-16LE", "UTF-8");
  if (reinterpret_cast<std::intptr_t>(opened) == -1)
    throw MachineFailure("this system's iconv cannot read UTF-8");
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::array<char, 4096> buffer{};
  char* input = const_cast<char*>(text.data());  // iconv only reads it.
  for (std::size_t left = text.size(); left > 0;) {
    char* output = buffer.data();
    std::size_t room = buffer.size();
    const bool stopped = iconv(opened, &input, &left, &output, &room) == static_cast<std::size_t>(-1);
    if (stopped && errno != E2BIG) return false;
  }
  return true;
}

std::string decode(std::string_view bytes, const std::string& source_name) {
  if (!is_utf8(bytes)) throw BadInput(conversion_advice(bytes, source_name));
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (bytes.ends_with('\x1A')) bytes.remove_suffix(1);  // The end-of-file mark of DOS.

  std::string text;
  text.reserve(bytes.size());
  for (std::size_t k = 0; k < bytes.size(); ++k) {
    if (bytes[k] == '\r' && bytes.substr(k + 1).starts_with('\n')) continue;
    const char byte = bytes[k] == '\r' ? '\n' : bytes[k];
    if (byte == '\0') throw BadInput(conversion_advice(bytes, source_name));
    if (static_cast<unsigned char>(byte) < ' ' && byte != '\t' && byte != '\n') {
      throw BadInput(fmt::format("{}:{}: expected text, got the control character {:#04x}", source_name,
                                 std::ranges::count(text, '\n') + 1, static_cast<int>(byte)));
    }
    text += byte;
  }
  return text;
}

}  // namespace cbfnet::detail
