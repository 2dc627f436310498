#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace cbfnet::detail {

/// What some robots have to say after a tick in lockstep. It holds no state and no constraint.
struct Token {
  bool all_arrived{};
  /// For each running robot, in order: the messages that they have sent it. Trailing zeros are left out.
  std::vector<std::uint32_t> counts;

  void count_message(std::size_t rank);
  [[nodiscard]] std::uint32_t messages_for(std::size_t rank) const {
    return rank < counts.size() ? counts[rank] : 0;
  }
  void merge(const Token& other);
};

/// A place in the tree in which the running robots meet. Tokens are merged on the way up, and their sum comes
/// back down: two envelopes for each robot, however many robots there are.
struct Rendezvous {
  std::size_t rank{};
  std::size_t members{};
  std::size_t radix{};

  [[nodiscard]] std::optional<std::size_t> parent() const;
  [[nodiscard]] std::vector<std::size_t> children() const;
};

}  // namespace cbfnet::detail
