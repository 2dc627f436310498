#include "sim/report/report.hpp"

#include <fmt/core.h>

#include <bit>
#include <fstream>
#include <nlohmann/json.hpp>

#include "agents/output_file.hpp"
#include "files/base64.hpp"
#include "files/names.hpp"
#include "files/text.hpp"
#include "fleet/placement.hpp"
#include "sim/record/conflict_log.hpp"
#include "sim/record/record_files.hpp"
#include "sim/record/record_folder.hpp"
#include "sim/report/scenery.hpp"
#include "sim/report/stop_steps.hpp"
#include "sim/report/tracks.hpp"

// tools/report/types.d.ts describes the data that this file puts into the page.
namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

constexpr std::size_t kMaxLogBytes = std::size_t{512} << 10U;
constexpr std::size_t kMaxDiagnosisBytes = 2000;
constexpr std::size_t kMaxListed = 100;
constexpr int kMaxJsonDepth = 8;

std::string beginning_of(const fs::path& file, std::size_t most_bytes) {
  std::error_code absent;
  const std::uintmax_t size = fs::file_size(file, absent);
  std::string text(absent ? 0 : std::min<std::uintmax_t>(size, most_bytes), '\0');
  if (!text.empty()) std::ifstream(file, std::ios::binary).read(text.data(), std::ssize(text));
  return text;
}

/// An empty object if the file is missing or damaged.
Json object_in(const fs::path& file) {
  const auto shallow = [](int depth, Json::parse_event_t, Json&) { return depth <= kMaxJsonDepth; };
  Json json = Json::parse(beginning_of(file, 2 * ConflictLog::kMaxBytes), shallow, false);
  return json.is_object() ? json : Json::object();
}

Json point_json(const Point& point) { return {point.x(), point.y(), point.z()}; }

Json robot_json(const Fleet::Robot& robot, const Point& goal) {
  Json corners = Json::array();
  if (const BodyShapePtr shape = shape_of(robot)) {
    for (const Point& corner : shape->corners) corners.push_back({corner.x(), corner.y()});
  }
  return {{"id", robot.id},
          {"model", robot.model->traits().name},
          {"radius", level_radius(robot)},
          {"halfHeight", robot.vertical_radius.value_or(level_radius(robot))},
          {"footprint", corners},
          {"headed", has_heading(*robot.model)},
          {"goal", point_json(goal)}};
}

Json scene_json(const Scenario& scenario, const Point& origin) {
  const Fleet& fleet = scenario.fleet;
  Json scene{{"rate", fleet.rate},
             {"allocation", fleet.allocation_name()},
             {"origin", point_json(origin)},
             {"dimension", fleet.dimension()},
             {"workspace", nullptr}};
  for (const char* list : {"robots", "obstacles", "barriers", "events"}) scene[list] = Json::array();
  for (std::size_t k = 0; k < fleet.robots.size(); ++k)
    scene["robots"].push_back(robot_json(fleet.robots[k], scenario.tasks[k].goal - origin));
  const auto shape_json = [&](const Obstacle& obstacle, const Point& velocity) -> Json {
    return {{"kind", kObstacleNames.at(static_cast<std::size_t>(obstacle.kind))},
            {"center", point_json(obstacle.center - origin)},
            {"radius", obstacle.radius},
            {"size", point_json(obstacle.size)},
            {"velocity", point_json(velocity)}};
  };
  for (const Obstacle& obstacle : fleet.obstacles)
    scene["obstacles"].push_back(shape_json(obstacle, Point::Zero()));
  for (const auto& [shape, velocity] : scenario.moving_obstacles)
    scene["obstacles"].push_back(shape_json(shape, velocity));
  scene["polygons"] = polygons_json(fleet.polygons, origin);
  scene["map"] = fleet.map ? map_json(*fleet.map, origin) : Json();
  if (const auto& workspace = fleet.workspace) {
    scene["workspace"] = {{"center", point_json((workspace->min + workspace->max) / 2 - origin)},
                          {"size", point_json(workspace->max - workspace->min)}};
  }
  for (const Barrier& barrier : fleet.barriers) {
    scene["barriers"].push_back({{"centroid", barrier.kind == Barrier::Kind::centroid},
                                 {"name", barrier.name},
                                 {"robots", barrier.robots},
                                 {"center", point_json(barrier.center - origin)},
                                 {"radius", barrier.radius}});
  }
  for (const Faults::Event& event : scenario.faults.events) {
    scene["events"].push_back({{"kind", kEventNames.at(static_cast<std::size_t>(event.kind))},
                               {"time", event.at_s},
                               {"duration", event.for_s},
                               {"robot", event.robot},
                               {"groups", event.groups},
                               {"amount", event.amount}});
    if (event.kind == Faults::Event::Kind::dead_spot)
      scene["events"].back()["area"] = shape_json(event.area, Point::Zero());
  }
  scene["network"] = {{"loss", scenario.faults.loss},
                      {"duplicate", scenario.faults.duplicate},
                      {"delay", scenario.faults.max_delay_s}};
  return scene;
}

