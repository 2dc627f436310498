#include "filter/step_filter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "filter/steering.hpp"
#include "geometry/distance.hpp"

namespace cbfnet::detail {
namespace {

/// Of a row's size. A row is met to the first; it has been overruled only beyond the second.
constexpr double kRounding = 1e-10;
constexpr double kSolverTolerance = 1e-6;

}  // namespace

std::optional<ConstraintRow> keep_clear_of(const View& view, RobotIndex robot, Capsule region,
                                           double body_radius) {
  const FleetSettings& settings = *view.settings;
  const Party self{view.self, &view.own.motion, &view.own.body, 0};
  const Point& here = self.motion->position();
  const double stop_distance =
      view.speed * stopping_time(*self.body, self.motion->order, view.speed, view.timing.step_s);
  const double spare = (here - nearest_on_segment(region.from, region.to, here)).norm() - self.body->radius -
                       settings.buffer - stop_distance;
  // Only a short region says where the body really is, so only a short one may push the robot away.
  const bool certain = (region.to - region.from).norm() + region.radius <= 1.5 * body_radius;
  region.radius = std::max(certain ? body_radius : -kUnlimited, std::min(region.radius, spare));
  if (region.radius + self.body->radius <= 0) return std::nullopt;
  return form_body(settings, self, robot, region, Point::Zero());
}

/// The peer forms its row by the announcement that it holds, so this robot forms one if any of those is in
/// range.
bool StepFilter::shares_with(const Peer& peer) const {
  const double range = view_->settings->barrier_range(view_->reach, peer.reach);
  const auto within = [&](const Motion& own) {
    return (own.position() - peer.forecast.position()).squaredNorm() <= range * range;
  };
  return within(view_->own.motion) || std::ranges::any_of(peer.believed(), [&](const Peer::Sent& sent) {
           return within(view_->forecast(*sent.published));
         });
}

void StepFilter::add_share(Key key, std::span<const RobotIndex> robots) {
  if (const std::optional<Share> share = form_share(view_, key, robots)) return shares_.push_back(*share);
  double authority = 1;
  for (const RobotIndex robot : robots) {
    const Peer* peer = view_->peers.find(robot);
    if (peer != nullptr && view_->higher_order_than(*peer))
      authority = std::min(authority, promised_authority(*peer));
  }
  promises_.emplace_back(key, authority);
}

void StepFilter::add_pair(const Peer& peer, Outcome& outcome) {
  const Key key = Key::pair(view_->self, peer.robot);
  if (shares_with(peer)) add_share(key, std::array{key.first(), key.second()});
  // In time constants of the barrier. Beyond it deviations cost so much that a share mostly holds the robot
  // still.
  constexpr double kLongestDelay = 0.4;
  if (view_->settings->fleet.stopping_room && peer.delay_s * view_->settings->gains[0] > kLongestDelay) {
    outcome.too_slow = &peer;
    slow_pairs_.push_back(key);
  }
  if (peer.relied_on) return;
  // The peer may have no row for this robot, so this robot keeps clear of its last stopping room alone.
  const std::optional<ConstraintRow> row = keep_clear_of(
      view_, peer.robot, peer.room.cover(), peer.room.shape ? peer.room.shape->inner : peer.room.pad);
  if (!row) return;
  stand_ins_.push_back(*row);
  if (is_live(*view_->settings, row->b, row->g, *view_->own.traits)) outcome.unreliable = &peer;
}

void StepFilter::add_barrier(std::uint32_t barrier, Outcome& outcome) {
  const std::vector<RobotIndex>& robots = view_->settings->fleet.barriers[barrier].robots;
  add_share(Key::of(Key::Kind::listed, barrier), robots);
  for (const RobotIndex robot : robots) {
    const Peer* peer = view_->peers.find(robot);
    if (peer != nullptr && !peer->relied_on) outcome.unreliable = peer;
  }
}

void StepFilter::forget_rows() {
  shares_.clear();
  promises_.clear();
  slow_pairs_.clear();
  stand_ins_.clear();
  held_.clear();
  urgent_.clear();
}

StepFilter::Outcome StepFilter::stand() {
  forget_rows();
  return {.solved = true, .margin = kUnlimited};
}

StepFilter::Outcome StepFilter::propose(std::span<const ConstraintRow> own_rows, const SoftConstraints& soft,
                                        Vector& input) {
  const FleetSettings& settings = *view_->settings;
  Outcome outcome;
  forget_rows();
  for (const auto& peer : view_->peers) {
    if (peer->near && peer->in_use) add_pair(*peer, outcome);
  }
  for (const std::uint32_t barrier : settings.barriers_of[view_->self]) add_barrier(barrier, outcome);

  bool sound = true;
  const auto check = [&](const ConstraintRow& row) {
    sound = sound && std::abs(row.b) <= kLargestNumber;
    if (row.chain.outrun(settings.gains)) outcome.outrun = row.key;
  };
  std::ranges::for_each(own_rows, check);
  std::ranges::for_each(shares_, check, &Share::row);
  for (const ConstraintRow& row : stand_ins_) sound = sound && std::abs(row.b) <= kLargestNumber;

  if (!sound) return outcome;
  has_steered_ = view_->own.tells_heading && steer_for_barriers(*view_, shares_, input);
  steering_ = steering_of(input, view_->own.motion);

  thread_local LocalFilter filter;
  load(filter, own_rows, false);
  if (!filter.input(input.data())) return outcome;
  outcome.changed = filter.changed() || has_steered_;
  outcome.margin = filter.margin();
  outcome.solved = !std::isnan(outcome.margin);
  ignores_top_speed_ = outcome.solved && outcome.changed && outcome.margin >= kInfeasibleBelow &&
                       only_eases_into_top_speed(own_rows);
  if (ignores_top_speed_) {
    std::copy_n(view_->own.nominal.begin(), view_->own.motion.gain.cols(), input.data());
    outcome.changed = false;
    return outcome;
  }
  if (settings.fleet.stopping_room && outcome.margin < kInfeasibleBelow && load(filter, own_rows, true))
    outcome.solved = filter.input(input.data());
  if (outcome.solved && soft.guard(filter, view_->own.nominal, input))
    outcome.solved = filter.input(input.data());
  return outcome;
}

/// A command that its model admits is not too fast, though the row of that limit would ease the robot up to
/// it.
bool StepFilter::only_eases_into_top_speed(std::span<const ConstraintRow> own_rows) const {
  const DrivenModel* driven = view_->settings->drives[view_->self].driven;
  if (driven == nullptr || view_->settings->speed_limit[view_->self] < driven->max_speed()) return false;
  const auto is_met = [&](const ConstraintRow& row) {
    return row.key.kind() == Key::Kind::speed || shortfall(row, view_->own.nominal) <= kRounding;
  };
  return std::ranges::all_of(own_rows, is_met) && std::ranges::all_of(stand_ins_, is_met) &&
         std::ranges::all_of(shares_, is_met, &Share::row);
}

void StepFilter::review(std::span<const ConstraintRow> own_rows, const Vector& input, Outcome& outcome) {
  const InputRow chosen = row_of(input);
  note_results(chosen, outcome);
  for (const auto rows : {own_rows, std::span<const ConstraintRow>(stand_ins_)}) {
    for (const ConstraintRow& row : rows) {
      if (ignores_top_speed_ && row.key.kind() == Key::Kind::speed) continue;
      if (shortfall(row, chosen) > kSolverTolerance) outcome.overruled = row.key;
    }
  }
}

std::string StepFilter::warning(const Vector& input) const {
  const FleetSettings& settings = *view_->settings;
  std::string words;
  for (const std::uint32_t index : settings.barriers_of[view_->self]) {
    const Barrier& barrier = settings.fleet.barriers[index];
    if (barrier.kind == Barrier::Kind::max_distance && settings.fleet.stopping_room) continue;
    const Key key = Key::of(Key::Kind::listed, index);
    const auto held = std::ranges::find(shares_, key, [](const Share& share) { return share.row.key; });
    std::optional<Share> share = held != shares_.end() ? *held : form_share(*view_, key, barrier.robots);
    if (!share) continue;
    // A robot that stands has no rows, and is held to no old announcement.
    if (held == shares_.end()) share->row.b = share->fresh_b;
    const CustomBarrier* custom = custom_of(settings, key);
    std::string_view cause;
    if (!std::isfinite(share->row.b)) {
      cause = custom != nullptr && custom->reads_time()
                  ? "its constraint is not a number: does each of its robots get a `fleet_time`?"
                  : "its constraint is not a number";
    } else if (share->is_outrun || share->row.chain.outrun(settings.gains)) {
      cause = "it is closing too fast";
    } else if (shortfall(share->row, row_of(input)) > kSolverTolerance) {
      cause = "this robot cannot meet its share";
    }
    if (!cause.empty())
      words += fmt::format("{}{} may not hold, since {}", words.empty() ? "" : "; ", name_of(settings, key),
                           cause);
  }
  return words;
}

/// With stopping room, a robot that cannot meet all its shares does not flee into something else. Old news
/// may then hold it back, but not push it. Nor may a robot of higher order, which keeps its own room to stop.
/// Returns whether that changed a row.
bool StepFilter::load(LocalFilter& filter, std::span<const ConstraintRow> own_rows, bool stand_ground) const {
  bool stands = false;
  filter.begin(view_->own.input_set().shape(), view_->own.nominal.data());
  for (const Share& share : shares_) {
    const ConstraintRow& row = share.row;
    const RobotIndex other = row.key.first() == view_->self ? row.key.second() : row.key.first();
    const bool yields = row.key.kind() == Key::Kind::pair &&
                        view_->settings->model(other).traits().order > view_->own.motion.order;
    // Stopping room keeps it from a peer that is too slow, so it takes that one's news as if it were current.
    const double owed = std::ranges::count(slow_pairs_, row.key) > 0 ? std::max(row.b, share.fresh_b) : row.b;
    const double b = stand_ground ? std::max(owed, yields ? 0 : std::min(0.0, share.fresh_b)) : owed;
    filter.add(b + push_of(row.g, steering_), row.g.data());
    stands = stands || b != owed;
  }
  for (const auto rows : {own_rows, std::span<const ConstraintRow>(stand_ins_)}) {
    for (const ConstraintRow& row : rows) filter.add(row.b, row.g.data());
  }
  return stands;
}

double StepFilter::shortfall(const ConstraintRow& row, const InputRow& input) const {
  return -(row.b + push_of(row.g, input)) / (std::abs(row.b) + view_->settings->supply);
}

void StepFilter::note_results(const InputRow& input, Outcome& outcome) {
  // A peer is urgent if the row's slack is within a supply at contact and twice the news, and the news is
  // more than this part of that supply.
  constexpr double kNewsworthy = 0.02;
  const FleetSettings& settings = *view_->settings;
  const Motion& motion = view_->own.motion;
  Point produced = motion.derivative[motion.order];
  for (int k = 0; k < motion.gain.cols(); ++k) produced += motion.gain.col(k) * input[k];
  for (const auto& [key, authority] : promises_) {
    const bool kept = authority == 1 || produced.norm() <= authority * view_->own.body.agility.most;
    if (!kept) outcome.overruled = key;
    if (!view_->starting) held_.push_back({key, 0, false, kept});
  }
  for (const auto& [row, complete, news, fresh_b, is_outrun] : shares_) {
    const bool met = shortfall(row, input) <= kRounding;
    if (shortfall(row, input) > kSolverTolerance) outcome.overruled = row.key;
    if (complete) held_.push_back({row.key, row.b, is_live(settings, row.b, row.g, *view_->own.traits), met});
    const double slack = row.b + push_of(row.g, input);
    if (slack > settings.supply + 2 * news || news < kNewsworthy * settings.supply) continue;
    const std::array pair{row.key.first(), row.key.second()};
    const bool listed = row.key.kind() == Key::Kind::listed;
    for (const RobotIndex robot :
         listed ? std::span<const RobotIndex>(settings.fleet.barriers[row.key.first()].robots) : pair) {
      urgent_.push_back(robot);
    }
  }
}

}  // namespace cbfnet::detail
