#include "agents/trajectory_file.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

fs::path unused_file(const fs::path& folder, const std::string& stem) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error)
    throw MachineFailure(fmt::format("{}: cannot hold the record: {}", folder.string(), error.message()));
  fs::path file = folder / (stem + ".csv");
  for (int number = 2; fs::exists(fs::symlink_status(file, error)); ++number)
    file = folder / fmt::format("{}+{}.csv", stem, number);
  return file;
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
    : file_(std::in_place, unused_file(folder, file_stem_for(id, robot))),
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

}  // namespace cbfnet::detail
