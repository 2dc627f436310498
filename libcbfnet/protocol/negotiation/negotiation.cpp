#include "protocol/negotiation/negotiation.hpp"

#include <algorithm>
#include <cbfnet/fleet.hpp>
#include <cmath>
#include <utility>

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMaxKnownSets = 64;
constexpr std::size_t kChainHead = 3;
using Input = std::array<double, kMaxSetSize>;

Chain read_chain(const Packed<double>& numbers) {
  if (numbers.size() <= kChainHead + 1 || numbers.size() > kChainHead + kMaxOrder + 1 || numbers[1] <= 0)
    return {};
  Chain chain{static_cast<int>(numbers.size() - kChainHead) - 1, {}, numbers[0], numbers[1], numbers[2] != 0};
  for (int k = 0; k <= chain.degree; ++k) chain.h[k] = numbers[kChainHead + k];
  return chain;
}

}  // namespace

void Negotiation::begin(const Options& options, RobotIndex self, const InputSet& input_set,
                        const double* nominal) {
  options_ = options;
  pool_.begin(options.allocation, options.target);
  pool_.add_member(self, input_set, nominal);
  partner_count_ = solved_entries_ = 0;
  grades_.clear();
  last_witness_.clear();
  settled_after_ = 0;
  grew_ = moved_ = failed_ = capped_ = false;
}

int Negotiation::member(RobotIndex robot, const InputSet& input_set, const double* nominal) {
  const int found = pool_.find_member(robot);
  if (found < 0) return pool_.add_member(robot, input_set, nominal);
  return pool_.shape(found).size() == input_set.shape().size() ? found : -1;
}

const Negotiation::Partner* Negotiation::partner(RobotIndex robot) const {
  const auto found = std::ranges::find(partners(), robot, &Partner::robot);
  return found == partners().end() ? nullptr : &*found;
}

int Negotiation::add_own(Key key, double b, std::span<const Pool::NewTerm> terms, const Chain& chain) {
  for (const Pool::NewTerm& term : terms) {
    const RobotIndex robot = pool_.members()[term.member].robot;
    if (term.member == 0 || partner(robot) != nullptr) continue;
    if (partner_count_ == partners_.size()) partners_.emplace_back();
    Partner& added = partners_[partner_count_++];
    added.robot = robot;
    added.member = term.member;
    added.knows.clear();
    added.offer.clear();
    added.witness.clear();
    added.tell = false;
  }
  // An offer of it may have come first. Only the same constraint may stand in for the robot's own.
  const int found = pool_.find(key);
  const auto same = [&](const Pool::Entry& entry) {
    return entry.b == b &&
           std::ranges::equal(pool_.terms(entry), terms, {}, &Pool::Term::member, &Pool::NewTerm::member);
  };
  return found >= 0 && same(pool_.entries()[found]) ? found : pool_.add(key, b, terms, chain);
}

const InputSet* Negotiation::decode_set(const Message::Member& member) {
  auto known = std::ranges::find(known_sets_, member.robot, &KnownSet::robot);
  if (known != known_sets_.end() && known->bytes == member.input_set) return &known->input_set;
  std::optional<InputSet> decoded =
      read_input_set(member.input_set, options_.exact ? kMaxSetSize : kMaxInputs);
  if (!decoded) return nullptr;
  if (known != known_sets_.end()) known_sets_.erase(known);
  if (known_sets_.size() == kMaxKnownSets) known_sets_.erase(known_sets_.begin());
  return &known_sets_.emplace_back(member.robot, std::string(member.input_set), std::move(*decoded))
              .input_set;
}

int Negotiation::inputs_of(const Message& message, RobotIndex robot) const {
  if (const int found = pool_.find_member(robot); found >= 0) return pool_.shape(found).size();
  const auto sent = std::ranges::find(message.members, robot, &Message::Member::robot);
  return sent == message.members.end() ? -1 : static_cast<int>(sent->nominal.size());
}

