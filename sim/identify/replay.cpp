#include "sim/identify/replay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <complex>
#include <numbers>

#include "estimation/pose_guard.hpp"
#include "files/parse.hpp"

namespace cbfnet::detail::identification {
namespace {

/// The factor, and the turn, from planar changes that were expected to those that were seen.
struct Regression {
  std::complex<double> products;
  double squares{};

  void add(const Point& seen, const Point& expected) {
    products += std::complex(seen.x(), seen.y()) * std::complex(expected.x(), -expected.y());
    squares += expected.head<2>().squaredNorm();
  }
  [[nodiscard]] std::complex<double> factor() const { return squares > 0 ? products / squares : 1; }
};

std::string replay(const FleetSettings& settings, const Drivetrain& train,
                   std::span<const ResponseFit> fits) {
  const detail::Drive& body = settings.drives[0];
  const Model& model = *body.model;
  // Each part of the state: its place, its size and its measurements. A rate that the log lacks is the fitted
  // one, and a pose that it lacks is left to the robot's reckoning.
  std::vector<std::tuple<Eigen::Index, int, Series>> parts{{body.layout().heading, 1, train.heading}};
  if (body.layout().heading < 0 || !train.heading.empty())
    parts.emplace(parts.begin(), 0, train.dimension, train.position);
  if (body.driven == nullptr) parts.emplace_back(body.layout().velocity, train.dimension, train.velocity);
  for (const ResponseFit& fit : fits.first(body.driven != nullptr ? fits.size() : 0)) {
    parts.emplace_back(model.traits().state_size - model.input_size() + fit.drive().input, fit.drive().size,
                       fit.seen() == Seen::rate ? fit.drive().rate : fit.motion(Seen::rate));
  }
  std::erase_if(parts, [](const auto& part) { return std::get<0>(part) < 0 || std::get<2>(part).empty(); });
  if (parts.empty()) return {};
  const Series& clock = std::get<2>(parts[0]);

  std::optional<PoseGuard> guard;
  Regression travel, turning;
  Vector last, input = Vector::Zero(model.input_size());
  double last_s = -kUnlimited, began_s = 0;
  for (const Sample& tick : clock) {
    const double step_s = tick.time_s - last_s;
    if (step_s < 0.6 * body.step_s) continue;
    // The commands before a stretch are not known, so its first moments prove nothing.
    const bool follows = step_s <= 2.5 * body.step_s;
    if (!follows) began_s = tick.time_s;
    if (!follows) guard.emplace(settings, 0);
    if (follows) guard->advance(step_s);
    const Vector expected = guard->state();
    Vector state = expected;
    for (const auto& [first, size, values] : parts)
      state.segment(first, size) = interpolated_at(values, tick.time_s).head(size);
    last_s = state.allFinite() ? tick.time_s : -kUnlimited;
    if (!state.allFinite()) continue;
    if (tick.time_s - began_s <= body.run_on_s()) guard->trust_next();
    guard->measure(state);
    if (const auto alarm = guard->lasting_alarm()) {
      return fmt::format("{:.1f} s into the log it would raise an alarm, as {}.",
                         tick.time_s - clock.front().time_s,
                         alarm->reason.substr(0, alarm->reason.find(". Mend")));
    }
    if (follows && guard->alarm().empty() && body.driven != nullptr) {
      travel.add((state - last).head<3>(), (expected - last).head<3>());
      const auto turn_to = [&](const Vector& end) {
        return Point(wrapped(model.heading(end) - model.heading(last)), 0, 0);
      };
      if (body.wheels) turning.add(turn_to(state), turn_to(expected));
    }
    last = state;
    // A robot allows for its dead band and gain, so the checks get the rates at which the body settles.
    for (const ResponseFit& fit : fits) {
      const Drive& drive = fit.drive();
      const Point command = held_at(drive.commands, tick.time_s + body.step_s / 2);
      input.segment(drive.input, drive.size) =
          fit.scale() * target_of(drive, fit.best(), command).head(drive.size);
    }
    guard->command(input);
  }

  // A log's moves may be too short to raise the alarm that a longer one will.
  const ErrorBounds& errors = settings.errors[0];
  if (std::abs(travel.factor() - 1.0) >
      0.1 + (body.wheels ? errors.heading : 0) + errors.velocity / settings.cruise_speed[0]) {
    return fmt::format(
        "it moves {:.0f}% as far as its velocity says, and {:.0f}° off that way. Check the units, and the "
        "heading's convention.",
        100 * std::abs(travel.factor()), std::abs(std::arg(travel.factor())) * 180 / std::numbers::pi);
  }
  if (std::abs(turning.factor() - 1.0) > 0.25 + errors.turn_rate / body.max_turn_rate())
    return fmt::format("its heading turns {:.0f}% as far as its rates say. Check the units.",
                       100 * turning.factor().real());
  return {};
}

}  // namespace

std::string why_it_would_not_run(const Identified& found, const Drivetrain& train,
                                 std::span<const ResponseFit> fits) {
  // The checks are strictest for a small robot, and a fast one is seldom the smallest.
  const double radius = std::max(0.1, fits[0].peaks().forward / 4);
  const double period_s = period_of(train.position.empty() ? fits[0].motion({}) : train.position);
  const std::string file =
      fmt::format("{}    id: robot\n    radius: {}\n    start: [0, 0{}]\nrate: {}\n", fleet_lines(found),
                  radius, train.dimension == 3 ? ", 0" : "", std::clamp(1 / period_s, 1.0, 50.0));
  try {
    return replay(FleetSettings(parse_scenario(file, "figures").fleet, nullptr, Bodies::real), train, fits);
  } catch (const BadInput& refusal) {
    return fmt::format("a fleet's file would be refused: {}", refusal.what());
  }
}

}  // namespace cbfnet::detail::identification
