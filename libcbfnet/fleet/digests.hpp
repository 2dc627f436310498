#pragma once

#include <cbfnet/fleet.hpp>

// Digests of what robots must agree on. Only what was given counts, since derived values may differ in the
// last bit between two maths libraries. Starts, addresses and keys are left out.
namespace cbfnet::detail {

/// What a fleet is made of, in the words of its file. The last two parts concern the robots.
inline constexpr auto kFleetParts = std::to_array<std::string_view>(
    {"rate", "allocation", "max_rounds", "margin_target", "sensing_radius", "buffer", "the error bounds",
     "stopping_room", "gains", "timeouts or silent_travel", "cold_start", "obstacles, zones or map",
     "workspace", "barriers", "the list of robots", "the robots' sizes, limits or rates"});
/// An error bound beside `position_error`, which the fleet or a robot may state.
struct ErrorKey {
  std::string_view name;
  std::optional<double> Fleet::*of_fleet;
  std::optional<double> Fleet::Robot::*of_robot;

  [[nodiscard]] std::optional<double> stated(const Fleet& fleet, const Fleet::Robot& robot) const {
    return robot.*of_robot ? robot.*of_robot : fleet.*of_fleet;
  }
};
inline constexpr auto kErrorKeys =
    std::to_array<ErrorKey>({{"velocity_error", &Fleet::velocity_error, &Fleet::Robot::velocity_error},
                             {"heading_error", &Fleet::heading_error, &Fleet::Robot::heading_error},
                             {"turn_rate_error", &Fleet::turn_rate_error, &Fleet::Robot::turn_rate_error},
                             {"steering_error", &Fleet::steering_error, &Fleet::Robot::steering_error}});
/// A robot's figures that may be left out and are never negative, by their keys in a file.
inline constexpr auto kRobotFigures =
    std::to_array<std::pair<std::string_view, std::optional<double> Fleet::Robot::*>>(
        {{"position_error", &Fleet::Robot::position_error},
         {"velocity_error", &Fleet::Robot::velocity_error},
         {"heading_error", &Fleet::Robot::heading_error},
         {"turn_rate_error", &Fleet::Robot::turn_rate_error},
         {"steering_error", &Fleet::Robot::steering_error},
         {"height", &Fleet::Robot::height}});

/// Its `max_speed`, or that of a driven model if that is less.
double stated_speed(const Fleet::Robot& robot);

using PartDigests = std::array<std::uint32_t, kFleetParts.size()>;

/// None depends on the order of the robots.
PartDigests digest_parts(const Fleet& fleet);
/// Of all parts but the robots.
std::uint64_t digest_of_rules(const PartDigests& parts);
/// Of its id, size, limits and rate.
std::uint64_t digest_of(const Fleet::Robot& robot);
/// Of the whole fleet as it is listed. Robots of wire version 1 know their operator by it.
std::uint64_t digest_as_listed(const Fleet& fleet);

}  // namespace cbfnet::detail
