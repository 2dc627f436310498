#include "allocation/pool.hpp"

#include <algorithm>
#include <bit>

namespace cbfnet::detail {
namespace {

constexpr unsigned kEveryone = 0;
using Scratch = std::array<double, kMaxSetSize>;

}  // namespace

void Pool::begin(Allocation allocation, double target, Method method) {
  allocation_ = allocation;
  target_ = target;
  method_ = method;
  members_.clear();
  entries_.clear();
  member_places_.clear();
  entry_places_.clear();
  terms_.clear();
  numbers_.clear();
  problem_.clear();
  witness_.clear();
}

int Pool::add_member(RobotIndex robot, const InputSet& input_set, const double* nominal) {
  const Shape& set = input_set.shape();
  members_.push_back({robot, input_set, static_cast<int>(numbers_.size())});
  member_places_.push_back(robot);
  for (int k = 0; k < set.size(); ++k) numbers_.push_back(nominal[k]);
  Scratch w;
  set.point_to_region(nominal, w.data());
  return problem_.add_block(set.region, w.data(), robot);
}

void Pool::add_row(const Entry& entry, double offset, unsigned subset) {
  const std::span<const Term> all = terms(entry);
  const double count = subset == kEveryone ? static_cast<double>(all.size()) : std::popcount(subset);
  problem_.add_row(0, entry.key.bits << 12U | subset);
  Scratch direction;
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (subset != kEveryone && (subset >> k & 1U) == 0) continue;
    const Shape& set = shape(all[k].member);
    offset += dot(numbers(all[k].g), set.center.data(), set.size());
    set.direction_to_region(numbers(all[k].g), direction.data());
    problem_.add_term(all[k].member, direction.data(), 1 / count);
  }
  problem_.rows.back().offset = offset / count;
  problem_.rows.back().scale += std::abs(offset / count);
}

int Pool::add(Key key, double b, std::span<const NewTerm> new_terms, const Chain& chain) {
  Entry entry{key, b, static_cast<int>(terms_.size()), 0, problem_.row_count(), 0, chain};
  for (const NewTerm& term : new_terms) {
    terms_.push_back({term.member, static_cast<int>(numbers_.size())});
    for (int k = 0; k < shape(term.member).size(); ++k) numbers_.push_back(term.g[k]);
  }
  entry.end_term = static_cast<int>(terms_.size());
  if (rule_of(allocation_).negotiates()) add_row(entry, b, kEveryone);
  if (allocation_ == Allocation::nonnegative && new_terms.size() > 1) {
    for (unsigned subset = 1; subset + 1 < 1U << new_terms.size(); ++subset) {
      if (b >= 0 || std::has_single_bit(subset)) add_row(entry, std::max(b, 0.0), subset);
    }
  }
  entry.end_row = problem_.row_count();
  entries_.push_back(entry);
  entry_places_.push_back(key.bits);
  return static_cast<int>(entries_.size()) - 1;
}

void Pool::add_all(const Snapshot& snapshot) {
  const Scratch zero{};
  for (const auto& [id, input_set, nominal] : snapshot.robots) {
    add_member(static_cast<RobotIndex>(members_.size()), input_set,
               nominal.size() == 0 ? zero.data() : nominal.data());
  }
  std::vector<NewTerm> new_terms;
  for (const Constraint& constraint : snapshot.constraints) {
    new_terms.clear();
    for (const auto& [robot, g] : constraint.terms) new_terms.push_back({static_cast<int>(robot), g.data()});
    add(Key::of(Key::Kind::listed, static_cast<std::uint32_t>(entries_.size())), constraint.b, new_terms);
  }
}

bool Pool::solve() { return witness_.update(problem_, target_, method_); }

bool Pool::tight(const Entry& entry) const {
  for (int row = entry.first_row; row < entry.end_row; ++row) {
    if (witness_.tight(problem_, row, target_)) return true;
  }
  return false;
}

void Pool::witness_of(int member, double* u) const {
  shape(member).point_from_region(&witness_.point()[problem_.blocks[member].first], u);
}

void Pool::shares(const Entry& entry, double* out) const {
  const std::span<const Term> all = terms(entry);
  const std::span<double> result(out, all.size());
  const AllocationRule& rule = rule_of(allocation_);
  if (all.size() == 1) {
    result[0] = entry.b;
    return;
  }
  thread_local std::vector<AllocationRule::Member> members;
  members.clear();
  Scratch u{};
  for (const Term& term : all) {
    const Shape& set = shape(term.member);
    if (rule.negotiates()) witness_of(term.member, u.data());
    members.push_back({&set, numbers(term.g), dot(numbers(term.g), u.data(), set.size())});
  }
  rule.divide(entry.b, members, result);
}

}  // namespace cbfnet::detail
