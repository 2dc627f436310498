#include "sim/identify/motion_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "agents/trajectory_file.hpp"
#include "sim/identify/table.hpp"

namespace cbfnet::detail::identification {
namespace {

namespace fs = std::filesystem;

/// In SI units. It leaves room for squares and their sums.
constexpr double kLargestLogged = 1e9;
/// Rows from two threads may be this far out of order.
constexpr double kMostDisorderSeconds = 1;
constexpr double kBetweenDrivesSeconds = 10;

std::vector<fs::path> motion_files_in(const fs::path& folder, const std::string& robot) {
  std::error_code error;
  const fs::path inner = fs::is_directory(folder / kMotionFolder, error) ? folder / kMotionFolder : folder;
  std::map<std::string, std::set<fs::path>> by_robot;
  for (const fs::directory_entry& entry : fs::directory_iterator(inner, error)) {
    const std::string stem = entry.path().stem().string();
    if (entry.path().extension() == ".csv" && (stem.starts_with("robot-") || stem.starts_with("robot@")))
      by_robot[stem.substr(0, stem.find('+'))].insert(entry.path());
  }
  if (error) throw BadInput(fmt::format("{}: cannot be read: {}", inner.string(), error.message()));
  const auto found =
      robot.empty() && by_robot.size() == 1 ? by_robot.begin() : by_robot.find(file_stem_for(robot, 0));
  if (found != by_robot.end()) return {found->second.begin(), found->second.end()};
  if (by_robot.empty())
    throw BadInput(folder.string() +
                   ": expected a CSV file, or the folder that `cbfnet-agent --bridge --out` wrote");
  std::vector<std::string> stems;
  for (const auto& entry : by_robot) stems.push_back(entry.first);
  throw BadInput(fmt::format("{}: has the records {:.200}; choose one with --robot ID, or give its file",
                             folder.string(), fmt::to_string(fmt::join(stems, ", "))));
}

/// One file's numbers, with NaN for a blank.
struct LogFile {
  LooseTable table;
  LogColumns columns{};
  ByQuantity<std::vector<double>> values{};
  std::vector<std::size_t> lines{};

  /// By the first number that proves one.
  char decimal_mark() {
    char mark = 0;
    while (mark == 0 && table.next()) {
      for (const auto& column : std::span(columns).subspan(static_cast<int>(Quantity::time))) {
        if (mark == 0 && column && number_in_cell(table.cell(column->index)))
          mark = decimal_mark_in(table.cell(column->index));
      }
    }
    table.rewind();
    return mark == 0 ? '.' : mark;
  }

  double value_of(Quantity quantity, char mark) {
    LogColumn& column = *columns(quantity);
    const std::string_view cell = table.cell(column.index);
    const bool is_time = quantity <= Quantity::command_time;
    std::optional<double> value = is_blank_cell(cell) ? std::nan("") : number_in_cell(cell, mark);
    if (!value && is_time) std::tie(value, column.to_si) = std::pair(clock_time_in_cell(cell), 1);
    if (value && !is_time) *value *= column.to_si.value_or(1);
    if (!value || std::abs(*value) > (is_time ? 1e20 : kLargestLogged)) {
      table.fail(fmt::format(
          "{}: expected a number{}, got '{:.40}'", table.heading()[column.index],
          is_time ? ", or a time such as 2025-03-01T14:05:09.25" : " of at most 1e9 in size", cell));
    }
    return *value;
  }

