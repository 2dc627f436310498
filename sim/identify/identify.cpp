#include "sim/identify/identify.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "sim/identify/replay.hpp"

namespace cbfnet::detail::identification {
namespace {

/// No body obeys the equation exactly, and no statistic shows by how much.
constexpr double kFormMargin = 1.03;
/// A fit finds the usual latency, and the filter needs the longest.
constexpr double kLatencyMargin = 1.1;
/// A longer drive would meet a larger error than this one did.
constexpr double kErrorMargin = 1.1;
/// Beyond these, the log is not of a body that follows its commands.
constexpr double kMostUnexplained = 0.3;
constexpr double kLeastGain = 0.5, kMostGain = 1.5;
/// A delay is told if its worst value is within half of the best, or within this.
constexpr double kDelayToleranceSeconds = 0.05;

enum class Rounding : std::uint8_t { down, nearest, up };

/// To three digits, and to no finer than a ten-thousandth.
double rounded_figure(double value, Rounding way = Rounding::nearest) {
  if (value <= 0) return 0;
  const double scale = std::pow(10.0, std::min(4.0, 2 - std::floor(std::log10(value))));
  const double scaled = value * scale;
  return (way == Rounding::up     ? std::ceil(scaled)
          : way == Rounding::down ? std::floor(scaled)
                                  : std::round(scaled)) /
         scale;
}

/// Of two figures for one key, the safer stands.
void state_figure(std::vector<Figure>& figures, std::string_view key, const Estimate& estimate,
                  Rounding way) {
  if (key.empty()) return;
  const Figure figure{std::string(key), rounded_figure(estimate.worst, way), rounded_figure(estimate.best),
                      way != Rounding::up && !estimate.reached};
  const auto old = std::ranges::find(figures, figure.key, &Figure::key);
  if (old == figures.end()) {
    figures.push_back(figure);
  } else if (way == Rounding::up ? figure.value > old->value : figure.value < old->value) {
    *old = figure;
  }
}

void state_limit(std::vector<Figure>& figures, std::string_view key, const Estimate& limit) {
  state_figure(figures, key, {limit.best, limit.worst / kFormMargin, limit.reached}, Rounding::down);
}

/// The drives, with the first divided by axes if the body responds differently along them.
std::vector<ResponseFit> fit_drives(const Drivetrain& train) {
  // Changes in the misfit. The first is about a tenth of one axis's variance.
  constexpr double kWorthDividing = 0.1, kWorthJoining = 0.5;
  const auto fit_all = [](const std::vector<Drive>& drives) {
    std::vector<ResponseFit> fits;
    for (const Drive& drive : drives) fits.emplace_back(drive, !drive.rate.empty());
    return fits;
  };
  const auto misfit = [](const std::vector<ResponseFit>& fits) {
    double sum = 0;
    for (const ResponseFit& fit : fits)
      sum += fit.lack().empty() && fit.seen() == fits[0].seen() ? fit.misfit() : kUnlimited;
    return sum;
  };
  std::vector<ResponseFit> best = fit_all(train.drives);
  for (const std::vector<Drive>& division : train.divisions) {
    std::vector<ResponseFit> fits = fit_all(division);
    // Climbing seldom has the same response as level motion, so there the burden of proof is reversed.
    const bool level_and_vertical = train.dimension == 3 && division.size() == 2;
    if (misfit(fits) < misfit(best) + (level_and_vertical ? kWorthJoining : -kWorthDividing))
      best = std::move(fits);
  }
  return best;
}

/// Gathers what each drive tells.
struct Findings {
  /// By `ResponsePart`.
  using Estimates = std::array<Estimate, kBrake + 1>;
  static constexpr std::array kEstimated{kLatency, kLag, kSpeedUp, kBrake};

  const Drivetrain& train;
  double wait_s{};
  Identified result{.model = train.model, .dimension = train.dimension, .notes = train.notes};
  std::vector<Figure> delays{}, braking{};

  void too_poor(const Drive& drive, std::string_view why) {
    result.problems.push_back(
        fmt::format("The motion is too poor to tell: the {0} {1}. Step the {0} from zero to its top and "
                    "back, and by a quarter of "
                    "that, each way. Hold each step for 2 s, go on for a minute, and log at 10 Hz or more.",
                    drive.name, why));
  }

