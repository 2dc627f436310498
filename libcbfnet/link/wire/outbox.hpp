#pragma once

#include <cbfnet/types.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace cbfnet::detail {

inline constexpr std::size_t kMaxMessageBytes = std::size_t{1} << 20U;

/// The messages of one step, at most one for each peer, in one reused buffer.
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
  void add(RobotIndex to, std::string_view message) {
    const std::size_t begin = bytes.size();
    bytes += message;
    post(to, begin);
  }
  [[nodiscard]] std::string_view message(const Addressed& addressed) const {
    return {bytes.data() + addressed.begin, addressed.size};
  }
};

}  // namespace cbfnet::detail
