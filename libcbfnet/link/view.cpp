#include "link/view.hpp"

#include <cmath>

namespace cbfnet::detail {
namespace {

/// The nearest whole number of steps, and one at least.
double whole_steps(double seconds, double step_s) {
  return std::max(1.0, std::round(seconds / step_s)) * step_s;
}

}  // namespace

Timing::Timing(const FleetSettings& settings, RobotIndex self, double backoff)
    : step_s(settings.own_step_s[self]), longest_s(settings.longest_s), backoff_s(backoff) {
  // A forecast is good for a part of the barrier's time constant, so quick fleets write more often.
  const double time_constant_s = 1 / settings.gains[0];
  const double claim_s = settings.fleet.timeouts.lease.value_or(longest_s);
  slot_s = whole_steps(std::min(0.02, 0.1 * time_constant_s), step_s);
  // On one channel each robot's beat takes about 3 ms, so from 24 to 40 robots they beat ever more slowly.
  const bool multicast = !settings.fleet.multicast.empty();
  const auto robots = static_cast<double>(settings.size());
  const double stretch = multicast ? std::clamp(robots, 24.0, 40.0) / 24 : 1;
  near_s = whole_steps(std::min(stretch * std::min(0.12, 0.6 * time_constant_s), longest_s / 10), step_s);
  // Quick votes keep a claim short, and so a dead robot's obstacle small. A small fleet can afford the
  // messages.
  const double vote_s = robots <= 9 ? 0.08 : robots <= 16 ? 0.12 : std::min(0.12 + robots / 240, 0.26);
  voter_s = whole_steps(std::min({vote_s, claim_s / 4, longest_s / 7}), step_s);
  far_s = whole_steps(std::min(0.4, longest_s / 5), step_s);
  if (multicast) {
    beat_s = std::min(near_s, voter_s);
    constexpr double kGapPerRobotS = 0.0025;
    gap_s =
        std::max(slot_s, std::floor(std::min(beat_s / 2, kGapPerRobotS * robots) / step_s + 1e-9) * step_s);
  }

  // An announcement must outlast a period each way, and a round trip.
  const double slowest_s = std::floor(0.4 * std::min(longest_s, claim_s) / step_s + 1e-9) * step_s;
  // All but the poorest channels carry so many a second from the whole fleet.
  constexpr double kDatagrams = 150, kMessages = 600;
  const double harmless_s = multicast ? robots / kDatagrams : robots * (robots - 1) / kMessages;
  most_backoff_s = std::max(0.0, std::min(slowest_s - near_s, harmless_s));
  for (double* period_s : {&slot_s, &near_s, &voter_s, &far_s, &beat_s, &gap_s}) {
    if (*period_s > 0) *period_s = std::max(*period_s, std::min(*period_s + backoff_s, slowest_s));
  }
}

View::View(SettingsPtr fleet_settings, RobotIndex robot, std::uint64_t life, bool predicting)
    : settings(std::move(fleet_settings)),
      timing(*settings, robot),
      self(robot),
      incarnation(life),
      predicts(predicting) {
  const Model::Traits& traits = settings->model(self).traits();
  own.robot = self;
  own.body = settings->bodies[self];
  own.traits = make_traits(traits.order, own.body, traits.input_set);
}

Peer* View::find_or_add(RobotIndex robot) {
  if (Peer* found = peers.find(robot)) return found;
  if (peers.full() || robot == self) return nullptr;
  Peer& peer = peers.add(robot);
  peer.room = Sweep::of(settings->start_region(robot));
  peer.reach = settings->reach(robot, 0);
  peer.announcement.body = settings->bodies[robot];
  peer.announcement.motion.order = settings->model(robot).traits().order;
  peer.announcement.motion.derivative[0] = peer.room.from;
  // Only an echo of what is sent from now on proves anything. A handshake may take half the longest lifetime.
  // Not the very next number below 0, which is 0 again in a program that is linked with -ffast-math.
  peer.current_since_s = std::min(std::nextafter(now_s, -kUnlimited), now_s - 1e-300);
  peer.silent_from_s = now_s + timing.longest_s / 2;
  return &peer;
}

const Motion& View::forecast(const Published& published) const {
  const Announcement& said = published.announcement;
  Forecast& kept = forecasts.at(said.number % forecasts.size());
  if (kept.step != step || kept.number != said.number) {
    said.forecast(predicts ? own.time_s - said.time_s : 0, kept.motion);
    std::tie(kept.step, kept.number) = std::pair(step, said.number);
  }
  return kept.motion;
}

double View::patience_s(const Peer& peer, double period_s) const {
  if (const auto& given = settings->fleet.timeouts.silence) return *given;
  // As many messages in a row as are lost once in a thousand times, and the spread of the delay.
  const double losses =
      peer.loss < 0.03 ? 2 : std::min(6.0, std::log(1e-3) / std::log(std::min(peer.loss, 0.5)));
  return losses * period_s + 2 * std::max(0.0, peer.peak_delay_s - peer.delay_s);
}

std::string View::trouble_with(const Peer& peer, std::string_view otherwise) const {
  const auto trouble = [&]() -> std::string_view {
    if (peer.heard_s == kLongAgoS)
      return peer.echoed == 0 ? "has not been heard" : "does not answer this robot";
    if (silent(peer)) return "is silent";
    const double round_trip_s = 2 * peer.peak_delay_s + peer.period_s + peer.its_period_s;
    if (round_trip_s > timing.longest_s / 2) return "has a round trip that is too long for the timeouts";
    if (now_s - peer.echoed_me_s > round_trip_s + patience_s(peer, peer.period_s))
      return "does not hear this robot";
    return otherwise;
  };
  return id_of(peer) + ' ' + std::string(trouble());
}

}  // namespace cbfnet::detail
