#pragma once

#include <ctime>

namespace cbfnet::detail {

/// Adds the processor time that this thread takes during its life to a total. With none it reads no clock.
class Stopwatch {
 public:
  explicit Stopwatch(double* total_s) : total_s_(total_s), began_s_(total_s == nullptr ? 0 : now_s()) {}
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;
  ~Stopwatch() {
    if (total_s_ == nullptr) return;
    const double ended_s = now_s();
    *total_s_ +=
        ended_s - began_s_ - (now_s() - ended_s);  // Less the cost of a reading, which is a system call.
  }

 private:
  static double now_s() {
    timespec now{};
    ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
  }

  double* total_s_;
  double began_s_;
};

}  // namespace cbfnet::detail