  /// Whether the measurement follows the commands. If not, that is a problem.
  bool follows(const ResponseFit& fit) {
    std::string how;
    if (fit.unexplained() > kMostUnexplained) {
      how = fmt::format(
          "does not follow its command: {:.0f}% of it is unexplained. Check the columns, that command and "
          "measurement share a frame and a clock, and that nothing held the robot.",
          100 * fit.unexplained());
    } else if (fit.gain() < 0) {
      how = "is opposite to its command. Check the signs, and the heading's convention.";
    } else if (fit.scale() < kLeastGain || fit.scale() > kMostGain) {
      how = fmt::format(
          "is {:.3g} times its command. Check the units and the driver; --column takes a unit, as in "
          "'x=x[mm]'.",
          fit.gain());
    }
    const std::string_view whose = fit.seen() == Seen::rate ? "as measured" : "that the poses imply";
    if (!how.empty()) result.problems.push_back(fmt::format("The {} {} {}", fit.drive().name, whose, how));
    return how.empty();
  }

  void add(const ResponseFit& fit) {
    const Drive& drive = fit.drive();
    if (!fit.lack().empty()) return too_poor(drive, fit.lack());
    if (!follows(fit)) return;
    Estimates parts;
    for (const ResponsePart part : kEstimated) {
      const auto& [best, worst, reached] = parts[part] = fit.estimate(part);
      if (part <= kLag && worst - best > std::max(best / 2, kDelayToleranceSeconds))
        return too_poor(drive, fmt::format("changes too seldom or too gently to show its {}",
                                           part == kLag ? "lag" : "latency"));
      if (part > kLag && worst == 0 && !drive.keys.limit.empty())
        return too_poor(drive, "is never seen both to rise and to fall");
    }
    const double top = add_tops(drive, fit);
    const ResponseFit poses = drive.rate.empty() ? fit : ResponseFit(drive, false, fit.best());
    const bool has_poses = poses.lack().empty() && follows(poses);
    if (has_poses && !drive.rate.empty()) allow_for_poses(drive, poses, parts);
    state_limit(result.robot, drive.keys.limit, parts[kSpeedUp]);
    state_limit(result.robot, drive.keys.limit, parts[kBrake]);
    if (drive.keys.limit == "max_accel") state_limit(braking, "braking", parts[kBrake]);
    add_delays(drive, parts, top);
    add_settling(drive, fit);
    if (has_poses) add_pose_errors(drive, poses);
    if (!drive.rate.empty()) add_error(drive.keys.rate_error, whitest_parts(fit.motion({})));
    if (has_poses && !drive.distance.empty()) {
      const double wheelbase = fit.scale() / poses.gain();
      state_figure(result.robot, "wheelbase", {wheelbase, wheelbase, true}, Rounding::nearest);
    }
  }

  /// Wheels that skid stop sooner than the body does, and a tracker may be later than the encoders.
  void allow_for_poses(const Drive& drive, const ResponseFit& poses, Estimates& parts) {
    constexpr double kClearlyMore = 1.1;
    bool slower = false;
    for (const ResponsePart part : kEstimated) {
      const double value = part <= kLag ? std::max(parts[part].worst, 0.01) * kClearlyMore
                                        : parts[part].worst / kClearlyMore / poses.scale();
      if ((poses.best()[part] > value) != (part <= kLag) || !poses.rules_out(part, value)) continue;
      parts[part] = poses.estimate(part);
      slower = true;
    }
    if (!slower) return;
    result.notes.push_back(
        fmt::format("The poses respond more slowly than the measured {}, as when wheels skid or a "
                    "tracker is late. The figures allow for the slower.",
                    drive.name));
  }

