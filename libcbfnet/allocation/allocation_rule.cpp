#include "allocation/allocation_rule.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cbfnet::detail {
namespace {

double sum_of(std::span<const double> values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// Takes each member's push g · u, and leaves shares clamp(level − push) between 0 and b that sum to b.
void level_within_bounds(double b, std::span<double> pushes) {
  const double low = std::min(0.0, b);
  const double high = std::max(0.0, b);
  const auto total = [&](double level) {
    double sum = 0;
    for (const double push : pushes) sum += std::clamp(level - push, low, high);
    return sum;
  };
  // The total is linear between the levels at which a share meets a bound.
  double below = -kUnlimited;
  double above = kUnlimited;
  for (const double push : pushes) {
    for (const double corner : {push + low, push + high}) {
      if (total(corner) <= b) below = std::max(below, corner);
      if (total(corner) >= b) above = std::min(above, corner);
    }
  }
  double level = std::isfinite(below) ? below : above;
  if (std::isfinite(below) && std::isfinite(above) && total(above) > total(below)) {
    level += (above - below) * (b - total(below)) / (total(above) - total(below));
  }
  for (double& push : pushes) push = std::clamp(level - push, low, high);
}

class Uniform final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    std::ranges::fill(shares, b / static_cast<double>(members.size()));
  }
};

/// In proportion to each member's supply, σ_W(g).
class Capability final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    std::ranges::transform(members, shares.begin(),
                           [](const Member& one) { return one.inputs->supply(one.g); });
    const double total = sum_of(shares);
    for (double& supply : shares)
      supply = total > 0 ? b * supply / total : b / static_cast<double>(members.size());
  }
};

/// Margins as equal as shares between 0 and b allow.
class Nonnegative final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    std::ranges::transform(members, shares.begin(), &Member::push);
    level_within_bounds(b, shares);
  }
  [[nodiscard]] bool negotiates() const override { return true; }
};

class Signed final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    std::ranges::transform(members, shares.begin(), &Member::push);
    const double margin = (b + sum_of(shares)) / static_cast<double>(members.size());
    for (double& push : shares) push = margin - push;
  }
  [[nodiscard]] bool negotiates() const override { return true; }
  [[nodiscard]] bool leaves_equal_margins() const override { return true; }
};

}  // namespace

const AllocationRule& rule_of(Allocation allocation) {
  static const Uniform uniform;
  static const Capability capability;
  static const Nonnegative nonnegative;
  static const Signed signed_shares;
  if (allocation == Allocation::uniform) return uniform;
  if (allocation == Allocation::capability) return capability;
  if (allocation == Allocation::nonnegative) return nonnegative;
  return signed_shares;
}

}  // namespace cbfnet::detail
