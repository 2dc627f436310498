#include "protocol/negotiation/step_filter.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/distance.hpp"
#include "protocol/membership/discovery.hpp"

namespace cbfnet::detail {
namespace {

Key pair_key(RobotIndex a, RobotIndex b) { return Key::of(Key::Kind::pair, std::min(a, b), std::max(a, b)); }

Party party_from(const Description& description, double age_s) {
  return {description.robot, &description.motion, &description.body, age_s};
}

std::array<Party, 2> in_order(const Party& a, const Party& b) {
  return a.robot < b.robot ? std::array{a, b} : std::array{b, a};
}

bool is_ordinary(double b) { return std::abs(b) <= kLargestNumber; }

}  // namespace

std::optional<ConstraintRow> keep_clear_of(const View& view, RobotIndex robot, Capsule region,
                                           double body_radius) {
  const FleetSettings& settings = *view.settings;
  const Party self = party_from(view.own, 0);
  const Point& here = self.motion->position();
  const double stop_distance =
      view.speed * stopping_time(*self.body, self.motion->order, view.speed, settings.step_s);
  const double spare = (here - nearest_on_segment(region.from, region.to, here)).norm() - self.body->radius -
                       settings.buffer - stop_distance;
  // Only a short region says where the body really is. To be driven off a long one's axis is to flee a guess.
  const bool certain = (region.to - region.from).norm() + region.radius <= 1.5 * body_radius;
  region.radius = std::max(certain ? body_radius : -kUnlimited, std::min(region.radius, spare));
  if (region.radius + self.body->radius <= 0) return std::nullopt;
  return form_body(settings, self, robot, region, Point::Zero());
}

void StepFilter::begin(std::span<const ConstraintRow> own_rows) {
  const FleetSettings& settings = *view_.settings;
  const Description& own = view_.own;
  negotiation_.begin({settings.fleet.allocation, settings.margin_target, settings.size(), false}, own.robot,
                     own.input_set(), own.nominal.data());
  claims_.clear();
  unformed_.clear();
  awaited_.clear();
  for (Peer* peer : view_.peers) {
    if (peer->near && !peer->is_a_body) awaited_.push_back(peer);
  }
  unformed_barriers_ = settings.barriers_of[own.robot];
  shared_.clear();
  alone_.clear();
  outrun_.reset();
  claimed_ = false;
  sound_ = true;
  for (const ConstraintRow& form : own_rows) add_alone(form);
}

bool StepFilter::is_live(double share, const InputRow& g, const Description& of) const {
  // Most rows are far from it, which |g · u| ≤ ‖g‖₁ ‖u‖ shows without a look at the set.
  double size = 0;
  for (const double part : g) size += std::abs(part);
  const double target = view_.settings->margin_target;
  return !(share - size * of.largest_input > target) &&
         share + of.input_set().shape().least(g.data()) < target;
}

void StepFilter::add_alone(const ConstraintRow& form) {
  sound_ = sound_ && is_ordinary(form.b);
  alone_.push_back(form);
  if (form.chain.outrun(view_.settings->gains)) outrun_ = form.key;
  if (!sound_ || claimed_ || !is_live(form.b, form.g, view_.own)) return;
  const Pool::NewTerm term{0, form.g.data()};
  negotiation_.add_own(form.key, form.b, {&term, 1}, form.chain);
}

const Description& StepFilter::description_of(RobotIndex robot) const {
  return robot == view_.self ? view_.own : view_.peers.find(robot)->description;
}

Party StepFilter::party_of(RobotIndex robot) const {
  const Description& description = description_of(robot);
  return party_from(description, view_.seconds(view_.step - description.step));
}

bool StepFilter::is_fresh(const Peer& peer) const {
  return peer.known == Peer::Known::described && view_.age(peer) == 0;
}

bool StepFilter::is_fresh(RobotIndex robot) const {
  const Peer* peer = view_.peers.find(robot);
  return robot == view_.self || (peer != nullptr && is_fresh(*peer));
}

std::span<const RobotIndex> StepFilter::members_of(Key key, std::array<RobotIndex, 2>& pair) const {
  if (key.kind() == Key::Kind::listed) return view_.settings->fleet.barriers[key.first()].robots;
  pair = {key.first(), key.second()};
  return pair;
}

void StepFilter::form(Key key, std::span<const Description* const> members) {
  thread_local std::vector<Party> parties;
  parties.clear();
  for (const Description* member : members) parties.push_back(party_from(*member, 0));
  thread_local SharedForm formed;
  thread_local std::vector<Pool::NewTerm> terms;
  form_shared(*view_.settings, key, parties, formed);
  sound_ = sound_ && is_ordinary(formed.b);
  if (!sound_) return;
  if (formed.chain.outrun(view_.settings->gains)) outrun_ = key;
  Shared& shared = shared_.emplace_back(key, formed.b);
  bool live = false;
  for (std::size_t k = 0; k < parties.size(); ++k) {
    if (parties[k].robot == view_.self) shared.g = formed.g[k];
    live = live || is_live(formed.b / static_cast<double>(parties.size()), formed.g[k], *members[k]);
  }
  if (!live || claimed_) return;
  terms.clear();
  for (std::size_t k = 0; k < parties.size(); ++k) {
    const Description& member = *members[k];
    terms.push_back(
        {negotiation_.member(member.robot, member.input_set(), member.nominal.data()), formed.g[k].data()});
    if (terms.back().member < 0) return;
  }
  shared.entry = negotiation_.add_own(key, formed.b, terms, formed.chain);
}

void StepFilter::form_pending() {
  const FleetSettings& settings = *view_.settings;
  const Party self = party_from(view_.own, 0);
  if (!unformed_.empty()) std::erase_if(awaited_, [&](const Peer* peer) { return is_fresh(*peer); });
  for (const Peer* peer : unformed_) {
    const Description& other = peer->description;
    if ((other.motion.position() - self.motion->position()).norm() > settings.range(view_.reach, peer->reach))
      continue;
    const Description* own = &view_.own;
    form(pair_key(self.robot, other.robot),
         self.robot < other.robot ? std::array{own, &other} : std::array{&other, own});
    // That constraint cannot see this robot's input, so it also keeps room to stop short of the other one.
    if (self.motion->order > other.motion.order) {
      add_alone(form_body(settings, self, other.robot,
                          {other.motion.position(), other.motion.position(), other.body.radius},
                          Point::Zero()));
    }
  }
  unformed_.clear();
  std::erase_if(unformed_barriers_, [&](std::uint32_t barrier) {
    const std::vector<RobotIndex>& robots = settings.fleet.barriers[barrier].robots;
    if (!std::ranges::all_of(robots, [&](RobotIndex robot) { return is_fresh(robot); })) return false;
    thread_local std::vector<const Description*> members;
    members.clear();
    for (const RobotIndex robot : robots) members.push_back(&description_of(robot));
    form(Key::of(Key::Kind::listed, barrier), members);
    return true;
  });
}

void StepFilter::meet(const Peer& peer) { unformed_.push_back(&peer); }

void StepFilter::think(int rounds) {
  if (!unformed_.empty() || !unformed_barriers_.empty()) form_pending();
  if (!negotiation_.partners().empty()) negotiation_.solve(rounds);
}

void StepFilter::claim() {
  claimed_ = true;
  if (negotiation_.partners().empty() || view_.settings->fleet.allocation == Allocation::uniform) return;
  for (Shared& shared : shared_) {
    if (shared.entry >= 0) shared.claim = negotiation_.wanted_share(shared.entry);
  }
}

void StepFilter::write_claims(RobotIndex recipient, Writer& writer) const {
  std::array<RobotIndex, 2> pair{};
  for (const Shared& shared : shared_) {
    if (shared.claim && std::ranges::count(members_of(shared.key, pair), recipient) > 0)
      writer.claim({shared.key, shared.b, *shared.claim});
  }
}

/// Takes the uniform share for every state that the late parties can have reached. Returns whether it can
/// bind.
bool StepFilter::add_cautious(Key key, std::span<const Party> parties, std::size_t carriers) {
  thread_local SharedForm formed;
  form_shared(*view_.settings, key, parties, formed);
  // Another member may still hear the silent one and take the uniform share, so this one takes no more.
  const double share =
      std::min(formed.b / static_cast<double>(carriers), formed.b / static_cast<double>(parties.size()));
  const auto self = std::ranges::find(parties, view_.self, &Party::robot) - parties.begin();
  const ConstraintRow& row = stand_ins_.emplace_back(key, share - formed.uncertainty, formed.g[self]);
  sound_ = sound_ && is_ordinary(row.b);
  if (carriers == parties.size()) held_.push_back({key, row.b});
  return is_live(row.b, row.g, view_.own);
}

void StepFilter::stand_in_for(const Peer& peer, Outcome& outcome) {
  const Party self = party_from(view_.own, 0);
  const Description& seen = peer.description;
  if (view_.hears(peer)) {
    const Party other = party_from(seen, view_.seconds(view_.age(peer)));
    if (add_cautious(pair_key(self.robot, other.robot), in_order(self, other), 2)) outcome.late = &peer;
    if (self.motion->order <= seen.motion.order) return;
  }
  // No share can cover a long silence. The robot keeps clear of the other's last stopping room instead.
  const Capsule room = stopping_room(seen.body, seen.motion, 0, view_.settings->step_s);
  const std::optional<ConstraintRow> row = keep_clear_of(view_, peer.robot, room, room.radius);
  if (!row) return;
  stand_ins_.push_back(*row);
  if (is_live(row->b, row->g, view_.own)) outcome.late = &peer;
}

void StepFilter::stand_in_for(std::uint32_t barrier, Outcome& outcome) {
  const FleetSettings& settings = *view_.settings;
  const std::vector<RobotIndex>& robots = settings.fleet.barriers[barrier].robots;
  std::vector<Party> parties;
  std::vector<Motion> stopped;
  stopped.reserve(robots.size());
  for (const RobotIndex robot : robots) {
    const Peer* peer = view_.peers.find(robot);
    if (robot != view_.self && peer == nullptr) return;  // The table is full, so the robot is braking.
    parties.push_back(party_of(robot));
    if (peer == nullptr || is_fresh(robot)) continue;
    outcome.late = peer;
    if (view_.hears(*peer)) continue;
    // A silent member is taken to be at the end of its stopping room, and the others carry its part.
    const Description& seen = peer->description;
    const Model& model = settings.model(robot);
    stopped.push_back(model.motion(
        model.state_at(stopping_room(seen.body, seen.motion, 0, settings.step_s).to, Point::Zero(), 0)));
    parties.back() = {robot, &stopped.back(), &seen.body, 0};
  }
  add_cautious(Key::of(Key::Kind::listed, barrier), parties, parties.size() - stopped.size());
}

StepFilter::Outcome StepFilter::finish(Vector& input) {
  claimed_ = true;
  form_pending();
  Outcome outcome;
  outcome.outrun = outrun_;
  held_.clear();
  stand_ins_.clear();
  for (const Peer* peer : awaited_) stand_in_for(*peer, outcome);
  for (const std::uint32_t barrier : unformed_barriers_) stand_in_for(barrier, outcome);

  std::array<RobotIndex, 2> pair{};
  for (Shared& shared : shared_) {
    const std::span<const RobotIndex> members = members_of(shared.key, pair);
    shared.share = shared.b / static_cast<double>(members.size());
    if (shared.claim) {
      const std::optional<double> others = claims_.others(shared.key, shared.b, members, view_.self);
      shared.share = Claims::commit(*shared.claim, others, shared.b, members.size());
      const double scale = std::abs(shared.b) + std::abs(*shared.claim) +
                           view_.own.input_set().shape().supply(shared.g.data());
      outcome.agreed =
          outcome.agreed && others && std::abs(*shared.claim + *others - shared.b) <= 2e-3 * scale;
    }
    if (shared.entry >= 0) held_.push_back({shared.key, shared.share});
  }
  thread_local LocalFilter filter;
  load(filter, false);
  if (!sound_ || !filter.input(input.data())) return outcome;
  outcome.changed = filter.changed();
  outcome.margin = filter.margin();
  outcome.solved = !std::isnan(outcome.margin);
  if (outcome.margin < kInfeasibleBelow && view_.settings->fleet.stopping_room && load(filter, true))
    outcome.solved = filter.input(input.data());
  return outcome;
}

/// A robot of higher order keeps its own room to stop. So a robot that cannot meet all its shares may stand
/// its ground against that one, and does not flee into something else.
bool StepFilter::load(LocalFilter& filter, bool stand_ground) const {
  bool stands = false;
  const auto add = [&](Key key, double share, const InputRow& g) {
    if (stand_ground && share < 0 && key.kind() == Key::Kind::pair) {
      const RobotIndex other = key.first() == view_.self ? key.second() : key.first();
      if (description_of(other).motion.order > view_.own.motion.order)
        std::tie(share, stands) = std::pair(0.0, true);
    }
    filter.add(share, g.data());
  };
  filter.begin(view_.own.input_set().shape(), view_.own.nominal.data());
  for (const Shared& shared : shared_) add(shared.key, shared.share, shared.g);
  for (const auto* rows : {&alone_, &stand_ins_}) {
    for (const ConstraintRow& row : *rows) add(row.key, row.b, row.g);
  }
  return stands;
}

}  // namespace cbfnet::detail
