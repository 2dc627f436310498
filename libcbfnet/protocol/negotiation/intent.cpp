#include "protocol/negotiation/intent.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "protocol/negotiation/stance.hpp"

namespace cbfnet::detail {

double Intent::delay_s() const {
  double longest_s = 0;
  for (const auto& peer : view_.peers) {
    if (peer->in_use && (peer->near || peer->bound)) longest_s = std::max(longest_s, peer->delay_s);
  }
  return longest_s;
}

/// About the age that the announcement will have in use. Past 1 / Σ gains the old intent, through the
/// forecast, would outweigh the new one, and intents would swing.
double Intent::look_ahead_s() const {
  constexpr double kStablePart = 0.6;
  const Gains& gains = view_.settings->gains;
  return std::min(delay_s() + view_.timing.slot_s,
                  kStablePart / std::accumulate(gains.begin(), gains.begin() + view_.own.motion.order, 0.0));
}

/// A robot is held to its intent for a round trip. When that is long beside the barrier's time constant, the
/// intent is a poor forecast, and robots that keep to theirs push each other about. So it then promises less.
/// With stopping room the shares are not all that keeps robots apart, and it does so sooner.
double Intent::confidence() const {
  // The delay, in time constants, at which it promises half.
  const double half_at = view_.settings->fleet.stopping_room ? 0.3 : 0.6;
  return 1 / (1 + std::pow(delay_s() * view_.settings->gains[0] / half_at, 3));
}

void Intent::gather(double ahead_s) {
  locals_.clear();
  view_.own.forecast(ahead_s, locals_.emplace_back(&view_.own, nullptr, Motion(), view_.reach).motion);
  for (const auto& peer : view_.peers) {
    if (!peer->in_use || !(peer->near || peer->bound)) continue;
    Local& added = locals_.emplace_back(&peer->announcement, peer.get(), Motion(), peer->reach);
    peer->announcement.forecast(view_.age_s(*peer) + ahead_s, added.motion);
  }
}

const Intent::Local* Intent::local(RobotIndex robot) const {
  const auto found =
      std::ranges::find(locals_, robot, [](const Local& one) { return one.announcement->robot; });
  return found == locals_.end() ? nullptr : &*found;
}

bool Intent::in_range(const Local& a, const Local& b, double part) const {
  const double range = part * view_.settings->barrier_range(a.reach, b.reach);
  return (a.motion.position() - b.motion.position()).squaredNorm() <= range * range;
}

bool Intent::full() const {
  return pool_.entries().size() >= own_entries_ + (view_.predicts ? kMaxOthers : 16 * kMaxOffered);
}

/// A constraint that no input can bring below the target decides nothing, and is left out.
void Intent::add_shared(Key key, std::span<const Local* const> members) {
  thread_local std::vector<Party> parties;
  thread_local std::vector<Pool::NewTerm> terms;
  thread_local SharedForm formed;
  const FleetSettings& settings = *view_.settings;
  parties.clear();
  for (const Local* member : members)
    parties.push_back({member->announcement->robot, &member->motion, &member->announcement->body, 0});
  form_shared(settings, key, parties, formed);
  // A standing robot's input is settled, so it is a part of b.
  const auto stands = [](const Local* member) { return member->announcement->stance == Stance::standing; };
  for (std::size_t k = 0; k < members.size(); ++k) {
    if (stands(members[k])) formed.b += push_of(formed.g[k], members[k]->announcement->intent);
  }
  bool live = false;
  for (std::size_t k = 0; k < members.size() && !live; ++k)
    live = is_live(settings, formed.b / static_cast<double>(members.size()), formed.g[k],
                   *members[k]->announcement->traits);
  if (!live || !(std::abs(formed.b) <= kLargestNumber) || pool_.find(key) >= 0) return;

  terms.clear();
  // Of an even split, only the half of the robot that still negotiates is left to decide.
  const bool even = !diagnoses_ && key.kind() == Key::Kind::pair &&
                    splits_evenly(*members[0]->announcement, *members[1]->announcement);
  for (std::size_t k = 0; k < members.size(); ++k) {
    const Announcement& said = *members[k]->announcement;
    if (stands(members[k]) || (even && said.stance == Stance::firm)) continue;
    int member = pool_.find_member(said.robot);
    if (member < 0) member = pool_.add_member(said.robot, said.input_set(), said.nominal.data());
    if (pool_.shape(member).size() != said.input_set().size()) return;
    terms.push_back({member, formed.g[k].data()});
  }
  if (!terms.empty()) pool_.add(key, even ? formed.b / 2 : formed.b, terms, even ? Chain() : formed.chain);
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
  for (const RobotIndex robot : view_.settings->fleet.barriers[barrier].robots) {
    if (members.emplace_back(local(robot)) == nullptr) return;
  }
  add_shared(Key::of(Key::Kind::listed, barrier), members);
}

/// A robot's nominal input comes with the first constraint that names it, and is passed on with every other.
/// So the freshest offers are taken first, and a constraint counts as having come as far as any of its
/// robots. Otherwise an old nominal input could go round for ever.
void Intent::take_offers() {
  std::ranges::stable_sort(offers_, {}, [](const auto& offer) { return offer.first->hops; });
  hops_.resize(pool_.entries().size(), 0);
  sources_.resize(pool_.entries().size(), kNobody);
  member_hops_.resize(pool_.members().size(), 0);
  for (const auto& [offered, source] : offers_) {
    const auto names_self = [&](const Offered::Term& term) { return term.robot == view_.self; };
    if (full() || pool_.find(offered->key) >= 0 || std::ranges::any_of(offered->terms, names_self)) continue;
    const int entry = add_offered(pool_, *offered);
    member_hops_.resize(pool_.members().size(), offered->hops);
    if (entry < 0) continue;
    std::uint32_t& hops = hops_.emplace_back(offered->hops);
    for (const Pool::Term& term : pool_.terms(pool_.entries()[entry]))
      hops = std::max(hops, member_hops_[term.member]);
    sources_.push_back(source);
  }
}

bool Intent::solve() {
  hops_.resize(pool_.entries().size(), 0);
  sources_.resize(pool_.entries().size(), kNobody);
  for (std::size_t k = grades_.size(); view_.predicts && k < pool_.entries().size(); ++k) {
    if (std::ranges::binary_search(was_tight_, pool_.entries()[k].key))
      pool_.expect_tight(pool_.entries()[k]);
  }
  const bool solved = pool_.solve();
  failed_ = !solved && !pool_.problem().is_spent();
  if (solved || failed_) grades_.clear();
  grades_.resize(pool_.entries().size(), Grade::slack);
  if (!solved) return false;
  grade_entries(pool_, grades_);
  pool_.witness_of(0, witness_.emplace().data());
  return true;
}

/// A partner's own constraints may push it this way, which its intent shows though this pool does not.
void Intent::note_partners() {
  InputRow own{};
  pool_.witness_of(0, own.data());
  for (const Pool::Entry& entry : pool_.entries()) {
    const auto terms = pool_.terms(entry);
    double value = entry.b;
    for (const Pool::Term& term : terms) {
      const InputRow& input =
          term.member == 0 ? own : local(pool_.members()[term.member].robot)->announcement->intent;
      value += dot(pool_.numbers(term.g), input.data(), pool_.shape(term.member).size());
    }
    for (const Pool::Term& term : terms) {
      Local& member = locals_[local(pool_.members()[term.member].robot) - locals_.data()];
      member.partner = true;
      member.pressed =
          member.pressed || value <= 1.01 * view_.settings->margin_target * static_cast<double>(terms.size());
    }
  }
}

/// Returns whether the pool grew.
bool Intent::expand() {
  const std::size_t before = pool_.entries().size();
  offers_.clear();
  for (Local& other : locals_) {
    if (other.expanded) continue;
    bool linked = other.pressed || !view_.predicts;
    for (std::size_t k = 0; k < before && !linked; ++k)
      linked = grades_[k] == Grade::linked && names(pool_, pool_.entries()[k], other.announcement->robot);
    if (!linked) continue;
    other.expanded = true;
    for (const Local& third : locals_) {
      if (!third.expanded && !full()) add_pair(other, third);
    }
    for (const Offered& offered : other.peer->offered) offers_.emplace_back(&offered, other.peer->robot);
  }
  take_offers();  // Last, since what it forms itself is fresher.
  return pool_.entries().size() > before;
}

void Intent::build(std::span<const ConstraintRow> own_rows, double ahead_s) {
  const FleetSettings& settings = *view_.settings;
  const Announcement& own = view_.own;
  gather(ahead_s);
  hops_.clear();
  sources_.clear();
  member_hops_.clear();
  pool_.begin(settings.fleet.allocation, settings.margin_target);
  grades_.clear();
  witness_.reset();
  budget_ = kBudget;
  if (view_.predicts) {
    pool_.limit_work(budget_);
    pool_.allow_roughness(kRoughness);
  }
  pool_.add_member(own.robot, own.input_set(), own.nominal.data());
  for (const ConstraintRow& row : own_rows) {
    if (!(std::abs(row.b) <= kLargestNumber) || !is_live(settings, row.b, row.g, *own.traits)) continue;
    const Pool::NewTerm term{0, row.g.data()};
    pool_.add(row.key, row.b, {&term, 1}, row.chain);
  }
  for (const Local& other : locals_) add_pair(locals_[0], other);
  for (const std::uint32_t barrier : settings.barriers_of[own.robot]) add_barrier(barrier);
  own_entries_ = pool_.entries().size();
  locals_[0].expanded = true;
  if (!solve() || !pool_.optimises()) return;
  note_partners();
  while (expand() && solve()) {
    // Each pass expands another robot.
  }
}

void Intent::negotiate(std::span<const ConstraintRow> own_rows) {
  diagnoses_ = false;
  build(own_rows, view_.predicts ? look_ahead_s() : 0);
  failed_ = failed_ || (witness_ && !std::ranges::all_of(
                                        *witness_, [](double u) { return std::abs(u) <= kLargestState; }));
  if (witness_ && !failed_) view_.own.intent = *witness_;
  note_tight();
}

void Intent::choose(std::span<const ConstraintRow> own_rows, const InputRow& coasting,
                    const Vector& last_input) {
  Announcement& own = view_.own;
  std::copy_n(last_input.data(), own.motion.gain.cols(), own.intent.begin());
  if (negotiates()) {
    negotiate(own_rows);
  } else {
    locals_.clear();
    grades_.clear();
    failed_ = false;
    if (own.stance != Stance::firm) return;
  }
  if (!view_.predicts) return;
  const double part = confidence();
  for (std::size_t k = 0; k < own.intent.size(); ++k)
    own.intent[k] = coasting[k] + part * (own.intent[k] - coasting[k]);
}

void Intent::note_tight() {
  thread_local std::vector<Key> tight;
  tight.clear();
  for (std::size_t k = 0; k < grades_.size(); ++k) {
    const Key key = pool_.entries()[k].key;
    if (grades_[k] != Grade::slack ||
        (!view_.predicts && (hops_[k] > 0 || std::ranges::binary_search(was_tight_, key))))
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
  if (names(pool_, entry, peer.announcement->robot)) return true;
  if (entry.key.kind() != Key::Kind::pair) return false;
  return std::ranges::all_of(std::array{entry.key.first(), entry.key.second()}, [&](RobotIndex robot) {
    const Local* member = local(robot);
    return member != nullptr && in_range(peer, *member, kSurely);
  });
}

void Intent::write_offer_to(const Peer& peer, std::string& bytes) const {
  const Local* recipient = local(peer.robot);
  if (recipient == nullptr || (view_.predicts && !recipient->partner)) return;
  const auto most_hops =
      static_cast<std::uint32_t>(view_.predicts ? view_.settings->fleet.max_rounds : kMaxOffered);
  thread_local std::vector<int> entries;
  entries.clear();
  for (std::size_t k = 0;
       k < grades_.size() && entries.size() < (view_.predicts ? kMaxOthers / 4 : kMaxOffered); ++k) {
    const Pool::Entry& entry = pool_.entries()[k];
    if (hops_[k] >= most_hops || sources_[k] == peer.robot) continue;
    const bool wanted = view_.predicts ? grades_[k] == Grade::linked && !can_form(*recipient, entry)
                                       : std::ranges::binary_search(was_tight_, entry.key) &&
                                             !names(pool_, entry, peer.robot);
    if (wanted) entries.push_back(static_cast<int>(k));
  }
  if (!entries.empty()) write_offer(pool_, entries, hops_, bytes);
}

bool Intent::concerns(std::size_t entry) const {
  return entry < own_entries_ || grades_[entry] == Grade::linked;
}

int Intent::hops() const {
  std::uint32_t most = 0;
  for (std::size_t k = 0; k < grades_.size(); ++k) {
    if (grades_[k] == Grade::linked) most = std::max(most, hops_[k]);
  }
  return static_cast<int>(std::min<std::uint32_t>(most, kMaxRounds));
}

}  // namespace cbfnet::detail
