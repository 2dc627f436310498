#include "filter/intent.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "filter/split_mode.hpp"

namespace cbfnet::detail {

double Intent::delay_s() const {
  double longest_s = 0;
  for (const auto& peer : view_->peers) {
    if (peer->in_use && (peer->near || peer->bound)) longest_s = std::max(longest_s, peer->delay_s);
  }
  return longest_s;
}

/// About the age that the announcement will have in use. Past 1 / Σ gains the old intent, through the
/// forecast, would outweigh the new one, and intents would swing.
double Intent::look_ahead_s() const {
  constexpr double kStablePart = 0.6;
  const Gains& gains = view_->settings->gains;
  return std::min(delay_s() + view_->timing.slot_s,
                  kStablePart / std::accumulate(gains.begin(), gains.begin() + view_->own.motion.order, 0.0));
}

/// A robot is held to its intent for a round trip. When that is long beside the barrier's time constant, the
/// intent is a poor forecast, and robots that keep to theirs push each other about. So it then promises less.
/// With stopping room the shares are not all that keeps robots apart, and it does so sooner.
double Intent::confidence() const {
  // The delay, in time constants, at which it promises half.
  const double half_at = view_->settings->fleet.stopping_room ? 0.3 : 0.6;
  return 1 / (1 + std::pow(delay_s() * view_->settings->gains[0] / half_at, 3));
}

void Intent::gather(double ahead_s) {
  locals_.clear();
  view_->own.forecast(ahead_s, locals_.emplace_back(&view_->own, nullptr, Motion(), view_->reach).motion);
  for (const auto& peer : view_->peers) {
    if (!peer->in_use || !(peer->near || peer->bound)) continue;
    Local& added = locals_.emplace_back(&peer->announcement, peer.get(), Motion(), peer->reach);
    peer->announcement.forecast(view_->age_s(*peer) + ahead_s, added.motion);
  }
}

const Intent::Local* Intent::local(RobotIndex robot) const {
  const auto found =
      std::ranges::find(locals_, robot, [](const Local& one) { return one.announcement->robot; });
  return found == locals_.end() ? nullptr : &*found;
}

bool Intent::in_range(const Local& a, const Local& b, double part) const {
  const double range = part * view_->settings->barrier_range(a.reach, b.reach);
  return (a.motion.position() - b.motion.position()).squaredNorm() <= range * range;
}

bool Intent::full() const {
  return pool().entries().size() >= own_entries_ + (view_->predicts ? kMaxOthers : 16 * kMaxOffered);
}

/// A constraint that no input can bring below the target decides nothing, and is left out.
void Intent::add_shared(Key key, std::span<const Local* const> members) {
  thread_local std::vector<Party> parties;
  thread_local std::vector<Pool::NewTerm> terms;
  thread_local SharedForm formed;
  const FleetSettings& settings = *view_->settings;
  parties.clear();
  for (const Local* member : members)
    parties.push_back({member->announcement->robot, &member->motion, &member->announcement->body, 0});
  form_shared(settings, key, parties, formed);
  // A standing robot's input is settled, so it is a part of b.
  const auto stands = [](const Local* member) {
    return member->announcement->split_mode == SplitMode::standing;
  };
  for (std::size_t k = 0; k < members.size(); ++k) {
    if (stands(members[k])) formed.b += push_of(formed.g[k], members[k]->announcement->intent);
  }
  bool live = false;
  for (std::size_t k = 0; k < members.size() && !live; ++k)
    live = is_live(settings, formed.b / static_cast<double>(members.size()), formed.g[k],
                   *members[k]->announcement->traits);
  if (!live || !(std::abs(formed.b) <= kLargestNumber) || pool().find(key) >= 0) return;

  terms.clear();
  // Of an even split, only the half of the robot that still negotiates is left to decide.
  const bool even = !diagnoses_ && key.kind() == Key::Kind::pair &&
                    splits_evenly(*members[0]->announcement, *members[1]->announcement);
  for (std::size_t k = 0; k < members.size(); ++k) {
    const Announcement& said = *members[k]->announcement;
    if (stands(members[k]) || (even && said.split_mode == SplitMode::firm)) continue;
    int member = pool().find_member(said.robot);
    if (member < 0) member = planes_.pool().add_member(said.robot, said.input_set(), said.nominal.data());
    if (pool().shape(member).size() != said.input_set().size()) return;
    terms.push_back({member, formed.g[k].data()});
  }
  if (!terms.empty())
    planes_.pool().add(key, even ? formed.b / 2 : formed.b, terms, even ? Chain() : formed.chain);
}

void Intent::add_pair(const Local& a, const Local& b) {
  if (&a == &b || !in_range(a, b)) return;
  const bool ordered = a.announcement->robot < b.announcement->robot;
  add_shared(Key::pair(a.announcement->robot, b.announcement->robot),
             ordered ? std::array{&a, &b} : std::array{&b, &a});
}

void Intent::add_barrier(std::uint32_t barrier) {
  thread_local std::vector<const Local*> members;
  members.clear();
  for (const RobotIndex robot : view_->settings->fleet.barriers[barrier].robots) {
    if (members.emplace_back(local(robot)) == nullptr) return;
  }
  add_shared(Key::of(Key::Kind::listed, barrier), members);
}

/// The freshest are taken first, since a robot's nominal input comes with the first constraint that names it.
void Intent::take_offers() {
  std::ranges::stable_sort(offers_, {}, [](const auto& offer) { return offer.first->hops; });
  const auto names_self = [&](const Offered::Term& term) { return term.robot == view_->self; };
  for (const auto& [offered, sender] : offers_) {
    if (!full() && std::ranges::none_of(offered->terms, names_self)) planes_.take(*offered, sender);
  }
}

bool Intent::solve() {
  for (std::size_t k = planes_.grades().size(); view_->predicts && k < pool().entries().size(); ++k) {
    const Pool::Entry& entry = pool().entries()[k];
    if (std::ranges::binary_search(was_tight_, entry.key)) planes_.pool().expect_tight(entry);
  }
  const CuttingPlanes::Outcome outcome = planes_.solve();
  failed_ = outcome == CuttingPlanes::Outcome::failed;
  if (outcome != CuttingPlanes::Outcome::solved) return false;
  pool().witness_of(0, witness_.emplace().data());
  return true;
}

/// A partner's own constraints may push it this way, which its intent shows though this pool does not.
void Intent::note_partners() {
  InputRow own{};
  pool().witness_of(0, own.data());
  for (const Pool::Entry& entry : pool().entries()) {
    const auto terms = pool().terms(entry);
    double value = entry.b;
    for (const Pool::Term& term : terms) {
      const InputRow& input =
          term.member == 0 ? own : local(pool().members()[term.member].robot)->announcement->intent;
      value += dot(pool().numbers(term.g), input.data(), pool().shape(term.member).size());
    }
    for (const Pool::Term& term : terms) {
      Local& member = locals_[local(pool().members()[term.member].robot) - locals_.data()];
      member.partner = true;
      member.pressed = member.pressed ||
                       value <= 1.01 * view_->settings->margin_target * static_cast<double>(terms.size());
    }
  }
}

/// Returns whether the pool grew.
bool Intent::expand() {
  const std::size_t before = pool().entries().size();
  offers_.clear();
  for (Local& other : locals_) {
    if (other.expanded) continue;
    bool linked = other.pressed || !view_->predicts;
    for (std::size_t k = 0; k < before && !linked; ++k)
      linked = planes_.grades()[k] == Grade::linked &&
               names(pool(), pool().entries()[k], other.announcement->robot);
    if (!linked) continue;
    other.expanded = true;
    for (const Local& third : locals_) {
      if (!third.expanded && !full()) add_pair(other, third);
    }
    for (const Offered& offered : other.peer->offered) offers_.emplace_back(&offered, other.peer->robot);
  }
  take_offers();  // Last, since what it forms itself is fresher.
  return pool().entries().size() > before;
}

void Intent::build(std::span<const ConstraintRow> own_rows, double ahead_s) {
  const FleetSettings& settings = *view_->settings;
  const Announcement& own = view_->own;
  gather(ahead_s);
  planes_.begin(settings.fleet.allocation, settings.margin_target, own.robot, own.input_set(),
                own.nominal.data());
  witness_.reset();
  budget_ = kBudget;
  if (view_->predicts) {
    planes_.pool().limit_work(budget_);
    planes_.pool().allow_roughness(kRoughness);
  }
  for (const ConstraintRow& row : own_rows) {
    if (!(std::abs(row.b) <= kLargestNumber) || !is_live(settings, row.b, row.g, *own.traits)) continue;
    const Pool::NewTerm term{0, row.g.data()};
    planes_.pool().add(row.key, row.b, {&term, 1}, row.chain);
  }
  for (const Local& other : locals_) add_pair(locals_[0], other);
  for (const std::uint32_t barrier : settings.barriers_of[own.robot]) add_barrier(barrier);
  own_entries_ = pool().entries().size();
  locals_[0].expanded = true;
  if (!solve() || !pool().optimises()) return;
  note_partners();
  while (expand() && solve()) {
    // Each pass expands another robot.
  }
}

void Intent::negotiate(std::span<const ConstraintRow> own_rows) {
  diagnoses_ = false;
  build(own_rows, view_->predicts ? look_ahead_s() : 0);
  failed_ = failed_ || (witness_ && !std::ranges::all_of(
                                        *witness_, [](double u) { return std::abs(u) <= kLargestState; }));
  note_tight();
}

InputRow Intent::choose(std::span<const ConstraintRow> own_rows, const InputRow& coasting) {
  InputRow intent = view_->own.intent;
  if (negotiates()) {
    negotiate(own_rows);
    if (witness_ && !failed_) intent = *witness_;
  } else {
    locals_.clear();
    failed_ = false;
    // Without stopping room the fixed rules are the paper's baselines, and stay as it has them.
    const FleetSettings& settings = *view_->settings;
    const bool is_damped = settings.fleet.stopping_room && !settings.ablation.is_undamped;
    if (view_->own.split_mode != SplitMode::firm && !is_damped) return intent;
  }
  if (!view_->predicts) return intent;
  const double part = confidence();
  for (std::size_t k = 0; k < intent.size(); ++k) intent[k] = coasting[k] + part * (intent[k] - coasting[k]);
  return intent;
}

void Intent::note_tight() {
  thread_local std::vector<Key> tight;
  tight.clear();
  for (std::size_t k = 0; k < planes_.grades().size(); ++k) {
    const Key key = pool().entries()[k].key;
    if (planes_.grades()[k] != Grade::slack ||
        (!view_->predicts && (planes_.hops(k) > 0 || std::ranges::binary_search(was_tight_, key))))
      tight.push_back(key);
  }
  std::ranges::sort(tight);
  was_tight_ = tight;
}

void Intent::look_at_present(std::span<const ConstraintRow> own_rows) {
  diagnoses_ = true;
  build(own_rows, 0);
}

bool Intent::can_form(const Local& peer, const Pool::Entry& entry) const {
  constexpr double kSurely =
      0.9;  // Of the range, since its view of the others differs a little from this one.
  if (entry.key.kind() != Key::Kind::pair) return false;
  return std::ranges::all_of(std::array{entry.key.first(), entry.key.second()}, [&](RobotIndex robot) {
    const Local* member = local(robot);
    return member != nullptr && in_range(peer, *member, kSurely);
  });
}

void Intent::write_offer_to(const Peer& peer, std::string& bytes) const {
  const Local* recipient = local(peer.robot);
  if (recipient == nullptr || (view_->predicts && !recipient->partner)) return;
  const auto most_hops =
      static_cast<std::uint32_t>(view_->predicts ? view_->settings->fleet.max_rounds : kMaxOffered);
  const auto wanted = [&](std::size_t k) {
    const Pool::Entry& entry = pool().entries()[k];
    if (planes_.hops(k) >= most_hops) return false;
    return view_->predicts ? planes_.grades()[k] == Grade::linked && !can_form(*recipient, entry)
                           : std::ranges::binary_search(was_tight_, entry.key);
  };
  planes_.offer(peer.robot, view_->predicts ? kMaxOthers / 4 : kMaxOffered, std::cref(wanted), bytes);
}

bool Intent::concerns(std::size_t entry) const {
  return entry < own_entries_ || planes_.grades()[entry] == Grade::linked;
}

int Intent::hops() const {
  std::uint32_t most = 0;
  if (locals_.empty()) return 0;  // It did not negotiate, so the pool is an old one.
  for (std::size_t k = 0; k < planes_.grades().size(); ++k) {
    if (planes_.grades()[k] == Grade::linked) most = std::max(most, planes_.hops(k));
  }
  return static_cast<int>(std::min<std::uint32_t>(most, kMaxRounds));
}

}  // namespace cbfnet::detail
