#pragma once

#include <cbfnet/allocation.hpp>
#include <span>

#include "input_set/shape.hpp"

namespace cbfnet::detail {

/// Divides a constraint b + Σ g · u ≥ 0 into shares that sum to b. Each robot applies the rule by itself to
/// what the members announced, so it must give the same answer on all of them, and keep no state.
class AllocationRule {
 public:
  struct Member {
    const Shape* inputs{};
    const double* g{};
    double push{};          ///< g · u at its intent.
    double nominal_push{};  ///< And at its nominal input.
    double priority = 1;    ///< Members differ in it only if there are two.
  };

  AllocationRule() = default;
  AllocationRule(const AllocationRule&) = delete;
  AllocationRule& operator=(const AllocationRule&) = delete;
  AllocationRule(AllocationRule&&) = delete;
  AllocationRule& operator=(AllocationRule&&) = delete;
  virtual ~AllocationRule() = default;

  virtual void divide(double b, std::span<const Member> members, std::span<double> shares) const = 0;
  /// Whether the shares depend on the intents, which the robots must then negotiate.
  [[nodiscard]] virtual bool negotiates() const { return false; }
  /// Whether every member of one priority is left the same margin, which then need not be worked out or
  /// announced.
  [[nodiscard]] virtual bool leaves_equal_margins() const { return false; }
};

/// The central reference takes signed shares.
const AllocationRule& rule_of(Allocation allocation);

}  // namespace cbfnet::detail
