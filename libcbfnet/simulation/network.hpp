#pragma once

#include <barrier>
#include <exception>
#include <functional>
#include <thread>

#include "protocol/participant.hpp"
#include "simulation/weather.hpp"

namespace cbfnet::detail {

/// Carries a fleet's messages in virtual time, through the weather. Robots are divided among threads, and the
/// result is the same for any number of them.
class Network {
 public:
  /// Each is called once for a robot in a step, on the thread that the robot belongs to.
  struct Hooks {
    /// Starts the robot's step. Returns null if it is down.
    std::function<Participant*(RobotIndex)> begin;
    std::function<void(RobotIndex)> finish;
  };

  /// The weather must outlive the network.
  Network(const Weather& weather, std::size_t robots, int exchanges, int threads);
  ~Network();
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;

  void run_step(Step step, const Hooks& hooks);

 private:
  struct Parcel {
    RobotIndex sender{};
    Tick sent{};
    std::string_view bytes;
  };
  struct Delayed {
    Tick due{};
    Tick sent{};
    RobotIndex sender{};
    std::string bytes;
  };
  struct Station {
    Participant* participant{};
    std::vector<Parcel> inbox;
    std::vector<Delayed> delayed;
  };
  /// What one thread's robots sent in one exchange. Two take turns, so one is read while the other is
  /// written.
  struct Batch {
    Outbox outbox;
    std::vector<RobotIndex> senders;  ///< One for each letter.
  };
  struct Shift {
    RobotIndex first{}, end{};
    std::array<Batch, 2> batches;
    std::exception_ptr failure;
  };

  void work(Shift& shift);
  void run_exchange(Shift& shift, int exchange);
  void sort_letters(const Shift& shift, Tick sent);
  void deliver(RobotIndex robot, Tick now);

  const Weather& weather_;
  int exchanges_;
  std::vector<Station> stations_;
  std::vector<Shift> shifts_;
  std::barrier<> meeting_;
  Step step_{};
  const Hooks* hooks_{};  ///< Null tells the threads to end.
  std::vector<std::jthread> threads_;
};

}  // namespace cbfnet::detail
