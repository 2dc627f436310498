#pragma once

#include <array>
#include <cstdint>

namespace cbfnet::detail {

/// The times of any number of steps, in fixed memory. A quantile is good to about 2%, from 0.1 µs to 100 s.
class StepTimes {
 public:
  void add(double seconds);
  void merge(const StepTimes& other);
  /// 0 if there are no steps.
  [[nodiscard]] double quantile_s(double fraction) const;

 private:
  static constexpr double kShortestS = 1e-7;
  static constexpr int kBinsPerDoubling = 16;
  std::array<std::uint64_t, std::size_t{30} * kBinsPerDoubling> counts_{};
};

}  // namespace cbfnet::detail