  /// Returns the greater of the two ways' tops.
  double add_tops(const Drive& drive, const ResponseFit& fit) {
    const auto top_of = [&](ResponsePart part, double peak) {
      const double value = peak < 0.01 * fit.peaks().forward ? 0 : std::min(1.0, fit.scale()) * peak;
      return Estimate{value, value, std::min(fit.best()[part], fit.best()[kOwnWheels]) < 1.05 * peak + 1e-3};
    };
    Estimate top = top_of(kTop, fit.peaks().forward), back = top_of(kReverseTop, fit.peaks().reverse);
    const double greater = std::max(top.best, back.best);
    if (drive.keys.reverse_top.empty()) {
      // With one key for both ways, a way that was not driven to its end says nothing of the top.
      if (back.best > 0 &&
          (top.reached == back.reached ? (back.best < top.best) == back.reached : back.reached))
        top = back;
    } else if (back.best > top.best) {
      back = {top.best, top.best, false};  // A fleet's file takes no more.
    }
    state_figure(result.robot, drive.keys.top, top, Rounding::nearest);
    if (back.best > 0.1 * top.best || fit.best()[kReverseTop] < 0.1 * top.best) {
      state_figure(result.robot, drive.keys.reverse_top, back, Rounding::nearest);
    } else if (!drive.keys.reverse_top.empty()) {
      result.notes.emplace_back(
          "The robot never reverses in this log. If it cannot, add max_reverse_speed with the value 0.");
    }
    return greater;
  }

  /// With no key for its limit, a drive needs the lag that is as slow from its top rate.
  void add_delays(const Drive& drive, const Estimates& parts, double top) {
    Estimate lag = parts[kLag];
    for (const Estimate& limit : {parts[kSpeedUp], parts[kBrake]}) {
      if (drive.keys.limit.empty() && limit.reached && limit.worst > 0)
        lag = {std::max(lag.best, top / limit.best), std::max(lag.worst, top / limit.worst)};
    }
    if (lag.best > 1.2 * parts[kLag].best) {
      result.notes.push_back(
          fmt::format("The {} changes at a limited rate, which a {} cannot state, so the lag is "
                      "lengthened from {:.3g} s to cover it.",
                      drive.name, result.model, parts[kLag].best));
    }
    state_figure(delays, "lag", {lag.best, kFormMargin * lag.worst}, Rounding::up);
    state_figure(delays, "latency",
                 {parts[kLatency].best + wait_s, kLatencyMargin * parts[kLatency].worst + wait_s},
                 Rounding::up);
  }

  void add_settling(const Drive& drive, const ResponseFit& fit) {
    if (fit.seen() == Seen::heading) return;
    result.settling.push_back({drive.name, rounded_figure(fit.gain()),
                               rounded_figure(std::max(fit.best()[kDeadBand], fit.best()[kOffset])),
                               rounded_figure(fit.least_followed())});
    if (std::abs(fit.gain() - 1) <= 0.1) return;
    result.notes.push_back(
        fmt::format("The {} settles at {:.0f}% of its command. {}", drive.name, 100 * fit.gain(),
                    fit.gain() > 1 ? "The robot will scale its commands down, but calibrate the driver."
                                   : "Calibrate the driver, or command no more than it can reach."));
  }

  void add_error(std::string_view key, const Series& residuals) {
    const Scatter scatter = scatter_of(residuals);
    if (key.empty() || scatter.samples == 0) return;
    state_figure(result.scenario, key, {scatter.bound, kErrorMargin * scatter.bound}, Rounding::up);
    if (scatter.jumps == 0) return;
    result.notes.push_back(fmt::format("{} leaves out jumps far beyond the noise: {} in {} measurements.",
                                       key, scatter.jumps, scatter.samples));
  }

  void add_pose_errors(const Drive& drive, const ResponseFit& poses) {
    if (drive.input == 0 && drive.keys.integral_error != "position_error") {
      // The positions, less the best fit's travel along the heading if the drive is a speed.
      const Series gone = poses.motion(Seen::integral);
      Series left;
      Point reckoned = Point::Zero();
      for (std::size_t k = 1; k < gone.size(); ++k) {
        const double angle = interpolated_at(train.heading, (gone[k].time_s + gone[k - 1].time_s) / 2).x();
        if (drive.keys.top == "max_speed" && !std::isnan(angle))
          reckoned +=
              (gone[k].value.x() - gone[k - 1].value.x()) * Point(std::cos(angle), std::sin(angle), 0);
        const Point position = interpolated_at(train.position, gone[k].time_s);
        if (position.allFinite()) left.push_back({gone[k].time_s, position - reckoned});
      }
      add_error("position_error", left);
    }
    add_error(drive.keys.integral_error, poses.motion({}));
  }

