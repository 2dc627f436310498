#include "filter/cutting_planes.hpp"

#include <algorithm>

namespace cbfnet::detail {

void CuttingPlanes::begin(Allocation allocation, double target, RobotIndex self, const InputSet& input_set,
                          const double* nominal, Method method) {
  pool_.begin(allocation, target, method);
  pool_.add_member(self, input_set, nominal);
  grades_.clear();
  origins_.clear();
  member_hops_.clear();
}

/// A robot's nominal input comes with the first constraint that names it, and is passed on with every other.
/// So a constraint counts as having come as far as any of its robots. Otherwise an old nominal input could go
/// round for ever.
int CuttingPlanes::take(const Offered& offered, RobotIndex sender) {
  if (const int known = pool_.find(offered.key); known >= 0) return known;
  thread_local std::vector<Pool::NewTerm> terms;
  terms.clear();
  member_hops_.resize(pool_.members().size(), 0);
  std::uint32_t hops = offered.hops;
  for (const auto& [robot, input_set, nominal, g] : offered.terms) {
    int member = pool_.find_member(robot);
    if (member < 0) {
      member = pool_.add_member(robot, input_set, nominal.data());
      member_hops_.push_back(offered.hops);
    }
    if (pool_.shape(member).size() != g.size()) return -1;
    terms.push_back({member, g.data()});
    hops = std::max(hops, member_hops_[member]);
  }
  origins_.resize(pool_.entries().size());
  origins_.push_back({sender, hops});
  return pool_.add(offered.key, offered.b, terms, offered.chain);
}

CuttingPlanes::Outcome CuttingPlanes::solve() {
  if (pool_.solve()) {
    grade();
    return Outcome::solved;
  }
  const bool spent = pool_.problem().is_spent();
  if (!spent) grades_.clear();
  grades_.resize(pool_.entries().size(), Grade::slack);
  return spent ? Outcome::spent : Outcome::failed;
}

void CuttingPlanes::grade() {
  thread_local std::vector<char> reached;
  const std::vector<Pool::Entry>& entries = pool_.entries();
  grades_.resize(entries.size());
  for (std::size_t k = 0; k < entries.size(); ++k)
    grades_[k] = pool_.tight(entries[k]) ? Grade::tight : Grade::slack;
  reached.assign(pool_.members().size(), 0);
  reached[0] = 1;
  for (bool spreading = true; spreading;) {  // Each pass but the last links another entry.
    spreading = false;
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const auto terms = pool_.terms(entries[k]);
      if (grades_[k] != Grade::tight ||
          std::ranges::none_of(terms, [&](const Pool::Term& term) { return reached[term.member] != 0; }))
        continue;
      grades_[k] = Grade::linked;
      for (const Pool::Term& term : terms) reached[term.member] = 1;
      spreading = true;
    }
  }
}

void CuttingPlanes::offer(RobotIndex recipient, std::size_t most,
                          const std::function<bool(std::size_t)>& wanted, std::string& bytes,
                          std::size_t first) const {
  thread_local std::vector<PassedOn> chosen;
  chosen.clear();
  for (std::size_t k = first; k < pool_.entries().size() && chosen.size() < most; ++k) {
    if (origin(k).sender != recipient && !names(pool_, pool_.entries()[k], recipient) && wanted(k))
      chosen.push_back({k, hops(k)});
  }
  if (!chosen.empty()) write_offer(pool_, chosen, bytes);
}

}  // namespace cbfnet::detail
