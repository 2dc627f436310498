#pragma once

#include <span>
#include <vector>

#include "model/body.hpp"

namespace cbfnet::detail {

struct FleetSettings;
using District = std::uint32_t;

/// Who votes on a claim. Any two claims that overlap must share a voter. So a small fleet is one *district*,
/// in which all vote. In a large one the floor is cut into square tiles, each tile belongs to a district of
/// seven seats, and a claim needs a majority of every district that it touches.
class Districts {
 public:
  /// A fleet that was founded by up to so many is one district.
  static constexpr std::size_t kLargestSingle = 32;
  static constexpr std::size_t kSeats = 7;

  Districts() = default;
  /// The settings need all but their districts.
  explicit Districts(const FleetSettings& settings);

  [[nodiscard]] bool is_single() const { return seats_.empty(); }
  /// The district that keeps count of the robot's lives.
  [[nodiscard]] District home_of(RobotIndex robot) const { return is_single() ? 0 : robot % seats_.size(); }
  /// Who holds them. The seat of a robot that is removed or placed goes to the next that is not.
  [[nodiscard]] std::span<const RobotIndex> seats_of(District district) const { return seats_[district]; }
  /// Those whose home it is, and those that hold its seats. Sorted.
  [[nodiscard]] std::vector<RobotIndex> members_of(District district) const;
  /// The districts of which the robot is a member. Sorted.
  [[nodiscard]] std::vector<District> memberships_of(RobotIndex robot) const;

  /// How far around its claim a robot must know of others, so as to have shaken hands before they meet.
  [[nodiscard]] double margin_of(RobotIndex robot) const { return margins_[robot]; }
  /// Appends, with no repeats, the districts that vote on this region of that robot's, widened by `margin`.
  /// The two ends of a tether have one in common wherever they are.
  void add_touched(RobotIndex robot, const Capsule& region, double margin,
                   std::vector<District>& found) const;
  /// The robots whose starts it votes on.
  [[nodiscard]] std::span<const RobotIndex> starting_in(District district) const {
    return starting_[district];
  }

 private:
  std::size_t robots_{};
  double tile_size_{};
  bool seats_have_moved_{};
  std::vector<std::array<RobotIndex, kSeats>> seats_;
  std::vector<double> margins_;
  std::vector<std::vector<District>> of_tethers_;  ///< By robot.
  std::vector<std::vector<RobotIndex>> starting_;
};

}  // namespace cbfnet::detail
