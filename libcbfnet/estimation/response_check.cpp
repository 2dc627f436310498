#include "estimation/response_check.hpp"

#include <fmt/core.h>

#include <utility>

#include "estimation/likely_cause.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::array kMoreDelaysS{0.08, 0.16, 0.32, 0.64};
constexpr std::array kStrengths{0.6, 0.35, 0.2};
/// The true body may be anywhere up to the next candidate.
constexpr double kHeadroom = 1.5;
/// Beyond this a unit is more likely to be wrong.
constexpr double kMostGain = 1.6;

}  // namespace

ResponseCheck::ResponseCheck(const Drive& drive, const ErrorBounds& errors)
    : drive_(drive),
      errors_(errors),
      axes_(drive.wheels ? 1 : drive.model->input_size()),
      bodies_{{0, 0, kUnlimited}, {drive.lag_s / 2, drive.latency_s / 2}, {drive.lag_s, drive.latency_s}} {
  for (const double strength : kStrengths) bodies_.push_back({drive.lag_s, drive.latency_s, strength});
  for (const double more_s : kMoreDelaysS) bodies_.push_back({drive.lag_s + more_s, drive.latency_s});
  for (const double more_s : kMoreDelaysS) bodies_.push_back({drive.lag_s, drive.latency_s + more_s});
  restart(Rates::Zero(drive.model->input_size()));
}

void ResponseCheck::restart(const Rates& measured) {
  for (Candidate& body : bodies_) body.rates = measured;
  if (commands_.size() < 2) commands_ = {{measured, kUnlimited}};
  excess_.setZero(measured.size());
}

void ResponseCheck::advance(double seconds) {
  for (Candidate& body : bodies_) {
    const auto acting = std::find_if(commands_.rbegin(), commands_.rend() - 1, [&](const Command& one) {
      return one.age_s + seconds / 2 >= body.latency_s;
    });
    const double closed = seconds / std::max(body.lag_s + seconds / 2, seconds);
    body.rates += drive_.driven->limited(closed * (acting->rates - body.rates),
                                         std::min(body.strength * seconds, kLargestState));
  }
  for (Command& one : commands_) one.age_s += seconds;
  constexpr std::size_t kMostCommands = 4096;
  while (commands_.size() > 1 &&
         (commands_[1].age_s > bodies_.back().latency_s || commands_.size() > kMostCommands))
    commands_.pop_front();
}

void ResponseCheck::allow_for(const Candidate& best) {
  const double accel = drive_.planned().traits().agility.sure;
  const double ramp_s = drive_.driven->max_speed() / (2 * kBrakingPart * accel);
  Response& it = response_;
  // Weak brakes take the body as far as so much more lag would.
  it.more_lag_s =
      kHeadroom * (best.lag_s - drive_.lag_s + ramp_s * std::max(0.0, kBrakingPart / best.strength - 1));
  it.more_latency_s = kHeadroom * (best.latency_s - drive_.latency_s);
  const double more_s = it.more_lag_s + it.more_latency_s;
  it.pace = more_s > 0 ? 1 - more_s / (drive_.delay_s() + drive_.step_s + 2 * ramp_s + more_s) : kUnlimited;
  const std::string figure = best.strength < 1
                                 ? fmt::format("max_accel to about {:.2g}", best.strength * accel)
                             : it.more_lag_s > 0 ? fmt::format("lag to about {:.2g}", best.lag_s)
                                                 : fmt::format("latency to about {:.2g}", best.latency_s);
  it.advice = more_s > 0 ? fmt::format(
                               "its body is slower than stated, so it goes slowly and keeps more room: set "
                               "its {}, or run `cbfnet identify`",
                               figure)
              : it.gain > 1 ? fmt::format(
                                  "its body goes {:.1f} times as fast as it is told, so its commands are "
                                  "scaled down: correct the wheel radius or gain in its driver",
                                  it.gain)
                            : "";
}

