#pragma once

#include <functional>

#include "sim/launcher/child.hpp"
#include "tests/support/scratch.hpp"
#include "transport/descriptor.hpp"

namespace cbfnet::detail {

/// One of the project's programs, with all its output in a file. `setup` is shell text that runs before it.
class Program {
 public:
  explicit Program(std::vector<std::string> arguments, const std::string& setup = ":");

  /// The exit status, or 128 plus the signal. Fails the test if it does not end.
  int wait();
  [[nodiscard]] std::string output() const { return folder_.read("output"); }
  [[nodiscard]] bool said(const std::string& text) const { return output().find(text) != std::string::npos; }
  [[nodiscard]] const Child& process() const { return process_; }

 private:
  test::Scratch folder_;
  Child process_;
};

/// A loopback port that nothing listens on, and that the kernel gives to nobody who asks for a free one.
struct ReservedPort {
  ReservedPort();
  Descriptor socket;
  std::string address;
};

/// Polls for up to two minutes.
bool eventually(const std::function<bool()>& holds);
std::vector<pid_t> children_of(pid_t parent);
bool is_running(pid_t process);
bool is_stopped(pid_t process);

/// A scenario in which robots r0, r1, ... cross a circle. `settings` is YAML for the top level.
std::string crossing(std::size_t robots, const std::string& settings,
                     std::span<const ReservedPort> ports = {});

}  // namespace cbfnet::detail