  /// To seconds. A time since 1970 shows its unit by its size, and any other by the step between rows.
  void convert_times(Quantity quantity, std::vector<std::string>& notes) {
    const std::string_view heading = table.heading()[columns(quantity)->index];
    std::vector<double>& times = values(quantity);
    std::vector<double> given = times;
    std::erase_if(given, [](double time) { return std::isnan(time); });
    if (given.empty()) return;
    std::vector<double> steps;
    for (std::size_t k = 1; k < given.size(); ++k) {
      if (given[k] != given[k - 1]) steps.push_back(std::abs(given[k] - given[k - 1]));
    }
    const double step = quantile_of(steps, 0.5);
    std::optional<double> unit = columns(quantity)->to_si;
    for (const double guess : {1.0, 1e-3, 1e-6, 1e-9}) {
      if (!unit && given.back() * guess > 1e9 && given.back() * guess < 4e9 && step * guess < 100 &&
          step * guess > 1e-6)
        unit = guess;
    }
    if (!unit && step > 1) {
      unit = step < 1e3 ? 1e-3 : step < 1e6 ? 1e-6 : 1e-9;
      notes.push_back(fmt::format("'{}' has no unit and rises by {:g} a row, so it is taken to be in {}.",
                                  heading, step,
                                  step < 1e3   ? "ms"
                                  : step < 1e6 ? "µs"
                                               : "ns"));
    }
    for (double& time : times) time *= unit.value_or(1);
    // Some logs have whole seconds in one column, and the rest in another.
    const std::vector<double>& fractions = values(Quantity::nanoseconds);
    const bool whole = std::ranges::none_of(times, [](double time) { return time > std::floor(time); });
    for (std::size_t k = 0; whole && quantity == Quantity::time && k < fractions.size(); ++k)
      times[k] += 1e-9 * fractions[k];

    const double way = given.back() < given.front() && given.size() > 2 && given[2] < given[0] ? -1 : 1;
    double latest = -kUnlimited;
    std::size_t repeats = 0;
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (way * times[k] < latest - kMostDisorderSeconds) {
        table.fail(
            fmt::format("{}: goes back by {:.3g} s; sort the rows, or give each drive a file of its own",
                        heading, latest - way * times[k]),
            lines[k]);
      }
      repeats += way * times[k] == latest ? 1 : 0;
      latest = std::fmax(latest, way * times[k]);
    }
    if (repeats > 10 && 4 * repeats > 3 * times.size()) {
      table.fail(
          fmt::format("{}: most rows repeat the time of the one before; save the times with more digits",
                      heading),
          lines.front());
    }
  }

  /// From a quaternion if need be, and in radians.
  void convert_heading(std::vector<std::string>& notes) {
    std::vector<double>& heading = values(Quantity::heading);
    if (heading.empty() && columns(Quantity::qz) && columns(Quantity::qw)) {
      for (const Quantity part : {Quantity::qx, Quantity::qy}) values(part).resize(lines.size());
      for (std::size_t k = 0; k < lines.size(); ++k) {
        const double x = values(Quantity::qx)[k], y = values(Quantity::qy)[k], z = values(Quantity::qz)[k],
                     w = values(Quantity::qw)[k];
        heading.push_back(std::atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z));
      }
    }
    if (std::ranges::none_of(heading, [](double angle) { return std::abs(angle) > 7; }) ||
        columns(Quantity::heading)->to_si)
      return;
    constexpr double kFastestTurn = 15;  // rad/s, which as deg/s is a slow turn.
    const std::vector<double>& times = values(Quantity::time);
    std::vector<double> rates;
    for (std::size_t k = 0, last = 0; k < heading.size(); ++k) {
      if (std::isnan(heading[k] + times[k]) || std::abs(times[k] - times[last]) < 0.1) continue;
      const double rate = std::abs((heading[k] - heading[last]) / (times[k] - times[last]));
      if (std::isfinite(rate)) rates.push_back(rate);
      last = k;
    }
    if (quantile_of(std::move(rates), 0.9) < kFastestTurn) return;
    for (double& angle : heading) angle *= std::numbers::pi / 180;
    notes.emplace_back(
        "The heading has no unit and turns too fast for radians, so it is taken to be in degrees. "
        "The filter must be given radians.");
  }
};

/// Reads the files of a log one after another.
class LogReader {
 public:
  explicit LogReader(const LogRequest& request)
      : request_(request), robot_(request.robot), unseen_(request.columns) {}

