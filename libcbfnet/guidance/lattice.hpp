#pragma once

#include <mutex>
#include <unordered_map>

#include "guidance/clearances.hpp"

namespace cbfnet::detail {

/// The floor as a graph, for robots of one size. A square of their half width has one spot, which is moved
/// off the walls, as far as the middle of a narrow place. So a door that is barely wide enough has spots in
/// line with it. Tiles are made when a search first comes to them. In space it knows the walls alone.
class Lattice {
 public:
  static constexpr int kSide = 8;
  static constexpr std::array<std::array<int, 2>, 8> kSteps{
      {{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {-1, 1}, {-1, -1}, {1, -1}}};
  /// No search holds more, and no more are kept: 100 MB, and two million spots.
  static constexpr std::size_t kMostTiles = 32'768;

  struct Spot {
    double x{}, y{};
    float tightness{};     ///< From 0 with a roomy gap, to 1 with the least.
    std::uint8_t links{};  ///< A bit for each of `kSteps` that the robot can take.
    bool is_narrow{};      ///< Two robots cannot pass here.
    /// In an aisle that is wider than that: the direction of the nearer wall, in hundredths.
    std::array<std::int8_t, 2> to_wall{};

    [[nodiscard]] Point at() const { return {x, y, 0}; }
  };
  using Tile = std::array<Spot, std::size_t{kSide} * kSide>;
  struct Place {
    std::int64_t x{}, y{};

    [[nodiscard]] std::uint64_t key() const {
      return static_cast<std::uint64_t>(x) << 32U | static_cast<std::uint32_t>(y);
    }
  };

  explicit Lattice(const Clearances& clearances) : clearances_(clearances) {}
  /// Robots of one size and one process share it. That changes no answer.
  static std::shared_ptr<Lattice> shared_by(const Clearances& clearances);

  [[nodiscard]] Place square_of(const Point& point) const;
  [[nodiscard]] std::shared_ptr<const Tile> tile(Place place);
  [[nodiscard]] bool is_narrow(const Point& point);

 private:
  [[nodiscard]] Tile make_tile(Place place) const;

  Clearances clearances_;
  std::mutex mutex_;
  std::unordered_map<std::uint64_t, std::shared_ptr<const Tile>> tiles_;
};

}  // namespace cbfnet::detail
