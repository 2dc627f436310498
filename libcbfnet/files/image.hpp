#pragma once

#include <cbfnet/map.hpp>
#include <functional>
#include <istream>
#include <string>

// From a map's image to its cells. The readers throw BadInput with the place and the cause, but not the file.
namespace cbfnet::detail {

/// As OccupancyMap takes them. Row 0 is an image's bottom row.
struct MapCells {
  /// Refuses a size that is past the limits before it allocates.
  MapCells(std::uint64_t width, std::uint64_t height);

  int columns{}, rows{};
  std::vector<std::uint8_t> occupied;
};

struct PixelRule {
  /// Of the mean of a pixel's colours, from 0 for black to 1 for white.
  std::function<bool(double shade)> is_free;
  bool must_be_opaque{};
  /// An exception to `must_be_opaque`: a wholly transparent pixel is free, whatever its shade.
  bool frees_transparent{};
};

/// Applies a rule to pixels of 1 to 4 samples: grey, or red, green and blue, and then perhaps alpha.
class PixelJudge {
 public:
  PixelJudge(const PixelRule& rule, unsigned samples, unsigned white);

  /// Samples take two bytes, the high one first, if white is above 255.
  [[nodiscard]] std::size_t pixel_bytes() const { return samples_ * sample_bytes_; }
  /// Writes every `stride`th cell.
  void judge(std::span<const std::uint8_t> pixels, std::uint8_t* cells, std::size_t stride = 1) const;

 private:
  std::size_t samples_, colours_, sample_bytes_;
  unsigned white_;
  bool checks_alpha_, frees_transparent_;
  std::vector<std::uint8_t> occupied_by_sum_;
};

/// PNG, PGM, PPM or PBM, known by its first bytes.
MapCells read_image(const std::filesystem::path& file, const PixelRule& rule);
MapCells read_netpbm(std::istream& stream, std::uintmax_t file_bytes, const PixelRule& rule);
MapCells read_png(std::istream& stream, const PixelRule& rule);

/// The bytes of a PNG of one bit for each cell, with free cells white.
std::string to_png(const OccupancyMap& map);

}  // namespace cbfnet::detail
