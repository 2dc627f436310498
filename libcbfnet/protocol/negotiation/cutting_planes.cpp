#include "protocol/negotiation/cutting_planes.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cbfnet::detail {

CuttingPlanes::CuttingPlanes(Allocation allocation, double target, RobotIndex self, const InputSet& input_set,
                             const double* nominal)
    : floods_(!std::isfinite(target)) {
  pool_.begin(allocation, target);
  pool_.add_member(self, input_set, nominal);
}

void CuttingPlanes::meet(const Offered::Term& member) {
  if (pool_.find_member(member.robot) >= 0) return;
  partners_.push_back(
      {member.robot, pool_.add_member(member.robot, member.input_set, member.nominal.data())});
}

int CuttingPlanes::add_own(Key key, double b, std::span<const Pool::NewTerm> terms) {
  return pool_.add(key, b, terms);
}

void CuttingPlanes::hear(RobotIndex sender, std::span<const Offered> offered, const Packed<double>& witness) {
  const auto partner = std::ranges::find(partners_, sender, &Partner::robot);
  if (partner == partners_.end()) throw MachineFailure("a neighbour did not describe itself");
  for (const Offered& constraint : offered) {
    int entry = pool_.find(constraint.key);
    if (entry < 0) entry = add_offered(pool_, constraint);
    if (entry < 0) throw MachineFailure("two neighbours describe a robot differently");
    partner->knows.resize(pool_.entries().size(), 0);
    partner->knows[entry] = 1;
  }
  if (std::cmp_not_equal(witness.size(), pool_.shape(0).size() + pool_.shape(partner->member).size())) return;
  partner->witness.resize(witness.size());
  witness.copy_to(partner->witness.data());
}

bool CuttingPlanes::differs(int member, const double* input) const {
  std::array<double, kMaxSetSize> own;
  pool_.witness_of(member, own.data());
  const Shape& set = pool_.shape(member);
  return !std::equal(input, input + set.size(), own.begin(),
                     [&](double a, double b) { return std::abs(a - b) <= 1e-10 * set.region.radius; });
}

bool CuttingPlanes::disputes(const Partner& partner) const {
  return !partner.witness.empty() && (differs(partner.member, partner.witness.data()) ||
                                      differs(0, &partner.witness[pool_.shape(partner.member).size()]));
}

void CuttingPlanes::solve(int round) {
  grew_ = pool_.entries().size() > solved_entries_;
  if (!grew_) return;
  solved_entries_ = pool_.entries().size();
  pool_.forget_witness();
  if (!pool_.solve()) throw MachineFailure("a robot's answer failed its check");
  grade_entries(pool_, grades_);

  const bool first = last_witness_.empty();
  std::size_t next = 0;
  for (std::size_t k = 0; k <= partners_.size(); ++k) {
    const int member = k == 0 ? 0 : partners_[k - 1].member;
    const std::size_t end = next + pool_.shape(member).size();
    if (!first && differs(member, &last_witness_[next])) settled_after_ = round;
    last_witness_.resize(std::max(end, last_witness_.size()));
    pool_.witness_of(member, &last_witness_[next]);
    next = end;
  }
  // The projection onto a peer's input set can underflow if that set is absurdly small.
  if (!std::ranges::all_of(last_witness_, [](double u) { return std::isfinite(u); }))
    throw MachineFailure("a robot's answer failed its check");
}

void CuttingPlanes::choose_offers() {
  const std::vector<Pool::Entry>& entries = pool_.entries();
  if (floods_) grades_.assign(entries.size(), Grade::linked);
  for (Partner& partner : partners_) {
    partner.offer.clear();
    if (!pool_.optimises()) continue;
    partner.knows.resize(entries.size(), 0);
    const auto offer_up_to = [&](Grade grade) {
      for (std::size_t k = 0; k < grades_.size(); ++k) {
        if (grades_[k] > grade || partner.knows[k] != 0 || names(pool_, entries[k], partner.robot)) continue;
        partner.offer.push_back(static_cast<int>(k));
        partner.knows[k] = 1;
      }
    };
    const bool stalled = !grew_ && !floods_ && disputes(partner);
    offer_up_to(stalled ? Grade::tight : Grade::linked);
    // What is left is rounding, and only equal pools remove that.
    if (stalled && partner.offer.empty()) offer_up_to(Grade::slack);
  }
}

std::vector<double> CuttingPlanes::witness_for(const Partner& partner) const {
  if (floods_ || !pool_.optimises()) return {};
  std::vector<double> inputs(pool_.shape(0).size() + pool_.shape(partner.member).size());
  pool_.witness_of(0, inputs.data());
  pool_.witness_of(partner.member, &inputs[pool_.shape(0).size()]);
  return inputs;
}

double CuttingPlanes::share(int entry) const {
  const Pool::Entry& at = pool_.entries()[entry];
  const auto terms = pool_.terms(at);
  std::vector<double> shares(terms.size());
  pool_.shares(at, shares.data());
  return shares[std::ranges::find(terms, 0, &Pool::Term::member) - terms.begin()];
}

}  // namespace cbfnet::detail
