#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

namespace cbfnet::cli {

/// To standard output. Throws MachineFailure if it cannot be written.
void print_result(std::string_view text);
/// To standard error, where a failure is no reason to stop.
void print_notice(std::string_view text);
void print_warnings(const std::vector<std::string>& warnings);

/// "1 robot", "2 robots".
std::string counted(std::uint64_t count, std::string_view noun);
/// "a, b, c and 40 more".
std::string first_few(const std::vector<std::string>& names);

/// A line on standard error: rewritten in place on a terminal, and seldom repeated anywhere else.
class Progress {
 public:
  explicit Progress(bool quiet);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// Whether it is time to call `show` again.
  [[nodiscard]] bool due() const { return !quiet_ && std::chrono::steady_clock::now() >= next_; }
  void show(std::string_view line);

 private:
  bool quiet_;
  bool terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point next_;
};

}  // namespace cbfnet::cli