void ResponseCheck::learn(const Rates& measured, double seconds) {
  constexpr double kMemoryS = 2;
  const double top_speed = drive_.driven->max_speed();
  const double noise = errors_.velocity + 0.03 * top_speed;
  const auto velocity = [&](const Rates& rates) { return rates.head(axes_); };
  // A body that stands may be held, or in its dead band.
  if (velocity(measured).norm() < noise) return;
  // Only a change of speed shows how slow the body is, so in steady motion little is forgotten.
  const double change = velocity(bodies_.back().rates - bodies_.front().rates).norm() / (0.1 * top_speed);
  const double kept = std::exp(-std::clamp(change, 0.05, 1.0) * seconds / kMemoryS);
  weight_s_ = kept * weight_s_ + seconds;
  for (Candidate& body : bodies_) {
    body.square = kept * body.square + seconds * velocity(body.rates).squaredNorm();
    body.product = kept * body.product + seconds * velocity(body.rates).dot(velocity(measured));
  }
  const auto best_of = [&](std::size_t count) {
    return static_cast<std::size_t>(
        std::ranges::max_element(std::span(bodies_).first(count), {}, &Candidate::fit) -
        std::span(bodies_).begin());
  };
  // Noise alone seldom favours a slower body by so much.
  const double evidence = noise * noise * (best_ > kStated ? 0.1 : 0.4);
  const std::size_t within = best_of(kStated + 1);
  const std::size_t any = best_of(bodies_.size());
  const std::size_t before =
      std::exchange(best_, bodies_[any].fit() > bodies_[within].fit() + evidence ? any : within);

  const Candidate& best = bodies_[best_];
  const double gain = best.square > 0 ? std::min(best.product / best.square, kMostGain) : 1;
  const bool is_stronger = response_.gain > 1 ? gain > 1.03
                                              : (gain - 1) * std::sqrt(best.square / weight_s_) > noise &&
                                                    weight_s_ > drive_.delay_s() + 0.3;
  const double taken = is_stronger ? std::ceil(20 * gain) / 20 : 1;
  if (std::exchange(response_.gain, taken) != taken || std::max(before, kStated) != std::max(best_, kStated))
    allow_for(bodies_[std::max(best_, kStated)]);
}

/// Each measured rate must lie between zero and the most that any body would have. What it is outside by adds
/// up, and that sum must stay small.
std::string ResponseCheck::measure(const Rates& measured, double seconds) {
  // Parts of the rate's limit.
  constexpr double kLeeway = 0.05;
  constexpr double kMostCounted = 0.15;
  constexpr double kMostExcessS = 0.03;
  learn(measured, seconds);
  const Rates& likeliest = bodies_[best_].rates;
  Rates low = Rates::Zero(measured.size());
  Rates high = low;
  double spread = 0;
  for (const Candidate& body : bodies_) {
    low = low.cwiseMin(kMostGain * body.rates);
    high = high.cwiseMax(kMostGain * body.rates);
    if (&body <= &bodies_[std::max(best_, kStated)])
      spread = std::max(spread, (body.rates - likeliest).norm());
  }
  // A velocity in another frame is across that of every body.
  const Rates ahead = likeliest.normalized();
  const double across =
      drive_.wheels ? 0
                    : (measured - measured.dot(ahead) * ahead).norm() - 2 * spread - 0.15 * measured.norm();
  for (Eigen::Index k = 0; k < measured.size(); ++k) {
    // Wheels scrub and casters swing as a robot turns.
    const bool steers = k >= axes_;
    const double size = steers ? 2 * drive_.wheels->max_steer : drive_.driven->max_speed();
    const double error = !steers                   ? errors_.velocity
                         : drive_.wheels->is_car() ? errors_.steering
                                                   : errors_.turn_rate;
    const double outside =
        std::max({low[k] - measured[k], measured[k] - high[k], across}) - error - kLeeway * size;
    excess_[k] = std::max(0.0, excess_[k] + seconds * std::min(outside / size, kMostCounted));
    if (excess_[k] > kMostExcessS) return cause_of_response(drive_, measured, likeliest, steers);
  }
  return {};
}

}  // namespace cbfnet::detail
