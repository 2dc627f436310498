#pragma once

#include <barrier>
#include <exception>
#include <functional>
#include <span>
#include <thread>

#include "simulation/fault_schedule.hpp"

namespace cbfnet::detail {

/// Carries a fleet's messages in virtual time, through the fault schedule. Robots are divided among threads,
/// and the result is the same for any number of them, and for any order of visits.
class Network {
 public:
  struct Hooks {
    /// Starts the robot's step. Returns null if it is down. This and `finish` are called once for a robot in
    /// a step, on the same thread.
    std::function<Participant*(RobotIndex)> begin;
    std::function<void(RobotIndex)> finish;
    /// If given, robots that are near one another are visited in turn, while what they share is in the cache.
    std::function<Point(RobotIndex)> position{};
  };

  /// The fault schedule must outlive the network.
  Network(const FaultSchedule& schedule, std::size_t robots, int threads);
  ~Network();
  /// With the same messages on their way. It must have no threads.
  Network(const Network& other);
  Network& operator=(const Network&) = delete;

  /// Steps go one by one from the timeline's first. Messages reach a robot in order of arrival, then of
  /// sender, then of sending. `meanwhile` runs on the caller's thread: beside the step if the network has
  /// threads, and else before it.
  void run_step(Step step, const Hooks& hooks, const std::function<void()>& meanwhile = {});

 private:
  struct Parcel {
    std::uint32_t place{};  ///< Of its recipient.
    RobotIndex sender{};
    Tick sent{};
    double arrival_s{};
    std::string_view bytes;
  };
  struct Delayed {
    Tick due{};
    Tick sent{};
    RobotIndex sender{};
    double arrival_s{};
    std::string bytes;
  };
  struct Slot {
    RobotIndex robot{};
    Participant* participant{};
    std::vector<Delayed> delayed;
  };
  /// What one thread's robots sent at one tick. Two take turns, so one is read while the other is
  /// written.
  struct Batch {
    Outbox outbox;
    std::vector<RobotIndex> senders;  ///< One for each message.
  };
  /// One thread's robots.
  struct Shift {
    std::uint32_t first{}, end{};
    std::array<Batch, 2> batches;
    std::vector<Parcel> unsorted, parcels;
    std::vector<std::uint32_t> first_parcel;  ///< For each slot, and for the end.
    std::exception_ptr failure;

    [[nodiscard]] std::span<Parcel> inbox(std::uint32_t place) {
      return {parcels.data() + first_parcel[place - first], parcels.data() + first_parcel[place - first + 1]};
    }
  };

  void arrange(const std::function<Point(RobotIndex)>& position);
  void work(Shift& shift);
  void run_tick(Shift& shift, Tick now);
  void collect_messages(Shift& shift, Tick sent);
  static void sort_parcels(Shift& shift);
  static void deliver(Slot& slot, std::span<Parcel> inbox, Tick now);

  const FaultSchedule& schedule_;
  const Timeline& timeline_;
  std::vector<Slot> slots_;            ///< In the order of visits.
  std::vector<std::uint32_t> places_;  ///< Of each robot's slot.
  std::vector<Shift> shifts_;
  std::barrier<> tick_done_;
  std::barrier<> with_caller_;  ///< At a step's start and end.
  Step step_{};
  const Hooks* hooks_{};  ///< Null tells the threads to end.
  std::vector<std::jthread> threads_;
};

}  // namespace cbfnet::detail