  void add(const fs::path& path) {
    LogFile file{{path, [&](std::string_view name) { return is_known_column(name, request_); }}};
    auto& [table, columns, values, lines] = file;
    const std::size_t heading_line = table.line();
    if (log_.source.empty()) log_.source = fmt::format("{}:{}", path.string(), heading_line);
    const bool has_units = table.next() && is_row_of_units(table.cells());
    try {
      columns = match_columns(table.heading(), has_units ? table.cells() : Names(), request_);
    } catch (const BadInput& error) {
      table.fail(error.what(), heading_line);
    }
    table.rewind();
    if (!columns(Quantity::time)) std::swap(columns(Quantity::time), columns(Quantity::command_time));
    if (!columns(Quantity::time)) table.fail("has no column of times; name one with --column time=HEADING");
    for (const std::string_view name : table.heading())
      std::erase_if(unseen_,
                    [&](const NamedColumn& named) { return named.heading.empty() || is_named(name, named); });
    read_rows(file);
    if (lines.empty()) return;
    file.convert_times(Quantity::time, log_.notes);
    if (columns(Quantity::command_time)) file.convert_times(Quantity::command_time, log_.notes);
    file.convert_heading(log_.notes);
    append(file);
  }

  MotionLog finish() {
    if (!unseen_.empty())
      throw BadInput(
          fmt::format("{}: has no column '{}', which --column names", log_.source, unseen_[0].heading));
    if (rows_ == 0) {
      throw BadInput(
          fmt::format("{}: has no rows {}", log_.source,
                      request_.robot.empty() ? "below its heading" : "of the robot " + request_.robot));
    }
    for (Series& series : log_.series) {
      std::ranges::stable_sort(series, {}, &Sample::time_s);
      // Of two values at one time, the later holds.
      const auto same_time = [](const Sample& a, const Sample& b) { return b.time_s > a.time_s - 1e-6; };
      series.erase(series.begin(), std::unique(series.rbegin(), series.rend(), same_time).base());
    }
    Series& heading = log_.series(Quantity::heading);
    for (std::size_t k = 1; k < heading.size(); ++k) {
      const double last = heading[k - 1].value.x();
      heading[k].value.x() = last + std::remainder(heading[k].value.x() - last, 2 * std::numbers::pi);
    }
    // The longest waits are stalls, which a watchdog ends.
    log_.wait_s = std::max(0.0, quantile_of(std::move(waits_), 0.95));
    if (!topics_.empty())
      log_.notes.push_back(fmt::format("These topics are read: {}.", fmt::join(topics_, ", ")));
    return std::move(log_);
  }

 private:
  bool is_wanted_robot(const LooseTable& table, std::string id) {
    boost::replace_all(id, "\"\"", "\"");
    if (robot_.empty()) robot_ = id;
    if (id.empty() || id == robot_ || id == '\'' + robot_) return true;
    if (request_.robot.empty())
      table.fail(fmt::format("has the robot {} as well as {}; choose one with --robot", id, robot_));
    return false;
  }

  void read_rows(LogFile& file) {
    const char mark = file.decimal_mark();
    const auto text_of = [&](Quantity quantity) {
      return std::string(file.columns(quantity) ? file.table.cell(file.columns(quantity)->index) : "");
    };
    const auto is_number = [&](std::string_view cell) { return number_in_cell(cell, mark).has_value(); };
    const auto is_filled = [&](const auto& column) {
      return column && !file.table.cell(column->index).empty();
    };
    while (file.table.next()) {
      // Words alone, as units or below a table, and messages of other topics.
      if (std::ranges::none_of(file.table.cells(), is_number) ||
          std::none_of(file.columns.begin() + static_cast<int>(Quantity::x), file.columns.end(), is_filled) ||
          !is_wanted_robot(file.table, text_of(Quantity::robot)))
        continue;
      if (++rows_ > kMostLogRows)
        file.table.fail(fmt::format("the log is longer than the limit of {} rows", kMostLogRows));
      if (log_.model.empty()) log_.model = text_of(Quantity::model);
      file.lines.push_back(file.table.line());
      for (Quantity quantity = Quantity::time; quantity <= Quantity::command_az; quantity = quantity + 1) {
        if (file.columns(quantity)) file.values(quantity).push_back(file.value_of(quantity, mark));
      }
    }
  }

