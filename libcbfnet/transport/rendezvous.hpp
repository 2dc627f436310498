#pragma once

#include <cstdint>
#include <vector>

namespace cbfnet::detail {

struct Token {
  bool all_arrived{};
  std::vector<std::uint32_t> counts;
};

/// One member's side of a dissemination barrier (Bruck's pattern), with no I/O and no root. The members form
/// a ring. In stage k each sends a token to those j · radixᵏ ahead of it, for 0 < j < radix, and merges the
/// tokens of those as far behind. A count for the member d ahead hops along the digits of d. After the last
/// stage each member knows that all have entered, how many letters they sent it, and whether all had arrived.
class Rendezvous {
 public:
  explicit Rendezvous(std::size_t radix) : radix_(radix) {}

  void enter(std::size_t members, bool arrived);
  /// Counts a letter for the member `distance` ahead. Call it before the first `token_for`.
  void announce(std::size_t distance) { ++counts_[distance]; }

  /// The distances of this stage's partners; none once the last stage is over.
  [[nodiscard]] const std::vector<std::size_t>& distances() const { return distances_; }
  [[nodiscard]] Token token_for(std::size_t distance) const;
  /// Call it only when all of this stage's tokens have been made.
  void merge(const Token& token);
  void next_stage();

  [[nodiscard]] std::uint32_t letters_expected() const { return counts_[0]; }
  [[nodiscard]] bool all_arrived() const { return all_arrived_; }

 private:
  void list_distances();

  std::size_t radix_;
  std::size_t stride_{};
  std::vector<std::uint32_t> counts_;  ///< By distance. Only multiples of the stride still matter.
  std::vector<std::size_t> distances_;
  bool all_arrived_{};
};

}  // namespace cbfnet::detail
