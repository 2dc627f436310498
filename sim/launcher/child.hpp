#pragma once

#include <sys/types.h>

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cbfnet::detail {

/// A child process in a process group of its own, so that the terminal's Ctrl-C does not reach it. It is
/// killed when this object goes, or when the thread that made it does, however that happens.
class Child {
 public:
  /// `arguments[0]` is the program's path. The child keeps the `inherited` descriptors under their numbers.
  /// Throws MachineFailure.
  Child(std::vector<std::string> arguments, std::span<const int> inherited);
  Child(Child&& other) noexcept;
  Child& operator=(Child&&) = delete;
  ~Child();

  [[nodiscard]] pid_t pid() const { return pid_; }
  /// Does nothing once the child is known to have ended.
  void signal(int number) const;
  /// Its wait status, once it has ended. Never blocks.
  std::optional<int> ended();
  /// The same, and blocks until then.
  int wait();
  [[nodiscard]] bool stopped() const;

 private:
  pid_t pid_;
  std::optional<int> status_;
};

/// Such as "exited with status 3".
std::string describe_end(int wait_status);

}  // namespace cbfnet::detail
