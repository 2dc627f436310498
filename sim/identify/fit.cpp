#include "sim/identify/fit.hpp"

#include <algorithm>
#include <cbfnet/fleet.hpp>
#include <cmath>
#include <functional>
#include <map>
#include <unsupported/Eigen/LevenbergMarquardt>
#include <utility>

namespace cbfnet::detail::identification {
namespace {

/// A value is ruled out at this many standard errors.
constexpr double kStandardErrors = 3;
/// The commands before a log begins are not known, so its first measurements are not fitted.
constexpr double kLeadInSeconds = 0.5;
constexpr double kBlockSeconds = 2;
/// No measurement is trusted to a finer fraction of the largest command.
constexpr double kFinestNoise = 1e-3;

Response with(Response response, ResponsePart part, double value) {
  response[part] = value;
  return response;
}

Response with_wheels(Response response, const Response& wheels) {
  for (const ResponsePart part : {kOwnWheels, kOtherWheels, kClipsWheels}) response[part] = wheels[part];
  return response;
}

/// A search steps in tenths of a second, and in the logarithms of other parts. A latency below zero comes
/// from columns whose clocks disagree. The lag is reflected at its floor, where a clamp would have no slope.
double shifted(ResponsePart part, double value, double step) {
  constexpr double kLeastLag = 1e-3;
  if (part == kLatency) return std::clamp(value + 0.1 * step, -0.3, 1.5);
  if (part == kLag) return std::min(kLeastLag + std::abs(value + 0.1 * step - kLeastLag), kMaxLagSeconds);
  return std::clamp(value * std::exp(step), 1e-9, kNeverReached);
}

/// Levenberg-Marquardt over some parts of a response.
Response least_squares(const Response& start, const std::vector<ResponsePart>& parts, Eigen::Index rows,
                       const std::function<Vector(const Response&)>& residuals) {
  // Eigen takes differences in proportion to x, so x is 1 + step.
  const auto response_at = [&](const Vector& x) {
    Response response = start;
    for (Eigen::Index k = 0; k < x.size(); ++k)
      response[parts[k]] = shifted(parts[k], start[parts[k]], x[k] - 1);
    return response;
  };
  struct Problem : Eigen::DenseFunctor<double> {
    std::function<Vector(const Vector&)> residuals_at;
    int operator()(const Vector& x, Vector& values) const {
      values = residuals_at(x);
      return 0;
    }
  };
  Vector x = Vector::Ones(std::ssize(parts));
  Eigen::NumericalDiff<Problem> problem(Problem{{static_cast<int>(x.size()), static_cast<int>(rows)},
                                                [&](const Vector& at) { return residuals(response_at(at)); }},
                                        1e-8);
  Eigen::LevenbergMarquardt solver(problem);
  solver.setExternalScaling(true);
  solver.diag() = x;
  solver.setFactor(1 / x.norm());
  solver.setFtol(0.01 / static_cast<double>(rows));  // A hundredth of one row's variance changes no verdict.
  solver.setXtol(1e-4);
  solver.setMaxfev(300);
  solver.minimize(x);
  return response_at(x);
}

/// The first step from 0 that is not allowed, by doubling and then halving. Infinite if there is none.
double first_refused(const std::function<bool(double)>& allows) {
  double near = 0, far = 0.04;
  while (allows(far)) {
    if (far > 10) return kUnlimited;
    near = std::exchange(far, 2 * far);
  }
  for (int halving = 0; halving < 4 || far - near > 0.02; ++halving) {
    const double middle = (near + far) / 2;
    (allows(middle) ? near : far) = middle;
  }
  return far;
}

/// Of a long log, the parts in which the command changes most, which bounds the time that a fit takes. By
/// squares, one step counts for more than the same change made slowly.
Series liveliest_parts(const Drive& drive, const Series& measured) {
  constexpr std::size_t kPartSamples = 4000, kMostParts = 5;
  std::multimap<double, std::span<const Sample>> parts;
  for (std::size_t first = 0; first < measured.size(); first += kPartSamples) {
    const auto part = std::span(measured).subspan(first, std::min(kPartSamples, measured.size() - first));
    const auto commands = between(drive.commands, part.front().time_s, part.back().time_s);
    double changes = 0;
    for (std::size_t k = 1; k < commands.size(); ++k)
      changes += drive.own(commands[k].value - commands[k - 1].value).squaredNorm();
    parts.emplace(changes, part);
    if (parts.size() > kMostParts) parts.erase(parts.begin());
  }
  Series kept;
  for (const auto& [changes, part] : parts) kept.insert(kept.end(), part.begin(), part.end());
  std::ranges::sort(kept, {}, &Sample::time_s);
  return kept;
}

}  // namespace

ResponseFit::ResponseFit(const Drive& drive, bool of_rate, const Response& given)
    : drive_(&drive),
      seen_(drive.distance.empty() ? Seen::integral : Seen::heading),
      samples_(liveliest_parts(drive, of_rate ? drive.rate : drive.integral)),
      measured_(drive.size * samples_.size()) {
  if (of_rate) seen_ = Seen::rate;
  double last_s = -kUnlimited, block_end_s = 0;
  bool leading_in = true;
  for (Eigen::Index row = 0; const auto& [time_s, value] : samples_) {
    const bool afresh = time_s - std::exchange(last_s, time_s) > kLongestGapSeconds;
    if (afresh || time_s >= block_end_s) {
      leading_in = afresh;
      block_end_s = time_s + (afresh ? kLeadInSeconds : kBlockSeconds);
      if (!afresh) blocks_.push_back({.first = row});
    }
    if (!leading_in) blocks_.back().rows += drive.size;
    measured_.segment(std::exchange(row, row + drive.size), drive.size) = value.head(drive.size);
  }
  lack_ = "is never measured for 1 s on end";
  if (blocks_.empty() || last_s - samples_[0].time_s < 1) return;
  lack_ = "is never told to change while it is measured";
  const Point first = drive.own(held_at(drive.commands, samples_[0].time_s));
  for (const auto& [time_s, command] : between(drive.commands, -kUnlimited, last_s)) {
    if (time_s > samples_[0].time_s && drive.own(command) != first) lack_ = {};
    levels_.push_back(drive.own(command).norm());
  }
  if (!lack_.empty()) return;
  std::ranges::sort(levels_);
  levels_.erase(std::ranges::unique(levels_).begin(), levels_.end());
  std::erase(levels_, 0);

  // At first only what no response could explain counts for less.
  best_.residuals = centred(measured_);
  weigh_blocks(true, 3 * levels_.back());
  for (const double latency : {0.01, 0.07, 0.15, 0.3, 0.6, 1.0}) {
    for (const double lag : {0.03, 0.1, 0.3, 1.0})
      best_ = std::min(best_,
                       tried(with(with(with_wheels(kIdealResponse, given), kLatency, latency), kLag, lag)));
  }
  weigh_blocks(true, 0.3 * levels_.back() * gain());
  best_ = refined(best());
  fit_targets(false);
  // A limit that is never reached has no slope, so the search starts from several that are.
  const Trial unlimited = best_;
  for (const double fraction : {0.7, 0.35, 0.15}) {
    Response start = with(unlimited.response, kLag, fraction * unlimited.response[kLag]);
    start[kSpeedUp] = start[kBrake] = fraction * unlimited.peaks.change;
    best_ = std::min(best_, refined(start));
  }
  fit_targets(true);

  // The explained motion must stand ten standard errors clear of none.
  const double explained = target_.squaredNorm() - best_.cost;
  if (explained <= 100 * best_.cost / static_cast<double>(measured_.size()))
    lack_ = "follows its command by too little to stand out from the noise";
  // Noise drops out of the product of neighbours.
  const Eigen::Index pairs = measured_.size() - drive.size;
  const double left = best_.residuals.head(pairs).dot(best_.residuals.tail(pairs));
  unexplained_ = left > 0 ? std::sqrt(left / (explained + left)) : 0;
  for (int pass = 0; lack_.empty() && pass < 3; ++pass) {
    weigh_blocks(false, 5 * kFinestNoise * levels_.back() * gain());
    best_ = refined(best());
  }
}

Vector ResponseFit::centred(const Vector& values) const {
  Vector weighed = Vector::Zero(values.size());
  for (const Block& block : blocks_) {
    block.of(weighed) = block.weight * block.of(values);
    Eigen::Map<Matrix> axes(&weighed[block.first], drive().size, block.rows / drive().size);
    if (seen_ != Seen::rate) axes.colwise() -= axes.rowwise().mean().eval();
  }
  return weighed;
}

ResponseFit::Trial ResponseFit::tried(const Response& response) const {
  Trial trial{.response = response};
  const Vector shape = centred(predict(drive(), samples_, response, seen_, trial.peaks));
  const double power = shape.squaredNorm();
  trial.gain = power > 1e-18 ? shape.dot(target_) / power : 0;
  trial.residuals = target_ - trial.gain * shape;
  // If every command saturates, nothing tells the gain from the limits. The first row, which is never fitted,
  // then pulls it gently towards 1.
  const double size = std::abs(trial.gain) + 1e-9;
  if (seen_ != Seen::heading)
    trial.residuals[0] = 0.1 * levels_.back() * std::min(size, 1.0) * std::log(size);
  trial.cost = trial.residuals.squaredNorm();
  return trial;
}

ResponseFit::Trial ResponseFit::refined(const Response& start, std::optional<ResponsePart> fixed) const {
  std::vector<ResponsePart> parts;
  for (int k = 0; k <= (fixed ? kBrake : kReverseTop); ++k) {
    if (fixed != k && (k <= kLag || start[k] != kIdealResponse[k]))
      parts.push_back(static_cast<ResponsePart>(k));
  }
  return tried(least_squares(start, parts, measured_.size(),
                             [&](const Response& one) { return tried(one).residuals; }));
}

/// The variance of a row.
double ResponseFit::noise() const {
  return std::max(best_.cost / static_cast<double>(measured_.size()),
                  std::pow(kFinestNoise * levels_.back() * gain(), 2));
}

/// The rise in cost must stand out from independent noise, and from how much the blocks disagree about it.
/// The second is the sandwich estimate, which allows for slow errors and for a body unlike the equation.
bool ResponseFit::clearly_worse(const Trial& worse, const Trial& better) const {
  double disagreement = 0;
  for (const Block& block : blocks_)
    disagreement +=
        std::pow((block.of(worse.residuals) - block.of(better.residuals)).dot(block.of(better.residuals)), 2);
  return worse.cost - better.cost >
         kStandardErrors * std::max(kStandardErrors * noise(), std::sqrt(disagreement));
}

/// A block that fits worse than most has something that the equation lacks, such as a skid or a motor that
/// two drives share, and counts by the inverse of its variance. A `gross` error, as of a lost marker, hardly
/// counts.
void ResponseFit::weigh_blocks(bool gross, double least_error) {
  std::vector<double> variances;
  for (const Block& block : blocks_)
    variances.push_back((block.of(best_.residuals) / block.weight).squaredNorm() /
                        static_cast<double>(block.rows));
  const double typical = gross ? 16 * quantile_of(variances, 0.8) : 1.5 * quantile_of(variances, 0.5);
  const double ordinary = std::max({typical, least_error * least_error, 1e-30});
  for (std::size_t k = 0; k < blocks_.size(); ++k)
    blocks_[k].weight = std::pow(ordinary / std::max(ordinary, variances[k]), gross ? 2 : 0.5);
  target_ = centred(measured_);
}

/// A slow start also looks like friction or a wheel limit, which then leave much of the error where they act.
bool ResponseFit::is_explained_by_best(const Trial& without) const {
  const Eigen::ArrayXd acts = (without.residuals - best_.residuals).array().square();
  const auto error = [&](const Trial& one) {
    return (acts * (one.residuals.array().square() - noise())).sum();
  };
  return error(best_) < 0.2 * error(without) && without.cost - best_.cost > 25 * noise();
}

/// Each part of `target_of` is kept only if it is clearly needed, because it could stand in for the gain.
void ResponseFit::fit_targets(bool finally) {
  const auto adopt = [&](const Response& start) {
    if (Trial trial = start == best() ? best_ : refined(start); clearly_worse(best_, trial))
      best_ = std::move(trial);
  };
  const auto lacks = [&](ResponsePart part) { return best()[part] == kIdealResponse[part]; };
  // A dead band has no slope, so it is tried at the sizes of the smaller commands.
  const auto small = std::ranges::lower_bound(levels_, 0.6 * levels_.back()) - levels_.begin();
  Trial banded = best_;
  for (std::ptrdiff_t k = 0; k < small; k += 1 + std::max(k / 20, small / 2000))
    banded = std::min(banded, tried(with(best(), kDeadBand, levels_[k])));
  if (banded < best_) best_ = refined(banded.response);
  const auto lowered = [&](const Response& start, ResponsePart top) {
    const double peak = top == kTop ? peaks().forward : peaks().reverse;
    return peak > 0 && lacks(top) ? with(start, top, 0.8 * peak) : start;
  };
  adopt(lowered(lowered(best(), kTop), kReverseTop));
  for (const ResponsePart top : {kTop, kReverseTop}) adopt(lowered(best(), top));
  if (lacks(kOffset) && small > 0) adopt(with(best(), kOffset, 0.05 * levels_.back()));
  for (const ResponsePart part : {kOffset, kTop, kReverseTop, kDeadBand}) {
    if (lacks(part)) continue;
    Trial trial = refined(with(best(), part, kIdealResponse[part]));
    if (!clearly_worse(trial, best_) || (finally && part == kOffset && !is_explained_by_best(trial)))
      best_ = std::move(trial);
  }
}

double ResponseFit::misfit() const {
  constexpr double kFinestVariance = 1e-7;
  double sum = 0;
  for (const Block& block : blocks_) {
    const Eigen::Map<const Matrix> axes(&best_.residuals[block.first], drive().size,
                                        block.rows / drive().size);
    sum += static_cast<double>(block.rows) *
           ((axes.array() / block.weight).square().rowwise().mean() + kFinestVariance).log().sum();
  }
  return sum / static_cast<double>(measured_.size());
}

Series ResponseFit::motion(std::optional<Seen> what) const {
  Peaks unused;
  Vector rows = (what == Seen::rate ? scale() : gain()) *
                predict(drive(), samples_, best(), what.value_or(seen_), unused);
  if (!what) rows -= measured_;
  Series series = samples_;
  for (Eigen::Index k = 0; k < std::ssize(series); ++k)
    series[k].value.head(drive().size) = rows.segment(k * drive().size, drive().size);
  return series;
}

bool ResponseFit::rules_out(ResponsePart part, double value) const {
  return clearly_worse(refined(with(best(), part, shifted(part, value, 0)), part), best_);
}

Estimate ResponseFit::estimate(ResponsePart part) const {
  const bool delay = part <= kLag;
  const double origin = delay ? best()[part] : std::min(best()[part], peaks().change);
  Response last_allowed = best();
  const double step = first_refused([&](double far) {
    const Trial trial = refined(with(last_allowed, part, shifted(part, origin, delay ? far : -far)), part);
    if (clearly_worse(trial, best_)) return false;
    last_allowed = trial.response;
    return true;
  });
  if (delay) return {origin, origin + 0.1 * step};
  const bool reached = best()[part] <= peaks().change && rules_out(part, kUnlimited);
  const double worst = scale() * origin * std::exp(-step);
  return {reached ? scale() * origin : worst, worst, reached};
}

double ResponseFit::least_followed() const {
  return *std::partition_point(levels_.begin(), levels_.end() - 1, [&](double level) {
    return level <= best()[kDeadBand] || !clearly_worse(tried(with(best(), kDeadBand, level)), best_);
  });
}

/// Either drive alone leaves the limit's two numbers open, so they are fitted to both, in turn with the rest.
std::optional<std::array<Estimate, 2>> ResponseFit::fit_wheels(ResponseFit& speed, ResponseFit& turn) {
  // The search starts from limits that slow some of the arcs, as one that slows none has no slope.
  if (!speed.lack().empty() || !turn.lack().empty()) return {};
  const Eigen::Array2d tops(speed.levels_.back(), turn.levels_.back());
  double sharpest = 0;
  for (const auto& [time_s, command] : speed.drive().commands) {
    if (command.x() * command.y() != 0)
      sharpest = std::max(sharpest, (command.head<2>().array().abs() / tops).sum());
  }
  if (sharpest == 0) return {};
  std::array fits{speed, turn};
  // A candidate has the speed's wheel parts. If it has no top, the wheels must explain the drives' tops too.
  const auto response_of = [&](int k, Response wheels) {
    if (k == 1) std::swap(wheels[kOwnWheels], wheels[kOtherWheels]);
    Response response = with_wheels(fits[k].best(), wheels);
    if (wheels[kTop] == kNeverReached) response[kTop] = response[kReverseTop] = kNeverReached;
    return response;
  };
  Vector rows(speed.measured_.size() + turn.measured_.size());
  const auto residuals = [&](const Response& wheels) {
    const auto of = [&](int k) {
      return Vector(fits[k].tried(response_of(k, wheels)).residuals / std::sqrt(fits[k].noise()));
    };
    rows << of(0), of(1);
    return rows;
  };
  // Tops and clipping can mimic the plainer limit, and so must fit better by a margin.
  const auto cost = [&](const Response& one) {
    return residuals(one).squaredNorm() * (1 + 0.03 * (one[kClipsWheels] + (one[kTop] == 0 ? 1 : 0)));
  };
  std::vector<Response> found(8, kIdealResponse);
  Response likeliest = kIdealResponse;
  for (int round = 0; round < 4; ++round) {
    for (int k = 0; k < 2 && round > 0; ++k)
      fits[k] = {fits[k].drive(), fits[k].seen() == Seen::rate, response_of(k, likeliest)};
    for (unsigned k = 0; Response & wheels : found) {
      const Eigen::Array2d start = tops * sharpest * (k % 2 == 0 ? 0.6 : 0.9);
      wheels = with(with(wheels, kClipsWheels, k & 2U), kTop, k < 4 ? kNeverReached : 0);
      wheels = least_squares(with(with(wheels, kOwnWheels, start[0]), kOtherWheels, start[1]),
                             {kOwnWheels, kOtherWheels}, rows.size(), residuals);
      ++k;
    }
    const double before = cost(std::exchange(likeliest, std::ranges::min(found, {}, cost)));
    if (cost(likeliest) > cost(with(kIdealResponse, kTop, 0))) return {};
    if (round > 0 && cost(likeliest) > before - 1) break;
  }
  const auto needs_it = [](const ResponseFit& fit, const ResponseFit& plain) {
    const Trial without = fit.refined(plain.best());
    return fit.clearly_worse(without, fit.best_) && fit.is_explained_by_best(without);
  };
  if (!needs_it(fits[0], speed) && !needs_it(fits[1], turn)) return {};
  std::tie(speed, turn) = std::tie(fits[0], fits[1]);

  const auto is_allowed = [&](const Response& wheels) {
    const auto in = [&](int k) {
      return fits[k].clearly_worse(fits[k].tried(response_of(k, wheels)),
                                   fits[k].tried(response_of(k, likeliest)));
    };
    return !in(0) && !in(1);
  };
  const auto estimate = [&](const ResponseFit& fit, ResponsePart part, ResponsePart free) {
    double worst = likeliest[part];
    for (const Response& start : found) {
      const auto allows = [&](double far) {
        return is_allowed(least_squares(with(start, part, shifted(part, start[part], -far)), {free},
                                        rows.size(), residuals));
      };
      if (is_allowed(start)) worst = std::min(worst, start[part] * std::exp(-first_refused(allows)));
    }
    const double scale = std::min(1.0, fit.gain());
    return Estimate{scale * likeliest[part], scale * worst, worst > 0.9 * likeliest[part]};
  };
  return {{estimate(speed, kOwnWheels, kOtherWheels), estimate(turn, kOtherWheels, kOwnWheels)}};
}

}  // namespace cbfnet::detail::identification
