#pragma once

#include <cstdint>

namespace cbfnet::detail {

/// The operator's last word, which spreads from peer to peer. It uses no clock. Each stop has a random name,
/// and a robot that is stopped goes on only for a resume that names its stop.
struct OperatorOrder {
  /// Of a count that is heard, and of a name. JSON keeps it exact.
  static constexpr std::uint64_t kLargest = std::uint64_t{1} << 52U;

  std::uint64_t count{};  ///< It only grows, and is odd while the robot is stopped.
  std::uint64_t stop{};   ///< The name of the stop that holds, or that was lifted.

  [[nodiscard]] bool stopped() const { return count % 2 == 1; }
  /// The resume that lifts this order, or renews it.
  [[nodiscard]] OperatorOrder lifted() const { return {(count | 1U) + 1, stop}; }
  bool operator==(const OperatorOrder&) const = default;

  /// A stop from the operator's own mouth, which nothing outranks.
  void take_stop(std::uint64_t name) {
    if (!stopped() || stop != name) *this = {(count + 1) | 1U, name};
  }

  /// A peer's order, or a resume from the operator.
  void hear(const OperatorOrder& heard) {
    if (heard.count <= count || heard.count > kLargest) return;
    if (stopped() && heard.stop != stop) {
      count = heard.count | 1U;  // Whoever gave that did not know of this stop, which now outranks it.
    } else {
      *this = heard;
    }
  }
};

}  // namespace cbfnet::detail
