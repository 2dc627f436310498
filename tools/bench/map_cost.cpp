#include <fmt/core.h>

#include <cbfnet/simulated_fleet.hpp>
#include <numeric>

#include "agents/output_file.hpp"
#include "tools/bench/benchmarks.hpp"
#include "tools/bench/temporary_folder.hpp"
#include "tools/bench/timed_run.hpp"

namespace cbfnet::bench {
namespace {

constexpr std::array kMapSides{1000, 2000, 4000};
constexpr double kCellM = 0.05;
/// Square shelves of 2 m stand this far apart, so the robots' corner is the same in every map.
constexpr int kShelfPitch = 100;
constexpr std::size_t kAisles = 8;
constexpr std::size_t kMostMapRobots = 136;  // They fill the aisles of the smallest map.

std::filesystem::path write_warehouse(const std::filesystem::path& folder, int side) {
  const auto is_shelf = [](int cell) { return cell % kShelfPitch >= 30 && cell % kShelfPitch < 70; };
  std::string image = fmt::format("P5\n{0} {0}\n255\n", side);
  for (int row = 0; row < side; ++row) {
    for (int column = 0; column < side; ++column) image += is_shelf(row) && is_shelf(column) ? '\0' : '\xFE';
  }
  detail::write_whole(folder / "map.pgm", image);
  detail::write_whole(folder / "map.yaml",
                      fmt::format("image: map.pgm\nresolution: {}\norigin: [0, 0, 0]\nnegate: 0\n"
                                  "occupied_thresh: 0.65\nfree_thresh: 0.196\n",
                                  kCellM));
  return folder / "map.yaml";
}

/// Each robot goes round a shelf to the next aisle.
Scenario errands_on(const MapPtr& map, std::size_t robots) {
  constexpr double kPitchM = kShelfPitch * kCellM;
  Scenario scenario;
  scenario.fleet.map = map;
  scenario.fleet.rate = 20;
  scenario.duration_s = 6;
  const ModelPtr model = differential_drive(1, 1, 2, 4);
  for (std::size_t k = 0; k < robots; ++k) {
    const std::size_t place_in_aisle = k / kAisles;
    const Point start(kPitchM * static_cast<double>(1 + k % kAisles),
                      kPitchM * static_cast<double>(1 + place_in_aisle) / 2, 0);
    scenario.fleet.robots.push_back({fmt::format("r{}", k), model, 0.25, start});
    scenario.tasks.push_back({start + Point(kPitchM, kPitchM, 0)});
  }
  return scenario;
}

struct SetUpCost {
  double seconds{}, heap_bytes{};
};

/// From the file to the end of the first second of steering, by which time every robot has planned.
SetUpCost set_up(const std::filesystem::path& file, std::size_t robots) {
  SetUpCost cost;
  const auto once = [&] {
    const double heap_before = heap_in_use();
    const Scenario scenario = errands_on(load_map(file), robots);
    std::vector<Vector> states;
    std::vector<Point> goals;
    for (std::size_t k = 0; k < robots; ++k) {
      const Fleet::Robot& robot = scenario.fleet.robots[k];
      states.push_back(robot.model->state_at(robot.start, Point::Zero(), 0));
      goals.push_back(scenario.tasks[k].goal);
    }
    SimulatedFleet fleet(scenario.fleet);
    for (int step = 0; step < scenario.fleet.rate; ++step) fleet.steer(states, goals);
    cost.heap_bytes = std::max(cost.heap_bytes, heap_in_use() - heap_before);
  };
  cost.seconds = processor_seconds(once, 3);
  return cost;
}

/// Later runs in a process are a little slower, so each map takes each turn once.
std::vector<Costs> step_costs_on(const std::vector<MapPtr>& maps, std::size_t robots) {
  std::vector<Costs> costs(maps.size());
  for (std::size_t round = 0; round < maps.size(); ++round) {
    for (std::size_t turn = 0; turn < maps.size(); ++turn) {
      const std::size_t k = (round + turn) % maps.size();
      timed_run(errands_on(maps[k], robots), 1, 1, costs[k]);
    }
  }
  return costs;
}

}  // namespace

detail::Sheet map_cost(const Settings& settings) {
  const std::size_t robots = settings.robots.value_or(100);
  if (robots > kMostMapRobots)
    throw BadInput(fmt::format("--robots: must be at most {} for this benchmark", kMostMapRobots));
  const std::string fleet = fmt::format("{} robots", robots);
  const std::vector<std::string> names{"million cells",
                                       "load, ms",
                                       "load and set up one robot, ms",
                                       "load and set up " + fleet + ", ms",
                                       "memory with one robot, MB",
                                       "memory with " + fleet + ", MB",
                                       "memory for each further robot, kB",
                                       "one robot's step, mean, µs",
                                       "one robot's step, median, µs"};
  std::vector<std::vector<double>> columns;
  std::vector<MapPtr> maps;
  detail::Sheet sheet{{{"cells a side"}}};
  for (const int side : kMapSides) {
    fmt::print(stderr, "map: {0} by {0} cells\n", side);
    const TemporaryFolder folder;
    const std::filesystem::path file = write_warehouse(folder.path(), side);
    const double load_s = processor_seconds([&] { load_map(file); }, 3);
    const SetUpCost alone = set_up(file, 1);
    const SetUpCost together = set_up(file, robots);
    maps.push_back(load_map(file));
    columns.push_back({side * side / 1e6, 1e3 * load_s, 1e3 * alone.seconds, 1e3 * together.seconds,
                       alone.heap_bytes / 1e6, together.heap_bytes / 1e6,
                       (together.heap_bytes - alone.heap_bytes) / 1e3 / static_cast<double>(robots - 1)});
    sheet.rows[0].push_back(std::to_string(side));
  }
  std::vector<Costs> costs = step_costs_on(maps, robots);
  for (std::size_t k = 0; k < maps.size(); ++k) {
    std::vector<float>& step_s = costs[k].step_s;
    std::ranges::sort(step_s);
    columns[k].push_back(1e6 * std::accumulate(step_s.begin(), step_s.end(), 0.0) /
                         static_cast<double>(step_s.size()));
    columns[k].push_back(1e6 * step_s[step_s.size() / 2]);
  }
  sheet.rows[0].insert(sheet.rows[0].end(), {"2000 ÷ 1000", "4000 ÷ 2000"});
  for (std::size_t line = 0; line < names.size(); ++line) {
    std::vector<std::string>& row = sheet.rows.emplace_back(1, names[line]);
    for (const std::vector<double>& column : columns) row.push_back(fmt::format("{:.2f}", column[line]));
    for (std::size_t k = 1; k < columns.size(); ++k)
      row.push_back(fmt::format("{:.2f}", columns[k][line] / columns[k - 1][line]));
  }
  return sheet;
}

}  // namespace cbfnet::bench
