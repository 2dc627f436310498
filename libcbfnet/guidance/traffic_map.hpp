#pragma once

#include "guidance/lattice.hpp"
#include "guidance/path.hpp"

namespace cbfnet::detail {

/// Where other robots have lately meant to go, and where they have been held up, as one robot has heard it.
/// Paths that pay its prices avoid queues, and lanes become one-way by themselves.
class TrafficMap {
 public:
  explicit TrafficMap(const Clearances& clearances) : clearances_(clearances), side_(3 * clearances.radius) {}

  /// Call often, with the time since the last call in the robot's units.
  void note(const Surroundings& around, double units);
  /// The extra length that each unit of length is worth, for a step to a spot.
  [[nodiscard]] double price(const Point& from, const Point& to, bool is_narrow) const;
  /// The same for a step along the left side of an aisle, once it has heard of any traffic.
  [[nodiscard]] double price_of_side(const Point& from, const Lattice::Spot& spot) const;
  /// The sum of `price` along a path.
  [[nodiscard]] double toll(const Point& here, const Path& path, Lattice& lattice) const;

 private:
  struct Cell {
    std::array<std::int32_t, 2> place{};
    std::uint32_t round{};  ///< At which it was last written.
    /// The mean number of robots whose ways lead through it along +x, +y, −x and −y.
    std::array<float, 4> flow{};
    float queue{};  ///< The mean number that were held up in it.
  };
  static constexpr std::uint32_t kSide = 64;

  [[nodiscard]] std::array<std::int32_t, 2> place_of(const Point& point) const;
  static std::size_t index_of(std::array<std::int32_t, 2> place);
  Cell& cell_to_write(const Point& point);

  Ref<const Clearances> clearances_;
  double side_;
  std::vector<Cell> cells_;  ///< A cell takes the place of any that is a multiple of `kSide` cells away.
  std::uint32_t round_{};
  double since_round_ = kUnlimited;
};

}  // namespace cbfnet::detail
