#pragma once

#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <vector>

namespace cbfnet::detail {

/// Finds where a key stands in a list that only grows. The first keys are scanned, so that the short list of
/// a robot's step needs no allocation, and the rest are hashed.
class PlaceIndex {
 public:
  void clear() {
    first_.clear();
    rest_.clear();
    size_ = 0;
  }
  void push_back(std::uint64_t key) {
    if (size_ < kScanned) {
      first_.push_back(key);
    } else {
      rest_.emplace(key, size_);
    }
    ++size_;
  }
  /// -1 for none.
  [[nodiscard]] int find(std::uint64_t key) const {
    if (const auto found = std::ranges::find(first_, key); found != first_.end())
      return static_cast<int>(found - first_.begin());
    const auto found = rest_.find(key);
    return found == rest_.end() ? -1 : found->second;
  }

 private:
  static constexpr int kScanned = 128;

  std::vector<std::uint64_t> first_;
  std::unordered_map<std::uint64_t, int> rest_;
  int size_{};
};

}  // namespace cbfnet::detail
