#include <fcntl.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cbfnet/types.hpp>

#include "tools/bench/benchmarks.hpp"

namespace cbfnet::bench {

Usage run_self(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "cbfnet");
  std::vector<char*> words;
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);
#ifdef __GLIBC__
  ::malloc_trim(0);
#endif
  const pid_t child = ::fork();
  if (child == 0) {
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
      ::dup2(::open("/dev/null", O_WRONLY | O_CLOEXEC), stream);
    ::execv("/proc/self/exe", words.data());
    ::_exit(3);
  }
  int status = 0;
  rusage usage{};
  if (child < 0 || ::wait4(child, &status, 0, &usage) != child || !WIFEXITED(status) ||
      WEXITSTATUS(status) > 1) {
    throw MachineFailure("the benchmark's `cbfnet " + arguments[1] + "` failed");
  }
  const auto seconds_of = [](const timeval& time) {
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
  };
  return {seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime), usage.ru_maxrss / 1024};
}

}  // namespace cbfnet::bench
