#include <fmt/core.h>

#include <cbfnet/simulated_fleet.hpp>
#include <numbers>

#include "sim/experiment/study.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

// A hall with three rows of three pillars, and small two-wheeled robots. Aisles run between the pillars and
// round them, and every crossing of two is a station.
constexpr int kAisles = 4;
constexpr double kPitch = 1.1;
constexpr double kPillarRadius = 0.15;
constexpr std::size_t kErrandRobots = 6;
constexpr double kBodyRadius = 0.105;
constexpr double kTopSpeed = 0.22;
constexpr double kErrandsS = 300;

enum class Call : std::uint8_t { only_filter, step, follow, steer };
constexpr std::array kCallNames{"only_filter", "step", "follow", "steer"};

Point station(std::uint32_t number) {
  const std::uint32_t row = number / kAisles;
  return kPitch * Point(number % kAisles, row, 0);
}

/// A plain navigation stack that knows of no other robot. Its path runs along the middle of two aisles, and
/// it follows that by pure pursuit.
class Stack {
 public:
  Stack(std::uint32_t start, std::uint64_t seed) : station_(start), random_(seed) { next_errand(); }

  /// Call once a step.
  void note(const Point& here) {
    const auto distance = [&](std::size_t index) { return (path_[index] - here).norm(); };
    while (passed_ + 1 < path_.size() && distance(passed_ + 1) <= distance(passed_)) ++passed_;
    if ((goal() - here).norm() > kArrivesWithin) return;
    ++done_;
    next_errand();
  }
  [[nodiscard]] Vector command(const Point& here, double heading) const {
    const auto ahead = std::find_if(path().begin(), path().end() - 1,
                                    [&](const Point& point) { return (point - here).norm() > kLook; });
    const Point offset = *ahead - here;
    const double error = std::remainder(std::atan2(offset.y(), offset.x()) - heading, 2 * std::numbers::pi);
    if (std::abs(error) > std::numbers::pi / 4) return Eigen::Vector2d(0, std::copysign(1.2, error));
    return Eigen::Vector2d(kTopSpeed, 2 * kTopSpeed * std::sin(error) / offset.norm());
  }
  [[nodiscard]] std::span<const Point> path() const { return std::span(path_).subspan(passed_); }
  [[nodiscard]] const Point& goal() const { return path_.back(); }
  [[nodiscard]] int done() const { return done_; }

 private:
  static constexpr double kLook = 0.3;
  static constexpr double kArrivesWithin = 0.25;

  void next_errand() {
    constexpr double kSpacing = 0.05;
    path_ = {station(station_)};
    passed_ = 0;
    station_ = (station_ + 1 + random_.below(kAisles * kAisles - 1)) % (kAisles * kAisles);
    for (const Point& corner : {Point(station(station_).x(), path_[0].y(), 0), station(station_)}) {
      while ((corner - path_.back()).norm() > kSpacing / 2)
        path_.emplace_back(path_.back() + kSpacing * (corner - path_.back()).normalized());
    }
  }

  std::uint32_t station_;
  RandomSource random_;
  std::vector<Point> path_;
  std::size_t passed_{};
  int done_{};
};

struct ErrandRun {
  double done{};
  double gap = kUnlimited;
};

Fleet empty_hall() {
  Fleet fleet{.rate = 20, .position_error = 0.02};
  for (int pillar = 0; pillar < kAisles * (kAisles - 1); ++pillar) {
    if (pillar % kAisles < kAisles - 1)
      fleet.obstacles.push_back(
          {Obstacle::Kind::sphere, station(pillar) + Point(kPitch, kPitch, 0) / 2, kPillarRadius});
  }
  fleet.workspace = {Point(-0.5, -0.5, 0), station(kAisles * kAisles - 1) + Point(0.5, 0.5, 0)};
  return fleet;
}

/// Of `count` robots from the one numbered `first`. Each has the same errands whoever else is there.
ErrandRun run_errands(std::uint64_t seed, Call call, Allocation allocation, std::size_t first,
                      std::size_t count) {
  const ModelPtr model = differential_drive(kTopSpeed, 1, 1.5, 3);
  Fleet fleet = empty_hall();
  fleet.allocation = allocation;
  fleet.detours = call != Call::only_filter;
  std::vector<Stack> stacks;
  std::vector<Vector> states;
  for (std::size_t robot = first; robot < first + count; ++robot) {
    const auto start = static_cast<std::uint32_t>((seed + 5 * robot) % (kAisles * kAisles));
    fleet.robots.push_back({fmt::format("r{}", robot), model, kBodyRadius, station(start)});
    stacks.emplace_back(start, mix(seed, robot));
    states.push_back(model->state_at(station(start), Point::Zero(), 0));
  }
  SimulatedFleet filters(fleet, {.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06, .seed = seed});
  const auto place = [&](std::size_t robot) { return Point(states[robot][0], states[robot][1], 0); };
  ErrandRun run;
  for (int step = 0; step < kErrandsS * fleet.rate; ++step) {
    std::vector<Vector> commands;
    std::vector<PathView> paths;
    std::vector<Point> goals;
    for (std::size_t robot = 0; robot < count; ++robot) {
      stacks[robot].note(place(robot));
      commands.push_back(stacks[robot].command(place(robot), states[robot][2]));
      paths.emplace_back(stacks[robot].path());
      goals.push_back(stacks[robot].goal());
      for (std::size_t other = 0; other < robot; ++other)
        run.gap = std::min(run.gap, (place(robot) - place(other)).norm() - 2 * kBodyRadius);
    }
    const std::vector<Decision>& decisions = call == Call::follow  ? filters.follow(states, paths)
                                             : call == Call::steer ? filters.steer(states, goals)
                                                                   : filters.step(states, commands);
    for (std::size_t robot = 0; robot < count; ++robot)
      model->advance(states[robot], decisions[robot].input, 1 / fleet.rate);
  }
  for (const Stack& stack : stacks) run.done += stack.done();
  return run;
}

}  // namespace

Findings errands_study(const Plan& plan) {
  constexpr std::array kSplits{Allocation::signed_shares, Allocation::uniform};
  constexpr std::size_t kArms = kCallNames.size() * kSplits.size();
  std::vector<double> alone(plan.runs);
  std::vector<std::array<ErrandRun, kArms>> runs(plan.runs);
  run_jobs(plan, plan.runs, [&](std::size_t job) {
    for (std::size_t robot = 0; robot < kErrandRobots; ++robot)
      alone[job] += run_errands(plan.seed + job, Call::step, kSplits[0], robot, 1).done;
    for (std::size_t arm = 0; arm < kArms; ++arm)
      runs[job][arm] =
          run_errands(plan.seed + job, static_cast<Call>(arm / 2), kSplits.at(arm % 2), 0, kErrandRobots);
  });

  Sheet sheet{{{"call", "allocation", "seed", "errands", "errands_alone", "least_gap"}}};
  for (std::size_t arm = 0; arm < kArms; ++arm) {
    for (std::size_t job = 0; job < plan.runs; ++job) {
      const ErrandRun& run = runs[job][arm];
      sheet.rows.push_back({kCallNames.at(arm / 2), std::string(to_string(kSplits.at(arm % 2))),
                            std::to_string(plan.seed + job), cell(run.done), cell(alone[job]),
                            cell(run.gap)});
    }
  }
  return {{{"errands-runs.csv", sheet.csv()}}};
}

}  // namespace cbfnet::detail