void add_stops(const fs::path& trajectory, const Scenario& scenario, const Point& origin, Json& robots) {
  const std::vector<std::vector<Step>> steps = read_stop_steps(trajectory, scenario);
  for (std::size_t k = 0; k < steps.size(); ++k) {
    robots[k]["stopSteps"] = steps[k];
    Json& stops = robots[k]["stops"] = Json::array();
    for (const Point& stop : scenario.tasks[k].stops) stops.push_back(point_json(stop - origin));
  }
}

Json conflicts_json(const fs::path& folder) {
  Json conflicts = Json::array();
  const std::string name = ConflictLog::has_index(folder / "conflicts") ? "conflicts" : "conflicts.cbfnet";
  Json index = object_in(folder / name / "index.json");
  for (Json& entry : index["conflicts"]) {
    if (conflicts.size() == ConflictLog::kMaxSaved) break;
    if (!entry.is_object() || !entry["time"].is_number() || !entry["end_time"].is_number() ||
        !entry["robots"].is_array() || !entry["diagnosis"].is_string() || !entry["file"].is_string())
      continue;
    Json& robots = entry["robots"];
    if (robots.size() > kMaxListed) robots.erase(robots.begin() + kMaxListed, robots.end());
    conflicts.push_back({{"time", entry["time"]},
                         {"endTime", entry["end_time"]},
                         {"robots", robots},
                         {"file", name + "/" + entry["file"].get<std::string>().substr(0, kMaxListed)},
                         {"diagnosis", entry["diagnosis"].get<std::string>().substr(0, kMaxDiagnosisBytes)}});
  }
  return conflicts;
}

