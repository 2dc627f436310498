#pragma once

#include <barrier>
#include <exception>
#include <functional>
#include <span>
#include <thread>

#include "protocol/participant.hpp"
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
    /// If given, it is told before each visit of that robot and the next few, whose memory it may prefetch.
    std::function<void(int exchange, std::span<const RobotIndex> robots)> look_ahead{};
  };

  /// The fault schedule must outlive the network.
  Network(const FaultSchedule& schedule, std::size_t robots, int exchanges, int threads);
  ~Network();
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;

  /// `meanwhile` runs on the caller's thread: beside the step if the network has threads, and else before it.
  void run_step(Step step, const Hooks& hooks, const std::function<void()>& meanwhile = {});

 private:
  struct Parcel {
    std::uint32_t place{};  ///< Of its recipient.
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
  struct Slot {
    RobotIndex robot{};
    int next_exchange{};
    Participant* participant{};
    std::vector<Delayed> delayed;
  };
  /// What one thread's robots sent in one exchange. Two take turns, so one is read while the other is
  /// written.
  struct Batch {
    Outbox outbox;
    std::vector<RobotIndex> senders;  ///< One for each message.
  };
  /// One thread's stations.
  struct Shift {
    std::uint32_t first{}, end{};
    std::array<Batch, 2> batches;
    std::vector<RobotIndex> visits;
    std::vector<Parcel> unsorted, parcels;
    std::vector<std::uint32_t> first_parcel;  ///< For each slot, and for the end.
    std::exception_ptr failure;

    [[nodiscard]] std::span<Parcel> inbox(std::uint32_t place) {
      return {parcels.data() + first_parcel[place - first], parcels.data() + first_parcel[place - first + 1]};
    }
  };

  void arrange(const std::function<Point(RobotIndex)>& position);
  void work(Shift& shift);
  void run_exchange(Shift& shift, int exchange);
  void list_visits(Shift& shift, int exchange) const;
  void collect_messages(Shift& shift, Tick sent);
  static void sort_parcels(Shift& shift);
  void deliver(Slot& slot, std::span<Parcel> inbox, Tick now);

  const FaultSchedule& schedule_;
  int exchanges_;
  std::vector<Slot> slots_;            ///< In the order of visits.
  std::vector<std::uint32_t> places_;  ///< Of each robot's slot.
  std::vector<Shift> shifts_;
  std::barrier<> exchange_done_;
  std::barrier<> with_caller_;  ///< At a step's start and end.
  Step step_{};
  const Hooks* hooks_{};  ///< Null tells the threads to end.
  std::vector<std::jthread> threads_;
};

}  // namespace cbfnet::detail