  void append(const LogFile& file) {
    const std::vector<double>& times = file.values(Quantity::time);
    const bool timed_apart = file.columns(Quantity::command_time).has_value();
    const std::vector<double>& command_times = timed_apart ? file.values(Quantity::command_time) : times;
    for (std::size_t row = 0; row < times.size() && timed_apart; ++row) {
      if (const double wait_s = command_times[row] - times[row]; !std::isnan(wait_s))
        waits_.push_back(wait_s);
    }
    ByQuantity<Series> added;
    double first_s = kUnlimited, last_s = -kUnlimited;
    std::set<bool> kinds;
    for (Quantity quantity = Quantity::x; quantity <= Quantity::command_az; quantity = quantity + 1) {
      for (std::size_t row = 0; row < file.values(quantity).size(); ++row) {
        const double time_s = is_command(quantity) ? command_times[row] : times[row];
        if (std::isnan(time_s + file.values(quantity)[row])) continue;
        added(quantity).push_back({time_s, {file.values(quantity)[row], 0, 0}});
        first_s = std::min(first_s, time_s);
        last_s = std::max(last_s, time_s);
      }
      if (!added(quantity).empty()) kinds.insert(is_command(quantity));
      if (!file.columns(quantity)) continue;
      log_.twist(quantity) = file.columns(quantity)->twist;
      if (!file.columns(quantity)->topic.empty()) topics_.insert(file.columns(quantity)->topic);
    }
    if (kinds.empty()) file.table.fail("has no row with both a time and a value", file.lines.front());
    // Times since 1970 have too few digits left for a fit.
    if (!origin_s_) origin_s_ = first_s;
    const double shift_s =
        kinds.size() == 2 && std::isfinite(end_s_) ? end_s_ + kBetweenDrivesSeconds - first_s : -*origin_s_;
    end_s_ = std::max(end_s_, last_s + shift_s);
    for (std::size_t k = 0; k < added.size(); ++k) {
      const auto overlaps = [&](const Sample& old) {
        return old.time_s > first_s + shift_s + kMostDisorderSeconds &&
               old.time_s < last_s + shift_s - kMostDisorderSeconds;
      };
      if (!added[k].empty() && std::ranges::any_of(log_.series[k], overlaps)) {
        file.table.fail(fmt::format("gives {} for the same time as an earlier file; leave one of them out",
                                    kQuantityNames[k]),
                        file.lines.front());
      }
      for (const Sample& sample : added[k]) log_.series[k].push_back({sample.time_s + shift_s, sample.value});
    }
  }

  const LogRequest& request_;
  std::string robot_;
  std::vector<NamedColumn> unseen_;
  MotionLog log_;
  std::set<std::string> topics_;
  std::vector<double> waits_;
  std::size_t rows_{};
  std::optional<double> origin_s_;
  double end_s_ = -kUnlimited;
};

}  // namespace

std::vector<fs::path> log_files(std::span<const std::string> paths, const std::string& robot) {
  std::vector<fs::path> files;
  for (const fs::path path : paths) {
    std::error_code absent;
    const fs::path motion = path.parent_path() / kMotionFolder / path.filename();
    if (fs::is_directory(path, absent)) {
      std::ranges::copy(motion_files_in(path, robot), std::back_inserter(files));
    } else {
      files.push_back(
          fs::is_regular_file(motion, absent) && file_begins_with(path, kTrajectoryHeading) ? motion : path);
    }
  }
  return files;
}

MotionLog read_motion_log(std::span<const fs::path> files, const LogRequest& request) {
  LogReader reader(request);
  for (const fs::path& file : files) reader.add(file);
  return reader.finish();
}

}  // namespace cbfnet::detail::identification
