#pragma once

#include <array>
#include <cbfnet/types.hpp>
#include <filesystem>
#include <memory>
#include <span>
#include <vector>

namespace cbfnet {

inline constexpr int kMaxMapSide = 32'768;
inline constexpr std::size_t kMaxMapCells = 100'000'000;

/// Where a map lies in the world.
struct MapFrame {
  double resolution = 1;           ///< The side of a cell.
  std::array<double, 2> origin{};  ///< The outer corner of the cell in column 0 and row 0.
  double yaw{};                    ///< From the x axis to the direction in which the columns count up.
};

/// A floor plan of square cells. Occupied cells are obstacles, and so is everything beyond the edge. In space
/// they are walls of any height. It takes one bit for each cell, and never changes.
class OccupancyMap {
 public:
  /// `occupied` holds row after row, from row 0, with 0 for a free cell. Throws BadInput.
  OccupancyMap(int columns, int rows, std::span<const std::uint8_t> occupied, const MapFrame& frame = {});

  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] const MapFrame& frame() const { return frame_; }
  [[nodiscard]] bool is_occupied(int column, int row) const { return (bits_from(column, row) & 1U) != 0; }
  [[nodiscard]] bool is_occupied(const Point& position) const;

  /// A position in cells: the whole parts of x and y are its column and row.
  [[nodiscard]] Point to_cells(const Point& position) const;
  [[nodiscard]] Point to_world(double column, double row) const;
  /// The 64 cells of a row from this column on, with the first in the lowest bit. 1 is occupied.
  [[nodiscard]] std::uint64_t bits_from(int column, int row) const;
  /// Equal for maps with the same cells and frame.
  [[nodiscard]] std::uint64_t digest() const { return digest_; }

 private:
  int columns_, rows_, words_in_row_;
  MapFrame frame_;
  double cosine_, sine_;
  std::vector<std::uint64_t> free_;
  std::uint64_t digest_{};
};
using MapPtr = std::shared_ptr<const OccupancyMap>;

/// What to make of the cells that a ROS map marks as never seen.
enum class UnknownCells : std::uint8_t { obstacle, free };

/// Reads a ROS `map_server` YAML file with its image, or a MovingAI `.map`. `unknown` decides the unknown
/// cells, whatever the file's thresholds say. Throws BadInput with the file, the place and the cause.
/// docs/reference/maps.md gives the rules.
MapPtr load_map(const std::filesystem::path& file, UnknownCells unknown = UnknownCells::obstacle);

}  // namespace cbfnet
