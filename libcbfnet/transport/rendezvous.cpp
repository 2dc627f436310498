#include "transport/rendezvous.hpp"

#include <algorithm>

namespace cbfnet::detail {

void Token::count_message(std::size_t rank) {
  counts.resize(std::max(counts.size(), rank + 1));
  ++counts[rank];
}

void Token::merge(const Token& other) {
  all_arrived = all_arrived && other.all_arrived;
  counts.resize(std::max(counts.size(), other.counts.size()));
  for (std::size_t rank = 0; rank < other.counts.size(); ++rank) counts[rank] += other.counts[rank];
}

std::optional<std::size_t> Rendezvous::parent() const {
  return rank == 0 ? std::nullopt : std::optional((rank - 1) / radix);
}

std::vector<std::size_t> Rendezvous::children() const {
  std::vector<std::size_t> ranks;
  for (std::size_t child = rank * radix + 1; child < members && ranks.size() < radix; ++child)
    ranks.push_back(child);
  return ranks;
}

}  // namespace cbfnet::detail
