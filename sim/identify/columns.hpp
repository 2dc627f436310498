#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

// From the names at the head of a log's columns to what they hold.
namespace cbfnet::detail::identification {

// clang-format off
enum class Quantity : std::uint8_t {
  robot, model, time, nanoseconds, command_time,
  x, y, z, heading, qx, qy, qz, qw, speed, turn_rate, steering, vx, vy, vz,
  command_speed, command_turn_rate, command_steering, command_vx, command_vy, command_vz,
  command_accel, command_ax, command_ay, command_az,
};
inline constexpr auto kQuantityNames = std::to_array<std::string_view>({
    "robot", "model", "time", "nanoseconds", "command_time",
    "x", "y", "z", "heading", "qx", "qy", "qz", "qw", "speed", "turn_rate", "steering", "vx", "vy", "vz",
    "command_speed", "command_turn_rate", "command_steering", "command_vx", "command_vy", "command_vz",
    "command_accel", "command_ax", "command_ay", "command_az"});
// clang-format on

constexpr bool is_command(Quantity quantity) { return quantity >= Quantity::command_speed; }
constexpr std::string_view name_of(Quantity quantity) { return kQuantityNames[static_cast<int>(quantity)]; }
/// `count` places further on, as from x to z.
constexpr Quantity operator+(Quantity first, int count) {
  return static_cast<Quantity>(static_cast<int>(first) + count);
}

template <class Value>
struct ByQuantity : std::array<Value, kQuantityNames.size()> {
  Value& operator()(Quantity quantity) { return (*this)[static_cast<int>(quantity)]; }
  const Value& operator()(Quantity quantity) const { return (*this)[static_cast<int>(quantity)]; }
};

/// The user's word that a column holds a quantity.
struct NamedColumn {
  Quantity quantity{};
  std::string heading;  ///< Empty to do without the quantity.
  std::string unit;
};
/// From "speed=enc_v" or "time=t[ms]". Throws BadInput.
NamedColumn parse_named_column(std::string_view text);

struct LogRequest {
  std::vector<NamedColumn> columns;
  std::string robot;  ///< Needed if there are several: a value of the column `robot`, or a ROS namespace.
};

struct LogColumn {
  std::size_t index{};
  std::optional<double> to_si;  ///< Absent if no unit is stated.
  std::string topic;            ///< Of a name that is a path, as in /odom/pose/pose/position/x.
  bool twist = false;           ///< A field of a ROS Twist.
};
using LogColumns = ByQuantity<std::optional<LogColumn>>;
using Names = std::span<const std::string_view>;

bool is_named(std::string_view heading, const NamedColumn& named);
bool is_known_column(std::string_view heading, const LogRequest& request);
/// Whether these cells are a second row of heading, which gives the units.
bool is_row_of_units(Names cells);
/// `units` is that row, or empty. Throws BadInput, which names neither file nor line.
LogColumns match_columns(Names heading, Names units, const LogRequest& request);

}  // namespace cbfnet::detail::identification
