#include "estimation/stop_observer.hpp"

namespace cbfnet::detail {

void StopObserver::restart(const Point& velocity, double heading) {
  *this = {};
  velocity_ = velocity;
  turned_ = heading;
}

void StopObserver::add(const Stride& stride, const Point& velocity, double heading, double measured_heading) {
  constexpr double kPole = 4;  // In 1/s. Both of the observer's are here.
  constexpr double kMemoryS = 2;
  const double seconds = stride.seconds;
  miss_ += stride.position.seen - stride.position.expected - (velocity_ - velocity) * seconds;
  const double kept = std::exp(-kPole * seconds);
  velocity_ += stride.velocity.expected + (1 - kept) * (1 - kept) / seconds * miss_;
  miss_ *= kept * kept;

  const auto level = [](const Point& change) { return std::complex(change.x(), change.y()); };
  const auto add_to = [&](std::complex<double>& offset, double from) {
    const std::complex<double> thrust = level(stride.velocity.expected) * std::polar(1.0, from - heading);
    offset = std::exp(-seconds / kMemoryS) * offset + level(stride.velocity.seen) * std::conj(thrust);
  };
  add_to(offset_, turned_);
  add_to(measured_offset_, measured_heading);
  turned_ = wrapped(turned_ + stride.heading.expected.x());
}

void StopObserver::judge(const Stride& latest, const ErrorBounds& errors) {
  const auto disagrees = [](const Stride::Change& change, double noise) {
    return (change.seen - change.expected).norm() > noise + 0.2 * std::max(change.effort, change.seen.norm());
  };
  doubts_velocity_ = doubts_velocity_ ||
                     (disagrees(latest.position, 2 * errors.position + errors.velocity * latest.seconds) &&
                      disagrees(latest.velocity, 2 * errors.velocity));
}

void StopObserver::mend(const Layout& layout, int dimension, Vector& state) const {
  if (doubts_velocity_) {
    for (int k = 0; k < dimension; ++k) state[layout.velocity + k] = velocity_[k];
  } else if (layout.heading >= 0 && measured_offset_.real() < 0.95 * std::abs(offset_)) {
    state[layout.heading] = wrapped(turned_ + std::arg(offset_));
  }
}

}  // namespace cbfnet::detail