bool Negotiation::check(const Message& message) {
  if (!options_.exact &&
      (message.constraints.size() > 2 * kMaxOffered || message.members.size() > 16 * kMaxOffered))
    return false;
  checked_sets_.clear();
  for (const Message::Member& member : message.members) {
    const InputSet* input_set = member.robot < options_.robots ? decode_set(member) : nullptr;
    if (input_set == nullptr || member.nominal.size() != static_cast<std::size_t>(input_set->size()))
      return false;
    checked_sets_.push_back(*input_set);
  }
  std::size_t most_robots = options_.exact ? options_.robots : kMaxBarrierRobots;
  if (options_.allocation == Allocation::nonnegative) most_robots = kMaxNonnegativeMembers;
  for (const auto& [key, robots, numbers, chain] : message.constraints) {
    if (robots.size() == 0 || robots.size() > most_robots ||
        key.bits >> 48U > static_cast<unsigned>(Key::Kind::body))
      return false;
    std::size_t count = 1;
    for (std::size_t k = 0; k < robots.size(); ++k) {
      const int inputs = inputs_of(message, robots[k]);
      for (std::size_t earlier = 0; earlier < k; ++earlier) {
        if (robots[earlier] == robots[k]) return false;
      }
      if (inputs < 0) return false;
      count += inputs;
    }
    if (numbers.size() != count) return false;
  }
  return true;
}

void Negotiation::hear(const Message& message) {
  thread_local std::vector<double> numbers;
  thread_local std::vector<Pool::NewTerm> terms;
  const auto full = [&] { return !options_.exact && pool_.entries().size() >= kMaxOffered; };
  const auto place_of = [&](RobotIndex robot) {
    if (const int found = pool_.find_member(robot); found >= 0) return found;
    const auto sent = std::ranges::find(message.members, robot, &Message::Member::robot);
    Input nominal;
    sent->nominal.copy_to(nominal.data());
    return pool_.add_member(robot, checked_sets_[sent - message.members.begin()], nominal.data());
  };
  const Partner* found = partner(message.stamp.sender);
  Partner* sender = found == nullptr ? nullptr : &partners_[found - partners_.data()];
  for (const Message::Constraint& offered : message.constraints) {
    int entry = pool_.find(offered.key);
    if (entry < 0 && full()) {
      capped_ = true;
      continue;
    }
    if (entry < 0) {
      numbers.resize(offered.numbers.size());
      offered.numbers.copy_to(numbers.data());
      terms.clear();
      for (std::size_t k = 0, next = 1; k < offered.robots.size(); ++k) {
        terms.push_back({place_of(offered.robots[k]), &numbers[next]});
        next += pool_.shape(terms.back().member).size();
      }
      entry = pool_.add(offered.key, numbers[0], terms, read_chain(offered.chain));
    }
    if (sender == nullptr) continue;
    sender->knows.resize(pool_.entries().size(), 0);
    sender->knows[entry] = 1;
  }
  if (sender != nullptr &&
      std::cmp_equal(message.witness.size(), pool_.shape(0).size() + pool_.shape(sender->member).size())) {
    sender->witness.resize(message.witness.size());
    message.witness.copy_to(sender->witness.data());
  }
}

bool Negotiation::names(const Pool::Entry& entry, int member) const {
  return std::ranges::any_of(pool_.terms(entry),
                             [&](const Pool::Term& term) { return term.member == member; });
}

bool Negotiation::differs(int member, const double* input) const {
  Input own;
  pool_.witness_of(member, own.data());
  const Shape& set = pool_.shape(member);
  const double close = (options_.exact ? 1e-10 : 1e-3) * set.region.radius;
  return !std::equal(input, input + set.size(), own.begin(),
                     [&](double a, double b) { return std::abs(a - b) <= close; });
}

bool Negotiation::disputes(const Partner& partner) const {
  return !partner.witness.empty() && (differs(partner.member, partner.witness.data()) ||
                                      differs(0, &partner.witness[pool_.shape(partner.member).size()]));
}

