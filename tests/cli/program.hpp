#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include <string>
#include <vector>

#include "tests/support/scratch.hpp"

namespace cbfnet::test {

struct Outcome {
  int status{};  ///< The exit status, or 128 and the number of the signal.
  std::string out;
  std::string err;
};

struct Limits {
  rlim_t file_bytes = RLIM_INFINITY;
  rlim_t memory_bytes = RLIM_INFINITY;
};

/// The built `cbfnet`, in a process group of its own, with `folder` as its working directory.
class Program {
 public:
  Program(const std::filesystem::path& folder, std::vector<std::string> arguments, Limits limits = {});
  ~Program();
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  /// Returns once standard error has the text.
  void await_notice(std::string_view text) const;
  /// To the whole group, as a terminal sends Ctrl-C.
  void signal(int number) const;
  [[nodiscard]] std::vector<pid_t> children() const;
  Outcome wait();

 private:
  Scratch streams_;
  pid_t pid_ = -1;
};

/// A working directory in which to run the program.
struct Shell : Scratch {
  [[nodiscard]] Outcome cbfnet(std::vector<std::string> arguments, Limits limits = {}) const {
    return Program(path(), std::move(arguments), limits).wait();
  }
};

inline const std::string kPassingPair = R"(duration: 40
robots:
  - {id: a, model: planar_thruster, radius: 0.3, max_accel: 1.5, max_speed: 1, start: [-2, 0.2], goal: [2, 0.2]}
  - {id: b, model: planar_thruster, radius: 0.25, max_accel: 1, max_speed: 1, start: [2, 0], goal: [-2, 0]}
)";

}  // namespace cbfnet::test
