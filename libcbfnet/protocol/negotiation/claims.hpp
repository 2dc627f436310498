#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "protocol/wire/wire.hpp"

namespace cbfnet::detail {

/// The claims that a robot has heard in one step, and the commit rule.
class Claims {
 public:
  static constexpr std::size_t kMaxHeard = 4096;

  void clear() { heard_.clear(); }
  [[nodiscard]] std::size_t size() const { return heard_.size(); }

  /// A robot never changes a claim, so the first one heard stands.
  void hear(RobotIndex sender, const Message::Claim& claim) {
    if (heard_.size() < kMaxHeard && find(sender, claim.key) == nullptr) heard_.push_back({sender, claim});
  }

  /// The sum of the other members' claims, if every one has been heard and is on the same b.
  [[nodiscard]] std::optional<double> others(Key key, double b, std::span<const RobotIndex> members,
                                             RobotIndex self) const {
    double sum = 0;
    for (const RobotIndex member : members) {
      if (member == self) continue;
      const Message::Claim* claim = find(member, key);
      if (claim == nullptr || claim->b != b) return std::nullopt;
      sum += claim->share;
    }
    return sum;
  }

  /// The share to use. Whatever each member has heard, these sum to at most b: a robot that heard everyone
  /// leaves them their claims, which they never exceed, and if none did, none takes more than b / count.
  static double commit(double claim, std::optional<double> others, double b, std::size_t count) {
    return std::min(claim, others ? b - *others : b / static_cast<double>(count));
  }

 private:
  struct Heard {
    RobotIndex sender{};
    Message::Claim claim;
  };
  [[nodiscard]] const Message::Claim* find(RobotIndex sender, Key key) const {
    const auto found = std::ranges::find_if(
        heard_, [&](const Heard& heard) { return heard.sender == sender && heard.claim.key == key; });
    return found == heard_.end() ? nullptr : &found->claim;
  }

  std::vector<Heard> heard_;
};

}  // namespace cbfnet::detail
