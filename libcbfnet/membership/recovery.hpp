#pragma once

#include "membership/epochs.hpp"

namespace cbfnet::detail {

/// A robot that starts has forgotten the claims that it voted for. It votes again only once it holds all that
/// a majority of each of its districts holds, or else the claim of every robot that is not removed or placed:
/// a *cold start*. On the way it finds a life that is higher than any in which it has made claims.
class Recovery {
 public:
  /// A founder has nothing to recover. `nonce` sets this life apart from others that a peer may have heard
  /// of.
  Recovery(RobotIndex self, bool founder, std::uint64_t nonce);

  /// It has been given votes that it has not been casting.
  void begin_again();
  /// For a message under this robot's roster that answers this life of it.
  void hear(const Message& message);
  void review(const FleetSettings& settings, Epochs& epochs);

  [[nodiscard]] bool is_done() const { return done_; }
  /// Whether `life` is final, so that it may make claims.
  [[nodiscard]] bool has_life() const { return has_life_; }
  [[nodiscard]] std::uint64_t life() const { return life_; }
  /// Whether a cold start still needs to hear from that robot.
  [[nodiscard]] bool awaits(const FleetSettings& settings, const Epochs& epochs, RobotIndex robot) const;

 private:
  enum class Heard : std::uint8_t { nothing, answer, claim };
  void outrank(std::uint64_t life);
  [[nodiscard]] bool has_heard(const FleetSettings& settings, const Epochs& epochs, RobotIndex robot,
                               Heard least) const;

  RobotIndex self_;
  std::uint64_t life_;
  bool has_life_, done_;
  std::vector<Heard> heard_;  ///< By robot, until it is done.
};

}  // namespace cbfnet::detail
