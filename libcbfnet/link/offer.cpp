#include "link/offer.hpp"

#include <algorithm>
#include <utility>

namespace cbfnet::detail {
namespace {

constexpr std::size_t kChainHead = 3;

Chain read_chain(const Packed<double>& numbers) {
  if (numbers.size() <= kChainHead + 1 || numbers.size() > kChainHead + kMaxOrder + 1 || numbers[1] <= 0)
    return {};
  Chain chain{static_cast<int>(numbers.size() - kChainHead) - 1, {}, numbers[0], numbers[1], numbers[2] != 0};
  for (int k = 0; k <= chain.degree; ++k) chain.h[k] = numbers[kChainHead + k];
  return chain;
}

}  // namespace

const InputSet* OfferReader::decode_set(std::string_view bytes) {
  const auto known = std::ranges::find(known_sets_, bytes, &KnownSet::bytes);
  if (known != known_sets_.end()) return &known->input_set;
  std::optional<InputSet> decoded = read_input_set(bytes, limits_.inputs);
  if (!decoded) return nullptr;
  if (known_sets_.size() == kMaxKnownSets) known_sets_.erase(known_sets_.begin());
  return &known_sets_.emplace_back(std::string(bytes), std::move(*decoded)).input_set;
}

bool OfferReader::decode(const Offer::Constraint& constraint, Offered& offered) const {
  const auto& [key, robots, numbers, chain, hops] = constraint;
  if (robots.size() == 0 || robots.size() > limits_.members || numbers.size() == 0 ||
      key.bits >> 48U > static_cast<unsigned>(Key::Kind::edge)) {
    return false;
  }
  offered = {key, numbers[0], read_chain(chain), hops, {}};
  std::size_t next = 1;
  for (std::size_t k = 0; k < robots.size(); ++k) {
    const auto member = std::ranges::find(members_, robots[k], &Offered::Term::robot);
    if (member == members_.end() || std::ranges::count(offered.terms, robots[k], &Offered::Term::robot) > 0 ||
        next + member->nominal.size() > numbers.size()) {
      return false;
    }
    Vector& g = offered.terms.emplace_back(*member).g;
    g.resize(member->nominal.size());
    for (double& part : g) part = numbers[next++];
  }
  return next == numbers.size();
}

bool OfferReader::read(std::string_view bytes, std::vector<Offered>& offered) {
  thread_local Offer offer;
  offered.clear();
  members_.clear();
  if (bytes.empty()) return true;
  if (!read_offer(bytes, offer) || offer.constraints.size() > limits_.constraints ||
      offer.members.size() > std::min(limits_.robots, limits_.members + 2 * limits_.constraints)) {
    return false;
  }
  for (const Offer::Member& member : offer.members) {
    const InputSet* input_set = member.robot < limits_.robots ? decode_set(member.input_set) : nullptr;
    if (input_set == nullptr || std::cmp_not_equal(member.nominal.size(), input_set->size())) return false;
    member.nominal.copy_to(
        members_.emplace_back(member.robot, *input_set, Vector(input_set->size())).nominal.data());
  }
  return std::ranges::all_of(offer.constraints, [&](const Offer::Constraint& constraint) {
    return decode(constraint, offered.emplace_back());
  });
}

void write_offer(const Pool& pool, std::span<const PassedOn> entries, std::string& bytes) {
  thread_local std::vector<char> described;
  thread_local std::vector<RobotIndex> robots;
  thread_local std::vector<double> numbers;
  Writer writer(bytes);
  described.assign(pool.members().size(), 0);
  for (const auto& [place, hops] : entries) {
    const Pool::Entry& entry = pool.entries()[place];
    robots.clear();
    numbers.assign(1, entry.b);
    for (const Pool::Term& term : pool.terms(entry)) {
      const Pool::Member& member = pool.members()[term.member];
      if (described[term.member] == 0)
        writer.member(member.robot, member.input_set, pool.numbers(member.nominal));
      described[term.member] = 1;
      robots.push_back(member.robot);
      numbers.insert(numbers.end(), pool.numbers(term.g),
                     pool.numbers(term.g) + member.input_set.shape().size());
    }
    const Chain& chain = entry.chain;
    std::array<double, kChainHead + kMaxOrder + 1> packed{chain.braking, chain.contact,
                                                          chain.round ? 1.0 : 0.0};
    std::ranges::copy(chain.h, packed.begin() + kChainHead);
    writer.constraint(
        {entry.key, Packed<RobotIndex>(robots), Packed<double>(numbers),
         Packed<double>(std::span(packed.data(), chain.degree == 0 ? 0 : kChainHead + chain.degree + 1)),
         hops + 1});
  }
}

bool names(const Pool& pool, const Pool::Entry& entry, RobotIndex robot) {
  return std::ranges::any_of(
      pool.terms(entry), [&](const Pool::Term& term) { return pool.members()[term.member].robot == robot; });
}

}  // namespace cbfnet::detail
