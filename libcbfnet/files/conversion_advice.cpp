#include "files/conversion_advice.hpp"

#include "files/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "files/text.hpp"

namespace cbfnet::detail {
namespace {

std::string iconv_command(std::string_view encoding, const std::filesystem::path& file) {
  namespace fs = std::filesystem;
  std::string command = fmt::format("iconv -f {} -t UTF-8", encoding);
  std::error_code ignored;
  const fs::file_status status = fs::status(file, ignored);
  if (!fs::is_regular_file(status)) return command;  // It can stand in a pipe.
  fs::path copy = fs::path(file).replace_extension("utf8" + file.extension().string());
  for (int number = 2; fs::exists(fs::symlink_status(copy, ignored)); ++number)
    copy = fs::path(file).replace_extension(fmt::format("utf8-{}{}", number, file.extension().string()));
  command += fmt::format(" < {} > {}", shell_word(file.string()), shell_word(copy.string()));
  // The copy of a private file, such as a secret key, must be private too.
  const bool is_private = (status.permissions() & fs::perms::others_read) == fs::perms::none;
  return is_private ? fmt::format("(umask 077; {})", command) : command;
}

}  // namespace

std::string conversion_advice(std::string_view bytes, const std::string& source_name) {
  const auto advice = [&](std::size_t line, std::string_view encoding) {
    return fmt::format(
        "{}:{}: is not UTF-8. Save it as UTF-8, or use the copy that this command makes. If the file is not "
        "in "
        "{}, name its encoding instead:\n  {}",
        source_name, line, encoding, iconv_command(encoding, source_name));
  };
  // A byte-order mark chooses only the words of the advice. Nothing is read by it.
  if (bytes.starts_with(std::string_view("\xFF\xFE\0\0", 4))) return advice(1, "UTF-32");
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return advice(1, "UTF-16");

  std::size_t bad_line = 0;
  bool partly_utf8 = bytes.starts_with("\xEF\xBB\xBF");
  for (std::size_t line = 1; !bytes.empty(); ++line) {
    const std::string_view text = bytes.substr(0, bytes.find_first_of("\r\n"));
    bytes.remove_prefix(text.size());
    bytes.remove_prefix(bytes.starts_with("\r\n") ? 2 : std::min<std::size_t>(bytes.size(), 1));
    if (text.find('\0') != std::string_view::npos) {
      return fmt::format("{}:{}: has a zero byte, so it is damaged or not UTF-8; save it as UTF-8",
                         source_name, line);
    }
    if (is_utf8(text)) {
      partly_utf8 = partly_utf8 || std::ranges::any_of(text, [](unsigned char byte) { return byte >= 0x80; });
    } else if (bad_line == 0) {
      bad_line = line;
    }
  }
  if (!partly_utf8) return advice(std::max<std::size_t>(bad_line, 1), "WINDOWS-1252");
  // Converting the whole file would garble the part that is right.
  return fmt::format("{}:{}: is not UTF-8, though other parts of the file are; type this line again",
                     source_name, bad_line);
}

}  // namespace cbfnet::detail