std::string base64(std::span<const float> numbers) {
  static_assert(std::endian::native == std::endian::little, "the page reads little-endian numbers");
  return to_base64({reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
}

Json plots_json(const Plots& plots) {
  Json json{{"width", plots.width}, {"closestStep", plots.closest_step}};
  for (const char* list : {"margin", "gap", "rounds", "infeasible"}) json[list] = Json::array();
  for (const Plots::Bucket& bucket : plots.buckets) {
    json["margin"].push_back(bucket.margin);
    json["gap"].push_back(bucket.gap);
    json["rounds"].push_back(bucket.rounds);
    json["infeasible"].push_back(bucket.infeasible);
  }
  return json;
}

Json track_json(const Track& track) {
  return {{"steps", track.steps}, {"ends", track.ends}, {"stride", track.stride}};
}

std::vector<std::string> gaps_in(const fs::path& folder, Json& summary, const Track& frames,
                                 const Plots& plots, double rate) {
  std::vector<std::string> gaps;
  const double last_s = static_cast<double>(frames.steps.back()) / rate;
  if (!summary["seconds"].is_number()) {
    summary = nullptr;
    gaps.push_back(beginning_of(folder / RecordFolder::kSummary, 1).empty()
                       ? fmt::format("This record was cut short at {:g} s. It has no summary, and may have "
                                     "no list of conflicts.",
                                     last_s)
                       : "summary.json is not a run's summary in JSON and UTF-8, and is left out.");
  } else if (summary["seconds"].get<double>() > last_s + 0.5 / rate) {
    gaps.push_back(fmt::format("This record was cut short: the trajectory ends at {:g} s of {:g} s.", last_s,
                               summary["seconds"].get<double>()));
  }
  if (frames.damaged) gaps.emplace_back("Torn or unreadable rows of trajectory.csv are left out.");
  if (frames.other_encoding)
    gaps.emplace_back("trajectory.csv was read as UTF-8, and is not: save it as that.");
  if (plots.damaged) gaps.emplace_back("Torn or unreadable rows of steps.csv are left out.");
  if (plots.buckets.empty()) gaps.emplace_back("steps.csv has no rows, so the plots are empty.");
  return gaps;
}

/// With `<` escaped, no text can end the script element that holds it.
std::string as_script_text(const Json& json) {
  std::string text;
  for (const char byte : json.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    text += byte == '<' ? "\\u003c" : std::string_view(&byte, 1);
  }
  return text;
}

void write_page(const fs::path& page, const Json& data, const Track& frames, const Track& shares) {
  OutputFile file(page);
  try {
    file.write(page_before_data());
    file.write(R"({"frameNumbers": ")" + base64(frames.numbers));
    file.write(R"(", "shareNumbers": ")" + base64(shares.numbers));
    file.write(R"(", "run": )" + as_script_text(data) + "}");
    file.write(page_after_data());
    file.sync();
  } catch (const MachineFailure&) {
    std::error_code ignored;
    fs::remove(page, ignored);
    throw;
  }
}

}  // namespace

bool is_report(const fs::path& page) {
  constexpr std::size_t kHeadBytes = 1024;
  return beginning_of(page, kHeadBytes).find("<title>cbfnet run</title>") != std::string::npos;
}

std::vector<std::string> write_report(const fs::path& folder, const Scenario& scenario,
                                      const fs::path& page) {
  const Fleet& fleet = scenario.fleet;
  // Single precision holds a position well only near the origin.
  const Point origin = (fleet.robots[0].start / 1000).array().round() * 1000;
  const Plots plots = read_plots(kStepsFile.find(folder), fleet.rate);
  Json data{{"scene", scene_json(scenario, origin)},
            {"conflicts", conflicts_json(folder)},
            {"plots", plots_json(plots)},
            {"summary", object_in(folder / RecordFolder::kSummary)},
            {"statuses", kStatusNames}};

  std::vector<Step> moments{plots.closest_step, plots.worst_step};
  for (const Json& conflict : data["conflicts"])
    moments.push_back(std::llround(conflict["time"].get<double>() * fleet.rate));
  std::set<Step> wanted;
  for (const Step moment : moments) {
    if ((wanted.size() + 1) * fleet.robots.size() <= kMaxPageRows / 4) wanted.insert(moment);
  }
  const fs::path trajectory = folder / kTrajectoryName;
  const Track frames = read_frames(trajectory, fleet, origin, wanted);
  if (frames.steps.empty()) throw BadInput(fmt::format("{}: has no step to show", trajectory.string()));
  add_stops(trajectory, scenario, origin, data["scene"]["robots"]);
  const Track shares = read_shares(kSharesFile.find(folder), fleet, wanted);

  std::vector<std::string> gaps = gaps_in(folder, data["summary"], frames, plots, fleet.rate);
  const std::string log = beginning_of(kLogFile.find(folder), kMaxLogBytes);
  const std::string lines = log.substr(0, log.rfind('\n') + 1);
  if (!is_utf8(lines))
    gaps.emplace_back("The log was read as UTF-8, and is not, so some of its letters are replaced.");
  data.update({{"frames", track_json(frames)},
               {"shares", track_json(shares)},
               {"gaps", gaps},
               {"log", lines},
               {"logIsCut", log.size() == kMaxLogBytes}});
  write_page(page, data, frames, shares);
  return gaps;
}

}  // namespace cbfnet::detail
