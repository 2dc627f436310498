#include "node/outage.hpp"

#include <utility>

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

/// Back where it last heard a peer, a robot tries each of so many places for so long. Then it stands.
constexpr double kPlacesTried = 8;
constexpr double kTryS = 3;

Point turned(const Point& direction, double angle) {
  return std::cos(angle) * direction + std::sin(angle) * left_of(direction);
}

/// Two robots cannot tell, since either is deaf while the other is in a dead spot.
bool were_most_peers_deaf(const View& view) {
  int heard = 0;
  int deaf = 0;
  for (const auto& peer : view.peers) {
    if (!peer->in_use) continue;
    ++heard;
    deaf += peer->is(Link::kWasDeaf) ? 1 : 0;
  }
  return deaf >= 2 && 3 * deaf > 2 * heard;
}

}  // namespace

void Outage::note_in_touch(const Grants& grants) {
  constexpr double kInsistsFor = 1.5;  // Times `silent_travel`.
  // The network was down, and not this place, so there is nothing to cross. Robots that all enter a dead spot
  // together think so too, so each believes it only once in a while, and not after it has met one.
  if (way_back_ && may_blame_network_ && were_most_peers_deaf(view_)) {
    way_back_.reset();
    is_wary_ = false;
    insisting_left_ = 0;
    network_down_s_ = view_->now_s;
  }
  if (cut_off_ && !way_back_) {
    tries_ = 0;
    way_across_.reset();
  }
  if (way_back_ && awaited_claim_ == 0) {
    is_wary_ = true;
    turned_s_ = view_->now_s;
    awaited_claim_ = grants.next_number();
    back_s_ = view_->now_s;
    searched_s_ = 0;
    insisting_left_ = kInsistsFor * view_->settings->fleet.silent_travel;
  }
  if (!way_back_ || grants.granted() < awaited_claim_) return;
  way_back_.reset();
  way_across_ = std::exchange(planned_across_, std::nullopt);
  set_off_s_ = view_->now_s;
}

void Outage::review(const Membership& membership, double horizon_s, double elapsed_s, bool on_its_way) {
  const FleetSettings& settings = *view_->settings;
  const Grants& grants = membership.grants();
  const double cruise_speed = settings.cruise_speed[view_->self];
  const Point& here = view_->room.from;
  const Point before = std::exchange(last_place_, here);
  is_alone_ = membership.is_alone();
  if (std::exchange(heard_s_, membership.heard_s()) != membership.heard_s() || is_alone_ ||
      !grants.has_grant()) {
    trail_.assign({before});
    travelled_ = 0;
  }
  if (membership.in_touch_s() == view_->now_s) note_in_touch(grants);
  cut_off_ = grants.has_grant() && !is_alone_ && view_->now_s > membership.in_touch_s() + horizon_s;
  deaf_ = cut_off_ && view_->now_s > heard_s_ + horizon_s;

  // Noise in the positions would add up, so they count only as far as the robot's own motion explains them.
  const double stride = std::min((here - before).norm(), 1.1 * view_->moving_speed * elapsed_s);
  travelled_ += stride;
  if (!way_back_) insisting_left_ -= stride;
  const double stopping = (view_->room.to - here).norm() + cruise_speed * view_->timing.step_s;
  far_enough_ = deaf_ && (far_enough_ || travelled_ + stopping >= settings.fleet.silent_travel);

  constexpr double kStalledS = 1;
  const bool crawls = view_->moving_speed < 0.1 * cruise_speed + settings.errors[view_->self].velocity;
  const bool dawdles = view_->now_s > heard_s_ + horizon_s + 3 * settings.fleet.silent_travel / cruise_speed;
  stalled_s_ = deaf_ && on_its_way && (crawls || dawdles || far_enough_) ? stalled_s_ + elapsed_s : 0;
  if (!on_its_way || is_alone_) way_back_.reset();
  // The way across is a straight line, which a wall may bar.
  const bool is_barred =
      view_->now_s > set_off_s_ + kStalledS + 2 * settings.fleet.silent_travel / cruise_speed;
  if (!on_its_way || !insists() || (is_barred && !deaf_) ||
      (way_across_ && (*way_across_ - here).norm() < view_->own.body.radius))
    way_across_.reset();
  if (!way_back_ && !far_enough_ && (here - trail_.back()).norm() > view_->own.body.radius / 2)
    trail_.push_back(here);
  if (!way_back_ && stalled_s_ >= kStalledS && settings.fleet.silent_travel > 0) {
    constexpr double kBetweenOutagesS = 60;
    may_blame_network_ = !is_wary_ && view_->now_s > network_down_s_ + kBetweenOutagesS;
    way_back_ = here;
    way_across_.reset();
    if (insists() || travelled_ > settings.fleet.silent_travel / 2) ++tries_;
    outward_ = (trail_[0] - (trail_.size() > 1 ? trail_[1] : here)).normalized();
    if (outward_.isZero(0)) outward_ = Point::UnitX();
    searched_s_ = 0;
    passed_s_ = view_->now_s;
    awaited_claim_ = 0;
  }
  if (way_back_ && deaf_) back_out(elapsed_s);
}

