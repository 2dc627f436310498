#include <fmt/core.h>

#include <bit>
#include <cbfnet/map.hpp>
#include <cmath>

#include "model/body.hpp"
#include "solver/hash.hpp"

namespace cbfnet {

OccupancyMap::OccupancyMap(int columns, int rows, std::span<const std::uint8_t> occupied,
                           const MapFrame& frame)
    : columns_(columns),
      rows_(rows),
      words_in_row_(columns / 64 + 1),
      frame_(frame),
      cosine_(std::cos(frame.yaw)),
      sine_(std::sin(frame.yaw)) {
  const auto cells = static_cast<std::size_t>(columns) * static_cast<std::size_t>(rows);
  if (std::min(columns, rows) < 1 || std::max(columns, rows) > kMaxMapSide || cells > kMaxMapCells) {
    throw BadInput(fmt::format("a map may have 1 to {} cells a side and {} in all, and this has {} by {}",
                               kMaxMapSide, kMaxMapCells, columns, rows));
  }
  if (occupied.size() != cells)
    throw BadInput(
        fmt::format("a map of {} by {} needs {} cells, and has {}", columns, rows, cells, occupied.size()));
  if (!(frame.resolution >= 1e-4 && frame.resolution <= 1e4))
    throw BadInput("a map's resolution must be from 0.0001 to 10000");
  if (!(std::hypot(frame.origin[0], frame.origin[1]) <= detail::kLargestState && std::isfinite(frame.yaw)))
    throw BadInput("a map's origin must be finite, and below 1e9");

  free_.resize(static_cast<std::size_t>(rows) * words_in_row_);
  const std::uint8_t* cell = occupied.data();
  for (std::size_t row = 0; row < static_cast<std::size_t>(rows); ++row) {
    for (int column = 0; column < columns; ++column)
      free_[row * words_in_row_ + column / 64] |= (*cell++ == 0 ? std::uint64_t{1} : 0) << (column % 64);
  }
  digest_ = detail::mix(columns, rows);
  // Adding 0 makes −0 and 0 the same.
  for (const double number : {frame.resolution, frame.origin[0], frame.origin[1], frame.yaw})
    digest_ = detail::mix(digest_, std::bit_cast<std::uint64_t>(number + 0.0));
  for (const std::uint64_t word : free_) digest_ = detail::mix(digest_, word);
}

std::uint64_t OccupancyMap::bits_from(int column, int row) const {
  if (row < 0 || row >= rows_) return ~std::uint64_t{};
  const auto word = [&](int place) {
    return place < 0 || place >= words_in_row_ ? 0
                                               : free_[static_cast<std::size_t>(row) * words_in_row_ + place];
  };
  const int shift = column & 63;
  return ~(word(column >> 6) >> shift | (shift == 0 ? 0 : word((column >> 6) + 1) << (64 - shift)));
}

bool OccupancyMap::is_occupied(const Point& position) const {
  const Point at = to_cells(position);
  return !(at.x() >= 0 && at.y() >= 0 && at.x() < columns_ && at.y() < rows_) ||
         is_occupied(static_cast<int>(at.x()), static_cast<int>(at.y()));
}

Point OccupancyMap::to_cells(const Point& position) const {
  const double x = (position.x() - frame_.origin[0]) / frame_.resolution;
  const double y = (position.y() - frame_.origin[1]) / frame_.resolution;
  return {cosine_ * x + sine_ * y, cosine_ * y - sine_ * x, 0};
}

Point OccupancyMap::to_world(double column, double row) const {
  return {frame_.origin[0] + frame_.resolution * (cosine_ * column - sine_ * row),
          frame_.origin[1] + frame_.resolution * (sine_ * column + cosine_ * row), 0};
}

}  // namespace cbfnet
