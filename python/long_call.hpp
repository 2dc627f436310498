#pragma once

#include <pybind11/pybind11.h>

#include <chrono>

#include "solver/interruption.hpp"

namespace cbfnet::python {

/// Runs a job without the GIL, and ends it at Ctrl-C. The job must touch no Python object and have no effect
/// but its result, since it starts again if the signal's handler does not raise.
template <class Job>
auto long_call(const Job& job) {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kBetweenLooks{50};
  while (true) {
    bool pressed = false;
    try {
      const detail::Interruption interruption([&pressed, next_look = Clock::now() + kBetweenLooks]() mutable {
        if (pressed || Clock::now() < next_look) return pressed;
        const pybind11::gil_scoped_acquire held;
        // The handler must wait until the job has unwound: it might call a solver whose scratch is in use.
        pressed = PyOS_InterruptOccurred() != 0;
        next_look = Clock::now() + kBetweenLooks;
        return pressed;
      });
      const pybind11::gil_scoped_release released;
      return job();
    } catch (...) {
      if (!pressed) throw;
    }
    PyErr_SetInterrupt();
    if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
  }
}

/// For binding a function as a `long_call`. It works on copies, since another thread may change its
/// arguments.
template <class Result, class... Arguments>
auto as_long_call(Result (*function)(Arguments...)) {
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  return [function](std::decay_t<Arguments>... copies) {
    return long_call([&] { return function(copies...); });
  };
}

}  // namespace cbfnet::python