  void add_wheels(const std::optional<std::array<Estimate, 2>>& limit, const ResponseFit& speed,
                  const ResponseFit& turn) {
    if (limit) {
      const auto& [ahead, round] = *limit;
      const bool reached = ahead.reached && round.reached;
      state_limit(result.robot, "max_wheel_speed", {ahead.best, ahead.worst, reached});
      state_figure(result.robot, "wheel_separation",
                   {2 * ahead.best / round.best, 2 * ahead.worst / round.worst}, Rounding::up);
      if (reached) return;
      result.notes.emplace_back(
          "The wheels reach their limit on too few arcs to tell it closely, so max_wheel_speed and "
          "wheel_separation are safe together, but not the true ones. Drive wide arcs and tight ones.");
      return;
    }
    double both = 0;  // The largest fraction of both tops that was commanded at once.
    for (const auto& [time_s, command] : train.drives[0].commands) {
      both = std::max(both,
                      std::min(std::abs(command.x()) / std::max(speed.peaks().forward, speed.peaks().reverse),
                               std::abs(command.y()) / std::max(turn.peaks().forward, turn.peaks().reverse)));
    }
    if (both > 0.95) return;
    result.notes.push_back(
        fmt::format("The robot never drives and turns at once{}, so a wheel limit could not be seen. Drive "
                    "arcs at the top speed and turn "
                    "rate, or state max_wheel_speed and wheel_separation from its data sheet.",
                    both > 0.05 ? fmt::format(" at over {:.0f}% of both tops", 100 * both) : ""));
  }
};

}  // namespace

Identified identify(const MotionLog& log, const std::string& model) {
  const Drivetrain train = drivetrain_of(log, model);
  std::vector<ResponseFit> fits = fit_drives(train);
  const bool wheels = train.model == "differential_drive";
  const auto wheel_limit = wheels ? ResponseFit::fit_wheels(fits[0], fits[1]) : std::nullopt;
  Findings findings{train, log.wait_s};
  Identified& result = findings.result;
  for (const ResponseFit& fit : fits) findings.add(fit);
  if (wheels && result.problems.empty()) findings.add_wheels(wheel_limit, fits[0], fits[1]);
  result.robot.insert(result.robot.end(), findings.delays.begin(), findings.delays.end());
  if (!findings.braking.empty()) result.braking = findings.braking.front();
  if (const std::string why = result.problems.empty() ? why_it_would_not_run(result, train, fits) : "";
      !why.empty())
    result.problems.push_back("The robot would not run with these figures: " + why);
  if (result.braking && result.braking->lower_bound) {
    result.notes.emplace_back(
        "The commands never ask for more braking than the body has, as when a filter smooths them, so it may "
        "brake harder than this. To find its limit, step its own driver from top speed to zero.");
  } else if (result.braking && wheels) {
    result.notes.emplace_back(
        "max_accel and max_turn_accel are each for one motion alone. If the wheels' torque or grip limits "
        "them, state fractions of the two that sum to 1, so that the robot can reach both at once.");
  }
  return result;
}

std::string fleet_lines(const Identified& found) {
  if (found.robot.empty()) return {};
  std::string text = found.problems.empty() ? "" : "# Incomplete, so not yet safe to use.\n";
  for (const Figure& figure : found.scenario) text += fmt::format("{}: {}\n", figure.key, figure.value);
  text += fmt::format("robots:\n  - model: {}\n", found.model);
  for (const Figure& figure : found.robot) {
    std::string remark = figure.best_fit == figure.value ? "" : fmt::format("best fit {}", figure.best_fit);
    if (figure.lower_bound) remark = "a lower bound, as the log never shows it at its limit";
    if (figure.key == "max_accel" && found.braking && found.braking->value != figure.value)
      remark += fmt::format("; it brakes at {} or more", found.braking->value);
    const std::string line = fmt::format("    {}: {}", figure.key, figure.value);
    text += remark.empty() ? line + '\n' : fmt::format("{:<30}  # {}\n", line, remark);
  }
  for (const auto& [rate, gain, dead_band, least_followed] : found.settling)
    text += fmt::format("    # {}: gain {}, dead band {} to {}\n", rate, gain, dead_band, least_followed);
  return text;
}

}  // namespace cbfnet::detail::identification
