#include "agents/trajectory_file.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

void create_record_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error)
    throw MachineFailure(fmt::format("{}: cannot hold the record: {}", folder.string(), error.message()));
}

fs::path unused_file(const fs::path& folder, const std::string& stem) {
  create_record_folder(folder);
  fs::path file = folder / (stem + ".csv");
  for (int number = 2; name_is_taken(file) || name_is_taken(folder / kMotionFolder / file.filename());
       ++number)
    file = folder / fmt::format("{}+{}.csv", stem, number);
  return file;
}

/// The names of the state's numbers, and then of the command's.
std::string motion_columns(const Model& model) {
  const std::string& name = model.traits().name;
  const auto axes = [&](std::string_view stem) {
    return fmt::format("{0}x,{0}y", stem) + (model.traits().dimension == 3 ? fmt::format(",{}z", stem) : "");
  };
  if (name == "differential_drive") return "x,y,heading,speed,turn_rate,command_speed,command_turn_rate";
  if (name == "car") return "x,y,heading,speed,steering,command_speed,command_steering";
  if (name == "unicycle") return "x,y,heading,command_speed,command_turn_rate";
  if (name == "planar_thruster") return "x,y,vx,vy,heading,command_accel,command_turn_rate";
  if (name == "single_integrator") return axes("") + ',' + axes("command_v");
  return axes("") + ',' + axes("v") + ',' + axes(name == "holonomic" ? "command_v" : "command_a");
}

}  // namespace

std::string csv_field(std::string_view text) {
  const std::string_view visible = text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  const bool negative_number =
      visible.starts_with('-') && visible.find_first_not_of("0123456789.", 1) == std::string_view::npos;
  const bool formula = visible.find_first_of("=+-@'") == 0 && !negative_number;
  if (!formula && text.find_first_of(",;\" \t\r\n") == std::string_view::npos) return std::string(text);
  std::string field = formula ? "\"'" : "\"";
  for (const char byte : text) field.append(byte == '"' ? 2 : 1, byte);
  return field + '"';
}

std::string file_stem_for(std::string_view id, RobotIndex robot) {
  constexpr std::size_t kMaxStemBytes = 200;
  std::string stem = "robot-";
  for (const unsigned char byte : id) {
    const bool plain = byte >= 0x80 || std::isalnum(byte) != 0 || byte == '-' || byte == '_' || byte == '.';
    stem += plain ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
  }
  return stem.size() <= kMaxStemBytes ? stem : fmt::format("robot@{}", robot);
}

void write_trajectory_row(OutputFile& file, std::string_view time, std::string_view id,
                          const StepRecord& record) {
  constexpr std::size_t kNumberBytes = 24;  // -1.2345678901234567e-308
  std::array<char, 8 * (kNumberBytes + 1) + 1> numbers{};
  char* end = numbers.data();
  const auto put = [&](double value) { end = std::to_chars(end, end + kNumberBytes, value).ptr; };
  *end++ = ',';
  for (const double value : {record.position.x(), record.position.y(), record.position.z(),
                             record.velocity.x(), record.velocity.y(), record.velocity.z(), record.heading}) {
    put(value);
    *end++ = ',';
  }
  if (record.margin != kUnlimited) put(record.margin);
  *end++ = ',';
  for (const std::string_view part :
       std::initializer_list<std::string_view>{time, ",", id, {numbers.data(), end}, record.label(), "\n"}) {
    file.write(part);
  }
}

OwnTrajectory::OwnTrajectory(const fs::path& folder, std::string_view id, RobotIndex robot, double rate,
                             std::function<void(std::string_view)> log)
    : path_(unused_file(folder, file_stem_for(id, robot))),
      file_(std::in_place, path_),
      id_(csv_field(id)),
      rate_(rate),
      log_(std::move(log)) {
  file_->write(kTrajectoryHeading);
  file_->flush();
}

void OwnTrajectory::add(const StepRecord& record) {
  if (!file_) return;
  try {
    write_trajectory_row(*file_, fmt::format("{}", static_cast<double>(record.step) / rate_), id_, record);
    file_->flush();
  } catch (const MachineFailure& failure) {
    log_(fmt::format("{}; the robot goes on unrecorded", failure.what()));
    file_.reset();
  }
}

void OwnTrajectory::add(const Model& model, const DriverExchange& exchange) {
  // An agent that waits for its driver has no motion to record.
  if (motion_failed_ || (!motion_ && exchange.state.size() == 0)) return;
  try {
    if (!motion_) {
      const fs::path folder = path_.parent_path() / kMotionFolder;
      create_record_folder(folder);
      motion_.emplace(folder / path_.filename());
      motion_->write(fmt::format("time,command_time,model,{}\n", motion_columns(model)));
    }
    const bool measured = exchange.state.size() == model.traits().state_size;
    std::string row = measured ? fmt::format("{:.6f}", exchange.measured_s) : "";
    row += fmt::format(",{:.6f},{}", exchange.commanded_s, model.traits().name);
    for (Eigen::Index k = 0; k < model.traits().state_size; ++k)
      row += measured ? fmt::format(",{:.9g}", exchange.state[k]) : ",";
    for (const double value : exchange.command) row += fmt::format(",{:.6g}", value);
    motion_->write(row + '\n');
    motion_->flush();
  } catch (const MachineFailure& failure) {
    log_(fmt::format("{}; the robot's commands go unrecorded", failure.what()));
    motion_.reset();
    motion_failed_ = true;
  }
}

}  // namespace cbfnet::detail
