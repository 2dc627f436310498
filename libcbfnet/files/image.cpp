#include "files/image.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <fstream>

#include "files/limits.hpp"
#include "solver/interruption.hpp"

namespace cbfnet::detail {

MapCells::MapCells(std::uint64_t width, std::uint64_t height) {
  if (std::min(width, height) < 1) throw BadInput(fmt::format("has no cells: it is {} by {}", width, height));
  if (std::max(width, height) > kMaxMapSide || width * height > kMaxMapCells) {
    throw BadInput(fmt::format("is {} by {} cells, past the limit of {} a side and {} in all", width, height,
                               kMaxMapSide, kMaxMapCells));
  }
  columns = static_cast<int>(width);
  rows = static_cast<int>(height);
  occupied.resize(width * height);
}

PixelJudge::PixelJudge(const PixelRule& rule, unsigned samples, unsigned white)
    : samples_(samples),
      colours_(samples < 3 ? 1 : 3),
      sample_bytes_(white > UINT8_MAX ? 2 : 1),
      white_(white),
      checks_alpha_(rule.must_be_opaque && samples_ > colours_),
      frees_transparent_(rule.frees_transparent) {
  const std::size_t brightest = colours_ * white;
  for (std::size_t sum = 0; sum <= brightest; ++sum)
    occupied_by_sum_.push_back(rule.is_free(static_cast<double>(sum) / static_cast<double>(brightest)) ? 0
                                                                                                       : 1);
}

void PixelJudge::judge(std::span<const std::uint8_t> pixels, std::uint8_t* cells, std::size_t stride) const {
  check_interruption();
  for (std::size_t first = 0, cell = 0; first < pixels.size(); first += pixel_bytes(), cell += stride) {
    unsigned sum = 0;
    unsigned sample = 0;
    for (std::size_t k = 0; k < samples_; ++k) {
      const std::uint8_t* bytes = &pixels[first + k * sample_bytes_];
      sample = sample_bytes_ == 2 ? bytes[0] * 256U + bytes[1] : bytes[0];
      if (sample > white_)
        throw BadInput(fmt::format("has the value {}, above the header's maximum of {}", sample, white_));
      if (k < colours_) sum += sample;
    }
    cells[cell] = occupied_by_sum_[sum];
    // The last sample is the alpha.
    if (checks_alpha_ && sample < white_) cells[cell] = frees_transparent_ && sample == 0 ? 0 : 1;
  }
}

MapCells read_image(const std::filesystem::path& file, const PixelRule& rule) {
  std::error_code error;
  const std::uintmax_t bytes = std::filesystem::file_size(file, error);
  if (error) throw BadInput("cannot be read: " + error.message());
  if (bytes == 0) throw BadInput("is empty");
  if (bytes > kMaxImageBytes)
    throw BadInput(fmt::format("is larger than the limit of {} MiB", kMaxImageBytes >> 20U));
  std::ifstream stream(file, std::ios::binary);
  if (!stream) throw BadInput("cannot be read: " + std::generic_category().message(errno));
  constexpr int kFirstOfPng = 0x89;
  return stream.peek() == kFirstOfPng ? read_png(stream, rule) : read_netpbm(stream, bytes, rule);
}

}  // namespace cbfnet::detail
