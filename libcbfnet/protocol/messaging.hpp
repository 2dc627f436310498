#pragma once

#include <map>

#include "protocol/membership/discovery.hpp"
#include "protocol/membership/lease.hpp"
#include "protocol/negotiation/step_filter.hpp"

namespace cbfnet::detail {

/// Messages dropped, by cause, since the robot started.
struct Rejections {
  std::uint64_t malformed{};  ///< Truncated, oversized, not a number, or at odds with itself.
  std::uint64_t foreign{};    ///< Another fleet or version, another recipient, or a false sender.
  std::uint64_t replayed{};
  std::uint64_t stale{};
  std::uint64_t mistimed{};  ///< From a peer whose clock is off.

  [[nodiscard]] std::uint64_t total() const { return malformed + foreign + replayed + stale + mistimed; }
};

/// A robot's messages: it decides who is told what in each exchange, and checks all that comes in before any
/// of it is believed.
class Messaging {
 public:
  Messaging(View& view, Lease& lease, Discovery& discovery, StepFilter& filter);

  /// Starts a step, once the robot's own description is complete. Reads what came early for it.
  void open();
  /// Ends the step: messages for the next one are kept until it opens.
  void close() { open_ = false; }
  void send(int exchange, double clock_s, Outbox& outbox);
  void receive(RobotIndex sender, std::string_view bytes, double clock_s);
  /// As `Participant::next_exchange`.
  [[nodiscard]] int next_exchange(int done) const;

  void warm() const { prefetch(description_, brief_description_, expected_); }
  /// After the first exchange: the peers whose description is due in this step.
  [[nodiscard]] const std::vector<const Peer*>& expected() const { return expected_; }
  [[nodiscard]] const Rejections& rejections() const { return rejections_; }
  [[nodiscard]] std::uint32_t messages_sent() const { return messages_sent_; }
  [[nodiscard]] std::uint32_t bytes_sent() const { return bytes_sent_; }
  /// The operator's last word, which spreads from peer to peer: 2 · its time in milliseconds, plus 1 for
  /// stop.
  std::uint64_t order{};

 private:
  static constexpr std::size_t kMaxEarlyBytes = 4 * kMaxMessageBytes;
  struct Early {
    RobotIndex sender{};
    std::string bytes;
    double clock_s{};
  };

  [[nodiscard]] bool repeats(const Peer& peer) const;
  [[nodiscard]] bool holds_traits(const Peer& peer) const;
  void write(Peer& peer, int exchange, std::string_view stamp, Outbox& outbox);
  void write_reports(Peer& peer, Writer& writer);
  [[nodiscard]] bool keep_early(RobotIndex sender, std::string_view bytes, double clock_s);
  [[nodiscard]] bool check_clock(Peer& peer, const Message& message, double clock_s) const;
  [[nodiscard]] bool check_contents(const Peer& peer, const Message& message, CheckedDescription& described);
  [[nodiscard]] bool note_arrival(Peer& peer, const Message& message);
  void believe(Peer& peer, const Message& message);
  void store(Peer& peer, const CheckedDescription& described);

  View& view_;
  Lease& lease_;
  Discovery& discovery_;
  StepFilter& filter_;
  Step incarnation_;
  bool open_{};
  bool chores_{};  ///< Some peer is owed an answer or wants repeats, so a quiet exchange is not quiet.
  Step repeat_until_ = kLongAgo;
  Step any_repeat_until_ = kLongAgo;  ///< The latest of that and of the peers' own.
  std::string description_, brief_description_;
  TraitsPtr traits_;
  Step traits_since_{};
  std::vector<const Peer*> expected_;
  std::vector<Early> early_;
  std::size_t early_bytes_{};
  std::map<RobotIndex, std::size_t> early_bytes_of_;
  Rejections rejections_;
  std::uint32_t messages_sent_{}, bytes_sent_{};
};

}  // namespace cbfnet::detail
