#include "filter/share.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "barrier/deviation.hpp"
#include "filter/custom_rule.hpp"
#include "filter/split_mode.hpp"

namespace cbfnet::detail {
namespace {

/// One robot of a constraint, as this robot sees it.
struct Place {
  const Peer* peer{};  ///< Null for this robot.
  /// It forms a row of its own. One whose input does not reach the constraint cannot, nor can a silent one.
  bool carries{};
  const Announcement* announcement{};
};

/// An announcement of this robot's that some peer may believe.
struct Belief {
  const Published* published{};
  double cost{};  ///< Of this robot's deviation from it.
  double owed{};  ///< To one peer.
};

/// This robot's part of a pair's responsibility, going by one of its own announcements.
struct Part {
  const Announcement* own{};
  double part{};
};

std::size_t place_among(const FleetSettings& settings, RobotIndex robot, Key key) {
  const std::vector<std::uint32_t>& barriers = settings.barriers_of[robot];
  return std::ranges::lower_bound(barriers, key.first()) - barriers.begin();
}

/// A bound on how far a robot's turn rate can be from that of its forecast.
double turn_stray_of(const FleetSettings& settings, const Announcement& said) {
  const Model::Traits& traits = settings.model(said.robot).traits();
  const Motion& motion = said.motion;
  InputRow back{};
  std::ranges::transform(motion.turn_gain, back.begin(), std::negate());
  const double most =
      std::abs(motion.turn_rate) - std::min(least_push(traits, motion.turn_gain), least_push(traits, back));
  return std::max(most, settings.drives[said.robot].max_turn_rate()) +
         std::abs(motion.turn_rate + push_of(motion.turn_gain, said.intent));
}

class ShareFormer {
 public:
  /// Returns false if this robot has no row.
  bool begin(const View& view, Key key, std::span<const RobotIndex> robots) {
    view_ = &view;
    key_ = key;
    places_.clear();
    parties_.clear();
    beliefs_.clear();
    parts_.clear();
    motions_.resize(robots.size());
    others_ = {.clock_drift = PeerClock::kDrift};
    custom_ = custom_of(*view.settings, key);
    carriers_ = 1;
    errors_s_ = 0;
    complete_ = !view.starting;
    for (const RobotIndex robot : robots) {
      if (custom_ == nullptr && view.settings->model(robot).traits().order < view.own.motion.order)
        return false;
      if (robot == view.self) {
        if (custom_ != nullptr && !custom_->is_carried_by(places_.size())) return false;
        self_ = places_.size();
        places_.push_back({nullptr, true, &view.own});
        parties_.push_back({robot, &view.own.motion, &view.own.body, 0});
      } else if (const Peer* peer = view.peers.find(robot)) {
        add(*peer);
      } else {
        return false;
      }
    }
    return true;
  }

  Share share() {
    Share share{{key_}, complete_};
    ConstraintRow& row = share.row;
    if (custom_ != nullptr) custom_->review(motions_of(parties_));
    row.b = evaluate(row.g, &share);
    if (!view_->predicts) return share;

    // A stock barrier's value changes by less than this many times its size in its time constant. A row that
    // has as much to spare cannot bind, so it takes the bound and saves the work below.
    constexpr double kGreatestChange = 20;
    const FleetSettings& settings = *view_->settings;
    const double bound = custom_ != nullptr ? rough_clock_loss(row.g)
                                            : kGreatestChange * errors_s_ * std::ranges::max(settings.gains) *
                                                  (std::abs(value_) + settings.supply);
    if (!is_live(settings, row.b - bound, row.g, *view_->own.traits)) {
      row.b -= bound;
      return share;
    }

    // The loss at either end of each peer's clock error, or on the tangent if the row curves upwards between.
    double loss = 0;
    for (std::size_t k = 0; k < places_.size(); ++k) {
      const Peer* peer = places_[k].peer;
      if (peer == nullptr || !peer->in_use) continue;
      std::array<double, 2> b{};
      std::array<InputRow, 2> g{};
      for (const int end : {0, 1}) {
        see_at(k, (2 * end - 1) * peer->seen_error_s);
        b[end] = evaluate(g[end], nullptr);
      }
      // A forecast has a corner at age 0, which is the true age of an announcement made ahead of the start.
      double corner_b = row.b;
      InputRow corner_g = row.g;
      if (peer->announcement.time_s > peer->its_sent_s && view_->age_s(*peer) < peer->seen_error_s) {
        see_at(k, -view_->age_s(*peer));
        corner_b = evaluate(corner_g, nullptr);
      }
      see_at(k, 0);
      loss += std::max({fall(row.b, row.g, corner_b, corner_g), fall(row.b, row.g, b[0], g[0]),
                        fall(row.b, row.g, b[1], g[1]), fall(b[0], g[0], b[1], g[1]) / 2,
                        fall(b[1], g[1], b[0], g[0]) / 2});
    }
    row.b -= loss;
    return share;
  }

