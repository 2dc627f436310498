#include "transport/rendezvous.hpp"

namespace cbfnet::detail {

void Rendezvous::enter(std::size_t members, bool arrived) {
  counts_.assign(members, 0);
  all_arrived_ = arrived;
  stride_ = 1;
  list_distances();
}

Token Rendezvous::token_for(std::size_t distance) const {
  Token token{all_arrived_, {}};
  for (std::size_t at = distance; at < counts_.size(); at += stride_ * radix_)
    token.counts.push_back(counts_[at]);
  while (!token.counts.empty() && token.counts.back() == 0) token.counts.pop_back();
  return token;
}

void Rendezvous::merge(const Token& token) {
  all_arrived_ = all_arrived_ && token.all_arrived;
  for (std::size_t entry = 0, at = 0; entry < token.counts.size() && at < counts_.size(); ++entry) {
    counts_[at] += token.counts[entry];
    at += stride_ * radix_;
  }
}

void Rendezvous::next_stage() {
  stride_ *= radix_;
  list_distances();
}

void Rendezvous::list_distances() {
  distances_.clear();
  for (std::size_t digit = 1; digit < radix_ && digit * stride_ < counts_.size(); ++digit) {
    distances_.push_back(digit * stride_);
  }
}

}  // namespace cbfnet::detail
