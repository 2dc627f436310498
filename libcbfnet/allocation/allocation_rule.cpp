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

/// Takes each member's weight, and leaves its share. A higher priority gets more of a positive b, which is
/// room to use, and less of a negative one.
void divide_by_weight(double b, std::span<const AllocationRule::Member> members, std::span<double> weights) {
  if (!(sum_of(weights) > 0)) std::ranges::fill(weights, 1.0);
  for (std::size_t k = 0; k < members.size(); ++k)
    weights[k] *= b > 0 ? members[k].priority : 1 / members[k].priority;
  const double total = sum_of(weights);
  for (double& weight : weights) weight = b * weight / total;
}

/// The push that each member is to make. The negotiation knows no priorities, so the lower of two takes on a
/// part of what it asked of the higher, as far as it can.
void pushes_by_priority(std::span<const AllocationRule::Member> members, std::span<double> pushes) {
  std::ranges::transform(members, pushes.begin(), &AllocationRule::Member::push);
  if (members.size() != 2 || members[0].priority == members[1].priority) return;
  const std::size_t high = members[0].priority > members[1].priority ? 0 : 1;
  const AllocationRule::Member& higher = members[high];
  const AllocationRule::Member& lower = members[1 - high];
  const double part = (higher.priority - lower.priority) / (higher.priority + lower.priority);
  const Shape& set = *lower.inputs;
  const double spare = dot(lower.g, set.center.data(), set.size()) + set.supply(lower.g) - lower.push;
  const double moved = std::max(0.0, std::min(part * (higher.push - higher.nominal_push), spare));
  pushes[high] -= moved;
  pushes[1 - high] += moved;
}

class Uniform final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    std::ranges::fill(shares, 1.0);
    divide_by_weight(b, members, shares);
  }
};

/// In proportion to each member's supply, σ_W(g).
class Capability final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    std::ranges::transform(members, shares.begin(),
                           [](const Member& one) { return one.inputs->supply(one.g); });
    divide_by_weight(b, members, shares);
  }
};

/// Margins as equal as shares between 0 and b allow.
class Nonnegative final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    pushes_by_priority(members, shares);
    level_within_bounds(b, shares);
  }
  [[nodiscard]] bool negotiates() const override { return true; }
};

class Signed final : public AllocationRule {
 public:
  void divide(double b, std::span<const Member> members, std::span<double> shares) const override {
    pushes_by_priority(members, shares);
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