  /// The margin that the allocation leaves this robot, if everyone does as announced.
  double own_margin() {
    form_shared(*view_->settings, key_, parties_, formed_);
    return margin_at(view_->own);
  }

 private:
  /// The most by which b + g · u falls from one row to another.
  [[nodiscard]] double fall(double from_b, const InputRow& from_g, double to_b, InputRow to_g) const {
    for (std::size_t j = 0; j < to_g.size(); ++j) to_g[j] -= from_g[j];
    return from_b - to_b - least_push(view_->settings->model(view_->self).traits(), to_g);
  }

  /// For a user's barrier: several times what the peers' clock errors do to the constraint itself.
  double rough_clock_loss(const InputRow& g) {
    constexpr double kSafetyFactor = 4;
    double change = 0;
    for (std::size_t k = 0; k < places_.size(); ++k) {
      const Peer* peer = places_[k].peer;
      if (peer == nullptr || !peer->in_use) continue;
      for (const double end : {-1, 1}) {
        see_at(k, end * peer->seen_error_s);
        form_shared(*view_->settings, key_, parties_, formed_);
        change += std::abs(value_at(view_->own) - value_) + std::abs(fall(0, g, 0, formed_.g[self_]));
      }
      see_at(k, 0);
    }
    return kSafetyFactor * change;
  }

  /// Takes a peer's announcement to be older than estimated by `shift_s`.
  void see_at(std::size_t place, double shift_s) {
    const Peer& peer = *places_[place].peer;
    const double age_s = view_->age_s(peer) + shift_s;
    if (!places_[place].carries) {
      parties_[place].age_s = std::max(0.0, age_s);
    } else if (shift_s == 0) {
      motions_[place] = peer.forecast;
    } else {
      peer.announcement.forecast(age_s, motions_[place]);
    }
  }

  void add(const Peer& peer) {
    const FleetSettings& settings = *view_->settings;
    const Announcement& seen = peer.announcement;
    Motion& motion = motions_[places_.size()];
    const bool carries = peer.in_use && (custom_ != nullptr ? custom_->is_carried_by(places_.size())
                                                            : seen.motion.order == view_->own.motion.order);
    places_.push_back({&peer, carries, &seen});
    Party& party = parties_.emplace_back(peer.robot, &motion, &seen.body, 0);
    complete_ = complete_ && peer.in_use;
    if (peer.in_use) errors_s_ += peer.seen_error_s;
    if (!peer.in_use) {
      const Model& model = settings.model(peer.robot);
      motion = model.motion(model.state_at(peer.room.to, Point::Zero(), seen.motion.heading));
      motion.time_s = view_->own.motion.time_s;
    } else if (!carries) {
      // It cannot correct its deviation, so the row must hold wherever it can have got to.
      motion = seen.motion;
      if (seen.motion.order > view_->own.motion.order) party.authority = seen.authority;
      see_at(places_.size() - 1, 0);
    } else {
      see_at(places_.size() - 1, 0);
      ++carriers_;
      others_.stray = std::max(others_.stray, seen.greatest_stray());
      if (seen.tells_heading)
        others_.turn_stray = std::max(others_.turn_stray, turn_stray_of(settings, seen));
      others_.age_s = std::max(others_.age_s, view_->greatest_age_s(peer));
      for (const Peer::Sent& sent : peer.believed()) {
        if (std::ranges::count(beliefs_, sent.published.get(), &Belief::published) == 0)
          beliefs_.push_back({sent.published.get()});
      }
    }
  }

  /// C as last formed, with every carrier at its intent and this robot at `own`'s.
  [[nodiscard]] double value_at(const Announcement& own) const {
    double value = formed_.b - formed_.uncertainty;
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (places_[k].carries)
        value += push_of(formed_.g[k], (k == self_ ? own : *places_[k].announcement).intent);
    }
    return value;
  }

  [[nodiscard]] bool either_stands(const Announcement& own) const {
    return own.split_mode == SplitMode::standing || a_peer_stands();
  }

  [[nodiscard]] bool a_peer_stands() const {
    return std::ranges::any_of(places_, [](const Place& place) {
      return place.peer != nullptr && place.carries && place.announcement->split_mode == SplitMode::standing;
    });
  }

