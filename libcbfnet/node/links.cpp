#include "node/links.hpp"

#include "link/wire/brief.hpp"
#include "membership/partnership.hpp"

namespace cbfnet::detail {

Links::Links(View& view, bool founder, const Intent& intent, Rejections& rejections)
    : view_(view),
      membership_(view, founder),
      discovery_(view, membership_),
      receiver_(view, membership_, rejections),
      sender_(view, membership_, discovery_, intent),
      claim_planner_(view, founder),
      outage_(view) {
  // In a cold start each robot shakes hands with every other, and has measured nothing yet.
  constexpr double kRobotsThatFillAChannel = 150;
  if (!founder && view.backs_off && view.timing.batches())
    view.congestion =
        Congestion(std::min(1.0, static_cast<double>(view.settings->size()) / kRobotsThatFillAChannel));
}

void Links::greet(const Message& message, const Hello& hello, double arrival_s, std::string* answer) {
  if (answer != nullptr) sender_.write_answer(message.stamp.roster, *answer);
  discovery_.keep_in_touch_with(hello.id, arrival_s);
}

void Links::follow_roster(const FleetSettings& before) {
  membership_.follow_roster(before);
  discovery_.follow_roster();
  receiver_.follow_roster();
}

void Links::review(const std::optional<Point>& elsewhere, double elapsed_s, bool on_its_way) {
  elsewhere_ = elsewhere;
  receiver_.review();
  membership_.review();
  // A robot that is its own quorum can then move at its first step.
  if (membership_.recovery().has_life() && membership_.grants().newest() == nullptr) {
    Capsule region = view_->room.cover();
    region.radius += claim_planner_.unforeseen();
    membership_.issue({.region = region, .elsewhere = elsewhere_});
  }
  discovery_.review();
  claim_planner_.review(membership_.grants());
  outage_.review(membership_, claim_planner_.horizon_s(), elapsed_s, on_its_way);
  view_->is_deaf = outage_.is_deaf();
  if (view_->is_deaf) view_->deaf_s = view_->now_s;
  if (const auto room = outage_.room_with_way_back()) view_->own.room = room;
  for (auto& peer : view_->peers) {
    if (review_partnership(view_, membership_, *peer)) sender_.hurry({&peer->robot, 1});
  }
  if (outage_.may_accept_grant(membership_)) membership_.accept_grant();
  view_->may_move = membership_.grants().has_grant() && !view_->settings->is_off(view_->self);
  view_->has_run = view_->has_run || view_->may_move;
  discovery_.find_near_peers();
}

/// Each claim that is not granted narrows where the robot may go, so one that is cut off seldom makes
/// another.
bool Links::needs_new_claim() const {
  const Grants& grants = membership_.grants();
  const Claim& newest = *grants.newest();
  const bool is_late = outage_.is_cut_off() || !grants.has_grant();
  if (!is_late || newest.number == grants.elected()) return true;
  const Capsule room = view_->room.cover();
  const auto is_claimed = [&](const Point& point) {
    const auto& [from, to, radius] = newest.region;
    return (point - nearest_on_segment(from, to, point)).norm() + room.radius <= radius * (1 + 1e-9);
  };
  const bool is_heard = std::ranges::any_of(view_->peers, [](const auto& peer) { return peer->relied_on; });
  const double since_s = view_->now_s - grants.issued_s(grants.active().size() - 1);
  return !is_claimed(room.from) || !is_claimed(room.to) ||
         newest.elsewhere.has_value() != elsewhere_.has_value() ||
         (is_heard && (!grants.has_grant() || since_s > view_->timing.longest_s));
}

void Links::claim(const Motive& motive) {
  if (membership_.grants().newest() == nullptr || !needs_new_claim()) return;
  const FleetSettings& settings = *view_->settings;
  ClaimPlanner::Intention intention{motive.wanted, motive.steers || motive.guidance == nullptr,
                                    outage_.last_heard(), outage_.spare()};
  if (motive.guidance != nullptr && settings.fleet.stopping_room && settings.fleet.silent_travel > 0 &&
      !membership_.is_alone()) {
    const double ahead =
        settings.fleet.silent_travel + settings.cruise_speed[view_->self] * claim_planner_.horizon_s();
    intention.course = outage_.course_for(motive.guidance->course(motive.wanted, ahead));
    intention.insists = outage_.insists();
  }
  const auto [region, course] = claim_planner_.plan(intention, membership_.claims());
  const std::uint64_t number = membership_.grants().next_number();
  if (course == ClaimPlanner::Course::blocked) outage_.note_blocked_course(number);
  // Planes that cannot be renewed would hold it back in a dead spot, so it then crosses with few partners.
  view_->goes_alone = intention.insists && course == ClaimPlanner::Course::claimed;
  Claim claim{.robot = view_->self, .number = number, .region = region, .elsewhere = elsewhere_};
  if (view_->timing.batches()) claim.region = brief_region(region);
  claim.partners = name_partners(view_, membership_.claims(), claim);
  membership_.issue(std::move(claim));
  // To keep its list short it may just have given up its granted claim.
  view_->may_move = view_->may_move && membership_.grants().has_grant();
  if (membership_.grants_itself() && outage_.may_accept_grant(membership_)) membership_.accept_grant();
}

void Links::announce(const Motive& motive) {
  const std::uint64_t number = view_->own.number;
  sender_.choose_recipients();
  if (view_->own.number != number || membership_.grants_itself()) claim(motive);
}

void Links::note_pinch() {
  if (outage_.is_cut_off()) return;
  if (!outage_.way_back()) claim_planner_.note_pinch();
  sender_.hurry_votes();
}

void Links::write(std::vector<Node::Outgoing>& outgoing) {
  outbox_.clear();
  sender_.write(outbox_);
  for (const Outbox::Addressed& message : outbox_.messages)
    outgoing.push_back({message.to, outbox_.message(message)});
}

}  // namespace cbfnet::detail
