#include <fmt/core.h>
#include <png.h>

#include <csetjmp>

#include "files/image.hpp"

namespace cbfnet::detail {
namespace {

/// libpng's state for one image. It reports an error by a long jump, which `run` turns into an exception.
class PngCodec {
 public:
  explicit PngCodec(bool reads)
      : png((reads ? png_create_read_struct : png_create_write_struct)(PNG_LIBPNG_VER_STRING, this, on_error,
                                                                       [](png_structp, png_const_charp) {})),
        info(png_create_info_struct(png)),
        reads_(reads) {
    if (info == nullptr) throw MachineFailure("libpng could not start");
  }
  PngCodec(const PngCodec&) = delete;
  PngCodec& operator=(const PngCodec&) = delete;
  ~PngCodec() {
    reads_ ? png_destroy_read_struct(&png, &info, nullptr) : png_destroy_write_struct(&png, &info);
  }

  /// The jump skips destructors, so `calls` must hold no object that has one.
  void run(const std::function<void()>& calls) {
    if (setjmp(png_jmpbuf(png)) == 0) return calls();
    if (reads_) throw BadInput(fmt::format("is not a whole, valid PNG: {}", error_));
    throw MachineFailure(fmt::format("a map could not be written as a PNG: {}", error_));
  }

  png_structp png;
  png_infop info;

 private:
  static void on_error(png_structp state, png_const_charp message) {
    static_cast<PngCodec*>(png_get_error_ptr(state))->error_ = message;
    png_longjmp(state, 1);
  }

  bool reads_;
  std::string error_;
};

void read_png_bytes(png_structp png, png_bytep into, std::size_t count) {
  auto& stream = *static_cast<std::istream*>(png_get_io_ptr(png));
  if (!stream.read(reinterpret_cast<char*>(into), static_cast<std::streamsize>(count)))
    png_error(png, "it is truncated");
}

void write_png_bytes(png_structp png, png_bytep from, std::size_t count) {
  static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<const char*>(from), count);
}

}  // namespace

MapCells read_png(std::istream& stream, const PixelRule& rule) {
  PngCodec codec(true);
  png_structp png = codec.png;
  png_infop info = codec.info;
  codec.run([&] {
    png_set_read_fn(png, &stream, read_png_bytes);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);  // MapCells has the better message.
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);  // Only the pixels matter.
    png_read_info(png, info);
  });
  const std::size_t width = png_get_image_width(png, info);
  const std::size_t height = png_get_image_height(png, info);
  MapCells cells(width, height);
  codec.run([&] {
    png_set_expand(png);  // Of palettes, of depths below 8, and of a transparent colour.
    png_read_update_info(png, info);
  });
  const PixelJudge judge(rule, png_get_channels(png, info), (1U << png_get_bit_depth(png, info)) - 1);
  std::vector<std::uint8_t> pixels(png_get_rowbytes(png, info));
  const auto read_pass = [&](std::size_t left, std::size_t top, std::size_t across, std::size_t down) {
    if (left >= width) return;
    const std::size_t count = (width - left + across - 1) / across;
    for (std::size_t row = top; row < height; row += down) {
      codec.run([&] { png_read_row(png, pixels.data(), nullptr); });
      judge.judge({pixels.data(), count * judge.pixel_bytes()},
                  &cells.occupied[(height - 1 - row) * width + left], across);
    }
  };
  if (png_get_interlace_type(png, info) == PNG_INTERLACE_NONE) {
    read_pass(0, 0, 1, 1);
  } else {
    for (int pass = 0; pass < PNG_INTERLACE_ADAM7_PASSES; ++pass) {
      read_pass(PNG_PASS_START_COL(pass), PNG_PASS_START_ROW(pass), PNG_PASS_COL_OFFSET(pass),
                PNG_PASS_ROW_OFFSET(pass));
    }
  }
  codec.run([&] { png_read_end(png, nullptr); });
  return cells;
}

std::string to_png(const OccupancyMap& map) {
  std::string bytes;
  std::vector<std::uint8_t> pixels((map.columns() + 7) / 8);
  PngCodec codec(false);
  png_structp png = codec.png;
  codec.run([&] {
    png_set_write_fn(png, &bytes, write_png_bytes, [](png_structp) {});
    png_set_IHDR(png, codec.info, map.columns(), map.rows(), 1, PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, codec.info);
    png_set_packswap(png);  // A map has its first cell in the lowest bit.
    for (int row = map.rows() - 1; row >= 0; --row) {
      for (int k = 0; k < std::ssize(pixels); ++k)
        pixels[k] = static_cast<std::uint8_t>(~map.bits_from(8 * k, row));
      png_write_row(png, pixels.data());
    }
    png_write_end(png, nullptr);
  });
  return bytes;
}

}  // namespace cbfnet::detail