  [[nodiscard]] double priority_of(std::size_t place) const {
    return view_->settings->fleet.robots[parties_[place].robot].priority;
  }

  /// A robot that stands can take on nothing, whatever its priority.
  [[nodiscard]] bool has_priorities(const Announcement& own) const {
    return places_.size() == 2 && priority_of(0) != priority_of(1) && !either_stands(own);
  }

  [[nodiscard]] const AllocationRule& rule_at(const Announcement& own) const {
    if (places_.size() == 2 && either_stands(own)) return rule_of(Allocation::signed_shares);
    const bool even = key_.kind() == Key::Kind::pair && carriers_ == 2 &&
                      splits_evenly(own, *places_[1 - self_].announcement);
    const FleetSettings& settings = *view_->settings;
    return rule_of(even ? Allocation::uniform
                        : settings.ablation.divides_as.value_or(settings.fleet.allocation));
  }

  /// Under the fleet's own rule. Its answer depends on the two announcements alone, so it is asked once.
  [[nodiscard]] double custom_share(const Announcement& own) const {
    auto known = std::ranges::find(parts_, &own, &Part::own);
    if (known == parts_.end()) {
      const Announcement& other = *places_[1 - self_].announcement;
      const double first = first_part(*view_, key_, self_ == 0 ? own : other, self_ == 0 ? other : own);
      known = parts_.insert(known, {&own, self_ == 0 ? first : 1 - first});
    }
    // It meets its part of a demand, and leaves that part of any room to the other.
    return formed_.b * (formed_.b < 0 ? known->part : 1 - known->part);
  }

  [[nodiscard]] double margin_at(const Announcement& own) const {
    if (view_->settings->fleet.rule && places_.size() == 2 && carriers_ == 2 && !either_stands(own))
      return custom_share(own) + push_of(formed_.g[self_], own.intent);
    thread_local std::vector<AllocationRule::Member> members;
    thread_local std::vector<double> shares;
    members.clear();
    std::size_t own_place = 0;
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (!places_[k].carries) continue;
      if (k == self_) own_place = members.size();
      const Announcement& said = k == self_ ? own : *places_[k].announcement;
      members.push_back({&said.input_set().shape(), formed_.g[k].data(), push_of(formed_.g[k], said.intent),
                         push_of(formed_.g[k], said.nominal), has_priorities(own) ? priority_of(k) : 1});
    }
    shares.resize(members.size());
    rule_at(own).divide(formed_.b, members, shares);
    return shares[own_place] + members[own_place].push;
  }

  [[nodiscard]] double announced_margin(const Announcement& announcement) const {
    // A change of the roster can leave an announcement with the margins of other barriers.
    return announcement.margins.size() != view_->settings->barriers_of[announcement.robot].size()
               ? 0
               : announcement.margins[place_among(*view_->settings, announcement.robot, key_)];
  }

  /// Signed shares leave equal margins. Under another allocation a pair works out its margins from the same
  /// two announcements. More robots have no view in common, so each announces its margin, and each pair of
  /// them transfers the difference over their number.
  [[nodiscard]] double owed_to_one(const Announcement& own) const {
    const double value = value_at(own);
    const double owed = rule_at(own).leaves_equal_margins() && !has_priorities(own) ? value / carriers_
                        : places_.size() == 2                                       ? value - margin_at(own)
                                              : (value - announced_margin(own)) / carriers_;
    // A standing peer makes up for no shortfall.
    return owed < 0 && a_peer_stands() ? 0 : owed;
  }

  /// With N carriers, a deviation meets (3N − 4) / N others in the sum of the rows.
  [[nodiscard]] double cost_of_deviation() const {
    OthersDeviation others = others_;
    // Among more than two, a peer's stray may be from a forecast that this robot has not seen.
    if (carriers_ > 2) {
      others.stray *= 2;
      others.turn_stray *= 2;
    }
    return (3 - 4.0 / carriers_) *
           deviation_cost(*view_->settings, key_, parties_, formed_, self_, view_->own.motion, others);
  }

