#include "tools/cli/console.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cbfnet/types.hpp>
#include <cerrno>
#include <cstdio>
#include <system_error>

namespace cbfnet::cli {

using namespace std::chrono_literals;

void print_result(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw MachineFailure("standard output cannot be written: " + std::generic_category().message(errno));
  }
}

void print_notice(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) print_notice(fmt::format("cbfnet: warning: {}\n", warning));
}

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string first_few(const std::vector<std::string>& names) {
  constexpr std::size_t kShown = 8;
  std::string text;
  for (std::size_t k = 0; k < std::min(names.size(), kShown); ++k) text += (k == 0 ? "" : ", ") + names[k];
  if (names.size() > kShown) text += fmt::format(" and {} more", names.size() - kShown);
  return text;
}

Progress::Progress(bool quiet) : quiet_(quiet), terminal_(::isatty(STDERR_FILENO) == 1) {}

Progress::~Progress() {
  if (shown_ && terminal_) print_notice("\r\033[K");
}

void Progress::show(std::string_view line) {
  print_notice(terminal_ ? fmt::format("\r{}\033[K", line) : fmt::format("{}\n", line));
  shown_ = true;
  next_ = std::chrono::steady_clock::now() + (terminal_ ? 100ms : 5000ms);
}

}  // namespace cbfnet::cli
