#include "link/pacer.hpp"

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

void back_off(View& view) {
  // A few peers may be on a cable, and a few links may have been made while the channel was full.
  thread_local std::vector<double> quickest_s;
  quickest_s.clear();
  for (const auto& peer : view.peers) {
    if (peer->in_use) quickest_s.push_back(peer->seen_error_s);
  }
  const auto quartile = quickest_s.begin() + std::ssize(quickest_s) / 4;
  std::ranges::nth_element(quickest_s, quartile);
  view.congestion.review(view.now_s, quickest_s.empty() ? kUnlimited : *quartile);
  const Timing& timing = view.timing;
  const double steps = std::floor(view.congestion.fullness() * timing.most_backoff_s / timing.step_s + 0.1);
  if (steps * timing.step_s != timing.backoff_s)
    view.timing = Timing(*view.settings, view.self, steps * timing.step_s);
}

}  // namespace

Pacer::Occasion Pacer::review(View& view) {
  if (view.backs_off) back_off(view);
  const Timing& timing = view.timing;
  if (!timing.batches()) return Occasion::any;
  const double half_step_s = timing.step_s / 2;
  // Robots that start together would otherwise all beat in the same steps.
  if (!next_beat_s_) next_beat_s_ = view.now_s + timing.beat_s * RandomSource(view.incarnation).uniform();
  const double to_beat_s = *next_beat_s_ - view.now_s;
  if (to_beat_s <= half_step_s) {
    next_beat_s_ = view.now_s + timing.beat_s;
    return Occasion::beat;
  }
  const bool spaced = std::min(view.now_s - wrote_s_, to_beat_s) + half_step_s >= timing.gap_s;
  return spaced ? Occasion::any : Occasion::too_soon;
}

}  // namespace cbfnet::detail