void Negotiation::solve(int rounds) {
  grew_ = pool_.entries().size() > solved_entries_;
  moved_ = false;
  if (!grew_ || failed_) return;
  solved_entries_ = pool_.entries().size();
  if (options_.exact) pool_.forget_witness();
  failed_ = !pool_.solve();
  if (failed_) return;
  grade_entries();

  const bool first = last_witness_.empty();
  std::size_t next = 0;
  for (std::size_t k = 0; k <= partner_count_; ++k) {
    const int member = k == 0 ? 0 : partners_[k - 1].member;
    const std::size_t end = next + pool_.shape(member).size();
    moved_ = moved_ || (end <= last_witness_.size() ? differs(member, &last_witness_[next]) : !first);
    last_witness_.resize(std::max(end, last_witness_.size()));
    pool_.witness_of(member, &last_witness_[next]);
    next = end;
  }
  if (moved_) settled_after_ = rounds;
  // The projection onto a peer's input set can underflow if that set is absurdly small.
  failed_ = !std::ranges::all_of(last_witness_, [](double u) { return std::isfinite(u); });
}

void Negotiation::grade_entries() {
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

void Negotiation::choose_offers(bool repeat) {
  const std::vector<Pool::Entry>& entries = pool_.entries();
  // With no target every constraint is tight, so nothing needs solving until all have arrived.
  if (floods()) grades_.assign(entries.size(), Grade::linked);
  for (Partner& partner : std::span(partners_.data(), partner_count_)) {
    partner.offer.clear();
    partner.tell = false;
    if (failed_ || !pool_.optimises()) continue;
    partner.knows.resize(entries.size(), 0);
    const auto offer_up_to = [&](Grade grade) {
      for (std::size_t k = 0; k < grades_.size(); ++k) {
        if (grades_[k] > grade || (partner.knows[k] != 0 && !repeat) || names(entries[k], partner.member))
          continue;
        if (!options_.exact && partner.offer.size() == kMaxOffered) break;
        partner.offer.push_back(static_cast<int>(k));
        partner.knows[k] = 1;
      }
    };
    const bool stalled = !grew_ && !floods() && disputes(partner);
    offer_up_to(stalled ? Grade::tight : Grade::linked);
    // What is left is rounding, and only equal pools remove that.
    if (stalled && options_.exact && partner.offer.empty()) offer_up_to(Grade::slack);
    partner.tell = !partner.offer.empty() || (moved_ && !partner.witness.empty());
  }
}

void Negotiation::write_offer(const Partner& partner, Writer& writer) const {
  thread_local std::vector<char> described;
  thread_local std::vector<RobotIndex> robots;
  thread_local std::vector<double> numbers;
  described.assign(pool_.members().size(), 0);
  for (const int offered : partner.offer) {
    const Pool::Entry& entry = pool_.entries()[offered];
    robots.clear();
    numbers.assign(1, entry.b);
    for (const Pool::Term& term : pool_.terms(entry)) {
      const Pool::Member& member = pool_.members()[term.member];
      if (described[term.member] == 0)
        writer.member(member.robot, member.input_set, pool_.numbers(member.nominal));
      described[term.member] = 1;
      robots.push_back(member.robot);
      numbers.insert(numbers.end(), pool_.numbers(term.g),
                     pool_.numbers(term.g) + member.input_set.shape().size());
    }
    const Chain& chain = entry.chain;
    std::array<double, kChainHead + kMaxOrder + 1> packed{chain.braking, chain.contact,
                                                          chain.round ? 1.0 : 0.0};
    std::ranges::copy(chain.h, packed.begin() + kChainHead);
    writer.constraint(
        {entry.key, Packed<RobotIndex>(robots), Packed<double>(numbers),
         Packed<double>(std::span(packed.data(), chain.degree == 0 ? 0 : kChainHead + chain.degree + 1))});
  }
  if (floods() || failed_ || !pool_.optimises()) return;
  numbers.resize(pool_.shape(0).size() + pool_.shape(partner.member).size());
  pool_.witness_of(0, numbers.data());
  pool_.witness_of(partner.member, &numbers[pool_.shape(0).size()]);
  writer.witness(numbers);
}

double Negotiation::wanted_share(int entry) const {
  thread_local std::vector<double> shares;
  const Pool::Entry& at = pool_.entries()[entry];
  const auto terms = pool_.terms(at);
  if (failed_) return at.b / static_cast<double>(terms.size());
  shares.resize(terms.size());
  pool_.shares(at, shares.data());
  return shares[std::ranges::find(terms, 0, &Pool::Term::member) - terms.begin()];
}

}  // namespace cbfnet::detail