void Outage::back_out(double elapsed_s) {
  const double radius = view_->own.body.radius;
  awaited_claim_ = 0;
  const std::size_t points = trail_.size();
  while (trail_.size() > 1 && (view_->room.from - trail_.back()).norm() < 1.5 * radius) trail_.pop_back();
  // A point that it cannot come near is passed over.
  constexpr double kPatienceS = 3;
  if (trail_.size() < points) passed_s_ = view_->now_s;
  if (trail_.size() > 1 && view_->now_s > passed_s_ + kPatienceS) {
    trail_.pop_back();
    passed_s_ = view_->now_s;
  }
  way_back_ = trail_.back();
  if (trail_.size() > 1) return;

  // That place may be on the very edge of the dead spot, so it tries each side of it in turn.
  constexpr double kGoldenAngle = 2.4;
  searched_s_ += elapsed_s;
  *way_back_ += turned(outward_, kGoldenAngle * std::floor(searched_s_ / kTryS)) * 0.7 * radius;
}

bool Outage::has_gone_far_enough() const {
  return way_back_ ? deaf_ && searched_s_ > kPlacesTried * kTryS : far_enough_;
}

bool Outage::may_accept_grant(const Membership& membership) {
  constexpr double kSlideS = 2;
  const Grants& grants = membership.grants();
  if (grants.granted() == grants.elected()) return false;
  const ClaimTable& claims = membership.claims();
  const Claim own{.robot = view_->self, .region = view_->announced_room().cover()};
  const auto covers = [&](const ClaimTable::Entry& claim) {
    if (!claims.is_new(claim) || !are_within(*view_->settings, own, claim, view_->own.body.radius / 4))
      return false;
    const Peer* peer = view_->peers.find(claim.robot);
    return peer == nullptr || !peer->partnership.may_enter;
  };
  if (!grants.has_grant() || std::ranges::none_of(claims, covers)) uncovered_s_ = view_->now_s;
  return uncovered_s_ == view_->now_s ||
         (view_->now_s > uncovered_s_ + kSlideS && view_->now_s < heard_s_ + view_->timing.voter_s);
}

/// A slanting way through a dead spot can be too long where another is not, or be taken by a robot that waits
/// beyond.
std::optional<Capsule> Outage::course_for(const std::optional<Capsule>& of_path) {
  constexpr std::array kAngles{0.0, -0.6, 0.6, -1.1, 1.1};
  const Point& here = view_->room.from;
  if (way_across_) return Capsule{here, *way_across_, 0};
  const double angle = kAngles.at(tries_ % kAngles.size());
  planned_across_.reset();
  if (!way_back_ || !of_path || angle == 0) return of_path;
  const double length = view_->settings->fleet.silent_travel + view_->own.body.radius;
  planned_across_ = here + length * turned((of_path->to - here).normalized(), angle);
  return Capsule{here, *planned_across_, 0};
}

/// Robots that wait at the edge may be in each other's way, so after a while it goes back some way, and
/// starts afresh.
void Outage::note_blocked_course(std::uint64_t claim) {
  constexpr double kPatienceS = 0.8;
  constexpr double kWaitS = 4;
  if (!way_back_ || awaited_claim_ == 0) return;
  RandomSource rng(mix(view_->incarnation, static_cast<std::uint64_t>(back_s_)));
  const double waited_s = view_->now_s - back_s_;
  if (waited_s > kWaitS * rng.uniform(1.5, 3)) return;
  awaited_claim_ = claim + 1;
  if (waited_s > kWaitS)
    way_back_ = view_->room.from + 4 * view_->own.body.radius * turned(outward_, rng.uniform(-1, 1));
  if (view_->now_s < turned_s_ + kPatienceS) return;
  turned_s_ = view_->now_s;
  ++tries_;
}

std::optional<Sweep> Outage::room_with_way_back() const {
  const FleetSettings& settings = *view_->settings;
  const bool has_moved = (view_->room.from - last_heard()).norm() >
                         2 * settings.errors[view_->self].position + view_->own.body.radius / 10;
  if (heard_s_ == kLongAgoS || view_->now_s < heard_s_ + 1.5 * view_->timing.step_s || !has_moved ||
      is_alone_ || !settings.fleet.stopping_room || settings.fleet.silent_travel == 0 ||
      settings.circles(view_->self))
    return {};
  Sweep room = view_->room;
  room.pad += (room.from - nearest_on_segment(last_heard(), room.to, room.from)).norm();
  room.from = last_heard();
  return room;
}

}  // namespace cbfnet::detail
