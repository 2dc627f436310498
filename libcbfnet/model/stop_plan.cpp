#include "model/stop_plan.hpp"

#include <fmt/format.h>

#include <mutex>
#include <unordered_map>

#include "model/derived_model.hpp"

namespace cbfnet::detail {
namespace {

/// What the trials showed is multiplied by this, for the states that they missed.
constexpr double kSafetyFactor = 1.5;

using Trials = std::vector<StopTrial>;

/// Throws BadInput if a plain trial failed, or most of the others did. The rest are returned: the filter
/// keeps the robot from states such as those that failed, since it rolls out the stop after each input.
Trials passed(const StopSubject& subject, Trials trials) {
  const auto fails = [](const StopTrial& trial) { return !trial.fault.empty(); };
  const auto failed = std::ranges::find_if(trials, fails);
  if (failed != trials.end() &&
      (failed->plain || 2 * std::ranges::count_if(trials, fails) > std::ssize(trials))) {
    const Drive& drive = subject.drive;
    const std::string delays = drive.is_ideal() ? ""
                                                : fmt::format("with a lag of {:g} s and a latency of {:g} s ",
                                                              drive.lag_s, drive.latency_s);
    throw BadInput(fmt::format("{}{} at the state [{:.3g}]", delays, failed->fault,
                               fmt::join(failed->faulty_state.begin(), failed->faulty_state.end(), ", ")));
  }
  std::erase_if(trials, fails);
  return trials;
}

/// Whether it only slowed down, within the capsule that the formulas give.
bool brakes_plainly(const StopSubject& subject, const StopTrial& trial) {
  const Drive& drive = subject.drive;
  const Motion motion = drive.model->motion(trial.state);
  const Capsule room =
      stopping_room({0, subject.max_speed, drive.model->traits().agility}, motion, 0, drive.step_s);
  const Point axis = (room.to - room.from).normalized();
  const auto is_inside = [&](const Point& point) {
    const double along = std::clamp(axis.dot(point - room.from), 0.0, (room.to - room.from).norm());
    return (point - room.from - along * axis).norm() <= subject.tolerance();
  };
  return trial.fault.empty() && std::ranges::all_of(trial.path, is_inside) &&
         trial.top_speed <= velocity_of(motion).norm() + subject.tolerance();
}

/// Null unless the model's stop asks for, and gets, the last derivative that a chain's would.
std::shared_ptr<const IntegratorChain> chain_like(const Drive& drive, const Trials& trials) {
  const Model::Traits& traits = drive.model->traits();
  Vector input;
  const auto is_alike = [&](const StopTrial& trial) {
    const Motion motion = drive.model->motion(trial.state);
    drive.model->brake(trial.state, drive.response_s(), input);
    const Point wanted = braking_derivative(motion, traits.agility, drive.response_s());
    return (last_derivative_of(motion, input) - wanted).norm() <= 1e-6 * traits.agility.sure;
  };
  if (drive.stock != nullptr || traits.order <= 2 || !std::ranges::all_of(trials, is_alike)) return nullptr;
  return std::make_shared<IntegratorChain>(traits.name, traits.dimension, traits.order, traits.agility);
}

/// How far the first path goes beyond the hull of the second, in the worst of some directions.
double excess(std::span<const Point> path, std::span<const Point> over, int dimension) {
  constexpr int kCompassPoints = 12;
  const auto extent = [](std::span<const Point> points, const Point& direction) {
    double most = -kUnlimited;
    for (const Point& point : points) most = std::max(most, direction.dot(point));
    return most;
  };
  double worst = 0;
  for (int k = 0; k < kCompassPoints; ++k) {
    for (int tilt = 2 - dimension; tilt <= dimension - 2; ++tilt) {
      const Point direction =
          (along(2 * std::numbers::pi * k / kCompassPoints) + 2 * tilt * Point::UnitZ()).normalized();
      worst = std::max(worst, extent(path, direction) - extent(over, direction));
    }
  }
  return worst;
}

struct Comparison {
  double beyond{};  ///< The true stop's distance or speed, less the rollout's.
  double rolled{}, lead{};
};

/// Of the misses that cover every comparison, the one that is least as a rule. Smooth driving has far less
/// lead than the harsh trials.
Miss fit_miss(const std::vector<Comparison>& comparisons) {
  constexpr int kTries = 20;
  constexpr double kUsualLead = 0.2;
  double whole_part = 0;
  Comparison sum;
  for (const auto& [beyond, rolled, lead] : comparisons) {
    whole_part = std::max(whole_part, beyond / rolled);
    sum = {0, sum.rolled + rolled, sum.lead + kUsualLead * lead};
  }
  Miss best{whole_part};
  for (int k = 1; k <= kTries; ++k) {
    Miss miss{whole_part * std::pow(0.75, k)};
    for (const auto& [beyond, rolled, lead] : comparisons) {
      if (beyond > miss.part * rolled)
        miss.per_lead = std::max(miss.per_lead, (beyond - miss.part * rolled) / lead);
    }
    if (miss.of(sum.rolled, sum.lead) < best.of(sum.rolled, sum.lead)) best = miss;
  }
  return {kSafetyFactor * best.part, kSafetyFactor * best.per_lead};
}

/// Sets the plan's misses, and its bound. Returns false if a rollout did not settle where the true stop did.
bool compare_with_rollouts(const Trials& trials, StopPlan& plan) {
  Rollout rollout;
  std::vector<Comparison> distances;
  std::vector<Comparison> speeds;
  double roughness = 0;
  for (const StopTrial& trial : trials) {
    rollout.run(plan, trial.measured, trial.state);
    if (!rollout.settles()) continue;
    const double beyond = excess(trial.path, rollout.path(), plan.model->traits().dimension);
    distances.push_back({beyond - rollout.roughness(), rollout.reach() + plan.tolerance, rollout.lead()});
    // The speed that the body already had is no fault of this stop's. Only speeds near the limit matter.
    speeds.push_back({trial.top_speed - std::max(rollout.top_speed(), trial.first_speed), plan.bound.speed,
                      rollout.lead()});
    roughness = std::max(roughness, rollout.roughness());
  }
  plan.distance_miss = fit_miss(distances);
  plan.speed_miss = fit_miss(speeds);
  plan.bound.distance = plan.tolerance;
  for (const auto& [beyond, reach, lead] : distances)
    plan.bound.distance =
        std::max(plan.bound.distance, 1.2 * (reach + plan.distance_miss.of(reach, lead)) + roughness);
  return distances.size() == trials.size();
}

void note_shape_of_stops(const StopSubject& subject, const Trials& trials, StopPlan& plan) {
  for (const StopTrial& trial : trials) {
    plan.horizon_s = std::max(plan.horizon_s, 1.25 * trial.grew_s);
    if (!trial.plain) continue;
    if (std::isinf(subject.max_speed)) plan.bound.speed = std::max(plan.bound.speed, trial.top_speed);
    if (trial.loop_radius < std::max(subject.radius / 4, plan.circle_radius)) continue;
    plan.circle_radius = trial.loop_radius;
    plan.circle_speed = trial.loop_speed;
    if (trial.loop_speed > 1.001 * subject.max_speed)
      throw BadInput(fmt::format("keeps a speed of {:.3g} m/s, which is above max_speed", trial.loop_speed));
  }
}

StopPlanPtr plan_afresh(const StopSubject& subject) {
  constexpr double kLongestLeapS = 0.32;
  constexpr double kTolerableMiss = 0.03;
  const Drive& drive = subject.drive;
  StopPlan plan{.model = drive.model,
                .derived = dynamic_cast<const DerivedModel*>(drive.model.get()),
                .hold_s = drive.step_s,
                .horizon_s = 4 * drive.step_s,
                .tolerance = subject.tolerance(),
                .bound = {.speed = subject.cruise_speed}};
  StopSubject ideal = subject;
  ideal.drive = {drive.model, 0, 0, drive.step_s};
  Trials trials = try_stops(ideal, 8, 32, 1);
  if (drive.model->traits().order <= 2 && !has_backup(*drive.model) &&
      std::ranges::all_of(trials, [&](const StopTrial& trial) { return brakes_plainly(ideal, trial); }))
    return nullptr;
  trials = passed(ideal, std::move(trials));
  note_shape_of_stops(subject, trials, plan);
  plan.chain = chain_like(drive, trials);

  // The longest leap, in whole steps, with which rollouts are nearly right.
  for (int steps = std::max(1, static_cast<int>(kLongestLeapS / drive.step_s + 1e-9));;
       steps = 2 * steps / 3) {
    plan.leap_s = steps * drive.step_s;
    const bool settles = compare_with_rollouts(trials, plan);
    if (steps == 1 ||
        (settles && std::max(plan.distance_miss.part, 2 * plan.speed_miss.part) <= kTolerableMiss))
      break;
  }
  if (drive.is_ideal()) return std::make_shared<const StopPlan>(std::move(plan));

  // A body may be as slow as stated, or quicker.
  plan.hold_s = drive.response_s();
  trials = passed(subject, try_stops(subject, 4, 16, 1));
  std::ranges::move(passed(subject, try_stops(subject, 4, 16, 0)), std::back_inserter(trials));
  note_shape_of_stops(subject, trials, plan);
  const StopPlan for_ideal = plan;
  compare_with_rollouts(trials, plan);
  plan.bound.distance = std::max(plan.bound.distance, for_ideal.bound.distance);
  plan.distance_miss.part = std::max(plan.distance_miss.part, for_ideal.distance_miss.part);
  plan.speed_miss.part = std::max(plan.speed_miss.part, for_ideal.speed_miss.part);
  return std::make_shared<const StopPlan>(std::move(plan));
}

/// Stock models with the same limits are alike. Any other is known by its address.
std::string key_of(const StopSubject& subject) {
  const Drive& drive = subject.drive;
  std::string key = fmt::format("{} {} {} {} {} {} ", drive.lag_s, drive.latency_s, drive.step_s,
                                subject.radius, subject.cruise_speed, subject.max_speed);
  if (drive.stock == nullptr) return key + fmt::format("{}", fmt::ptr(drive.model.get()));
  key += fmt::format("{} {}", drive.model->traits().name, drive.model->traits().dimension);
  for (const auto& [name, limit] : drive.stock->limits()) key += fmt::format(" {}", limit[0]);
  return key;
}

}  // namespace

bool has_backup(const Model& model) {
  const auto* derived = dynamic_cast<const DerivedModel*>(&model);
  return derived != nullptr && derived->has_backup();
}

StopPlanPtr plan_stop(const StopSubject& subject) {
  constexpr std::size_t kMostRemembered = 1024;
  // Each answer keeps its model alive, so no other can get that address.
  static std::unordered_map<std::string, std::pair<ModelPtr, StopPlanPtr>> answers;
  static std::mutex mutex;
  const std::string key = key_of(subject);
  std::unique_lock lock(mutex);
  if (const auto known = answers.find(key); known != answers.end()) return known->second.second;
  lock.unlock();
  StopPlanPtr plan = plan_afresh(subject);
  lock.lock();
  if (answers.size() >= kMostRemembered) answers.clear();
  return answers.try_emplace(key, subject.drive.model, std::move(plan)).first->second.second;
}

}  // namespace cbfnet::detail