  /// The row at the motions as they stand. The first call, which takes `share`, also works out the costs.
  double evaluate(InputRow& g, Share* share) {
    const FleetSettings& settings = *view_->settings;
    const Party truth = parties_[self_];
    form_shared(settings, key_, parties_, formed_);
    g = formed_.g[self_];
    if (share != nullptr) {
      share->row.chain = formed_.chain;
      // A step's input can undo this much.
      share->is_outrun = formed_.overshoot > view_->own.body.agility.sure * view_->timing.step_s;
    }
    value_ = value_at(view_->own);
    double b = value_ - push_of(g, view_->own.intent);
    const double owed_now = owed_to_one(view_->own);
    if (share != nullptr) share->fresh_b = b - (carriers_ - 1) * owed_now;

    for (Belief& belief : beliefs_) {
      const Announcement& said = belief.published->announcement;
      parties_[self_] = {truth.robot, &view_->forecast(*belief.published), &said.body, 0};
      form_shared(settings, key_, parties_, formed_);
      if (share != nullptr) belief.cost = cost_of_deviation();
      belief.owed = owed_to_one(said);
    }
    parties_[self_] = truth;

    for (const Place& place : places_) {
      if (place.peer == nullptr || !place.carries) continue;
      const std::span<const Peer::Sent> believed = place.peer->believed();
      double most = believed.empty() ? owed_now : -kUnlimited;
      double newest = owed_now;
      for (const Peer::Sent& sent : believed) {
        const Belief& belief = *std::ranges::find(beliefs_, sent.published.get(), &Belief::published);
        newest = belief.owed + belief.cost;
        most = std::max(most, newest);
      }
      b -= most + (places_.size() > 2 ? announced_margin(*place.announcement) / carriers_ : 0);
      if (share != nullptr) share->news = std::max({share->news, most - owed_now, owed_now - newest});
    }
    return b;
  }

  const View* view_{};
  Key key_;
  const CustomBarrier* custom_{};
  std::vector<Place> places_;
  std::vector<Motion> motions_;
  std::vector<Party> parties_;
  std::vector<Belief> beliefs_;
  mutable std::vector<Part> parts_;
  std::size_t self_{};
  int carriers_{};
  bool complete_{};
  double errors_s_{};  ///< Of the peers' clocks, added up.
  double value_{};     ///< C, if all do as they announce now.
  OthersDeviation others_;
  SharedForm formed_;
};

ShareFormer& share_former() {
  thread_local ShareFormer former;
  return former;
}

}  // namespace

std::optional<Share> form_share(const View& view, Key key, std::span<const RobotIndex> robots) {
  assert(std::ranges::count(robots, view.self) == 1);
  ShareFormer& former = share_former();
  return former.begin(view, key, robots) ? std::optional(former.share()) : std::nullopt;
}

double promised_authority(const Peer& peer) {
  double least = 1;
  for (const Peer::Sent& sent : peer.believed())
    least = std::min(least, sent.published->announcement.authority);
  return least;
}

void tell_what_barriers_read(View& view, const Vector& last_input, bool steers_on) {
  const FleetSettings& settings = *view.settings;
  Announcement& own = view.own;
  own.tells_heading = own.tells_time = false;
  for (const std::uint32_t barrier : settings.barriers_of[view.self]) {
    const CustomBarrierPtr& custom = settings.custom_barriers[barrier];
    if (custom == nullptr) continue;
    const std::vector<RobotIndex>& robots = settings.fleet.barriers[barrier].robots;
    own.tells_heading |= custom->reads_heading_of(std::ranges::find(robots, view.self) - robots.begin());
    own.tells_time |= custom->reads_time() && !std::isnan(own.motion.time_s);
  }
  for (Eigen::Index k = own.motion.gain.cols(); own.tells_heading && k < last_input.size(); ++k)
    own.intent[k] = steers_on ? last_input[k] : 0;
}

void own_margins(const View& view, std::vector<double>& margins) {
  const FleetSettings& settings = *view.settings;
  margins.clear();
  if (rule_of(settings.fleet.allocation).leaves_equal_margins()) return;
  ShareFormer& former = share_former();
  for (const std::uint32_t barrier : settings.barriers_of[view.self]) {
    const bool has_row =
        former.begin(view, Key::of(Key::Kind::listed, barrier), settings.fleet.barriers[barrier].robots);
    const double margin = has_row ? former.own_margin() : 0;
    margins.push_back(std::abs(margin) <= kLargestNumber ? margin : 0);
  }
}

bool is_live(const FleetSettings& settings, double share, const InputRow& g, const Traits& of) {
  // Most rows are far from it, which |g · u| ≤ ‖g‖₁ ‖u‖ shows without a look at the set.
  double size = 0;
  for (const double part : g) size += std::abs(part);
  const double target = settings.margin_target;
  return !(share - size * of.largest_input > target) && share + of.input_set.shape().least(g.data()) < target;
}

}  // namespace cbfnet::detail
