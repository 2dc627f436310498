#include "sim/campaign/step_times.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cbfnet::detail {

void StepTimes::add(double seconds) {
  const double bin = kBinsPerDoubling * std::log2(std::max(1.0, seconds / kShortestS));
  ++counts_[std::min(static_cast<std::size_t>(bin), counts_.size() - 1)];
}

void StepTimes::merge(const StepTimes& other) {
  std::ranges::transform(counts_, other.counts_, counts_.begin(), std::plus());
}

double StepTimes::quantile_s(double fraction) const {
  const double wanted = fraction * std::accumulate(counts_.begin(), counts_.end(), 0.0);
  double seen = 0;
  for (std::size_t bin = 0; bin < counts_.size(); ++bin) {
    seen += static_cast<double>(counts_[bin]);
    if (seen >= wanted && seen > 0)
      return kShortestS * std::exp2((static_cast<double>(bin) + 0.5) / kBinsPerDoubling);
  }
  return 0;
}

}  // namespace cbfnet::detail
