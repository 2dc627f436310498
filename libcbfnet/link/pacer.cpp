#include "link/pacer.hpp"

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

/// So few robots cannot fill a channel.
constexpr std::size_t kSmallFleet = 12;

/// An access point with time to spare relays a datagram in a few milliseconds.
bool is_congested(const View& view) {
  constexpr double kQueueingS = 0.02;
  double excess_s = 0;
  for (const auto& peer : view.peers) excess_s += peer->in_use ? peer->delay_s - kQueueingS : 0;
  return excess_s > 0;
}

}  // namespace

Pacer::Occasion Pacer::review(const View& view) {
  const Timing& timing = view.timing;
  if (!timing.batches()) return Occasion::any;
  const bool sparing = view.settings->size() > kSmallFleet && is_congested(view);
  const double half_step_s = timing.step_s / 2;
  // Robots that start together would otherwise all beat in the same steps.
  if (!next_beat_s_) next_beat_s_ = view.now_s + timing.beat_s * RandomSource(view.incarnation).uniform();
  const double to_beat_s = *next_beat_s_ - view.now_s;
  if (to_beat_s <= half_step_s) {
    next_beat_s_ = view.now_s + timing.beat_s;
    return Occasion::beat;
  }
  const bool spaced = std::min(view.now_s - wrote_s_, to_beat_s) + half_step_s >= timing.gap_s;
  return spaced && !sparing ? Occasion::any : Occasion::too_soon;
}

}  // namespace cbfnet::detail
