#pragma once

#include <cbfnet/types.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace cbfnet::detail {

inline constexpr std::size_t kMaxMessageBytes = std::size_t{1} << 20U;

/// The messages of one exchange, at most one for each peer, in one reused buffer.
struct Outbox {
  struct Addressed {
    RobotIndex to{};
    std::uint32_t begin{};
    std::uint32_t size{};
  };
  std::string bytes;
  std::vector<Addressed> messages;

  void clear() {
    bytes.clear();
    messages.clear();
  }
  /// Addresses all that was appended to `bytes` from `begin` on.
  void post(RobotIndex to, std::size_t begin) {
    messages.push_back(
        {to, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(bytes.size() - begin)});
  }
  [[nodiscard]] std::string_view message(const Addressed& message) const {
    return {bytes.data() + message.begin, message.size};
  }
};

}  // namespace cbfnet::detail
