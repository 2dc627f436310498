#pragma once

#include <cmath>
#include <cstddef>

namespace cbfnet::detail {

struct Load {
  double messages{};  ///< A second.
  double bytes{};
};

/// A running mean of traffic over the last few seconds.
class LoadMeter {
 public:
  void add(std::size_t bytes, double now_s) {
    load_ = at(now_s);
    load_.messages += 1 / kMemoryS;
    load_.bytes += static_cast<double>(bytes) / kMemoryS;
    at_s_ = now_s;
  }
  [[nodiscard]] Load at(double now_s) const {
    const double kept = std::exp((at_s_ - now_s) / kMemoryS);
    return {kept * load_.messages, kept * load_.bytes};
  }

 private:
  static constexpr double kMemoryS = 2;

  Load load_;
  double at_s_{};
};

}  // namespace cbfnet::detail
