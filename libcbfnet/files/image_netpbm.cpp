#include <fmt/core.h>

#include "files/image.hpp"
#include "files/words.hpp"

namespace cbfnet::detail {
namespace {

/// P1 to P6: black and white, grey and colour, first as text and then in binary.
class NetpbmReader {
 public:
  NetpbmReader(std::istream& stream, std::uintmax_t file_bytes)
      : bytes_(*stream.rdbuf()), size_(file_bytes) {}

  MapCells read(const PixelRule& rule) && {
    read_kind();
    const std::uint64_t width = number("the header's width");
    const std::uint64_t height = number("the header's height");
    const std::uint64_t white = is_bitmap() ? 1 : number("the header's maximum value");
    if (white < 1 || white > UINT16_MAX)
      throw BadInput(fmt::format("the header's maximum value must be from 1 to 65535, got {}", white));
    white_ = static_cast<unsigned>(white);
    MapCells cells(width, height);
    const PixelJudge judge(rule, kind_ % 3 == 0 ? 3 : 1, white_);
    row_.resize(width * judge.pixel_bytes());
    packed_.resize((width + 7) / 8);
    if (!is_text()) end_header(height * (is_bitmap() ? packed_.size() : row_.size()));
    for (std::uint64_t row = 1; row <= height; ++row) {
      try {
        read_row();
        judge.judge(row_, &cells.occupied[(height - row) * width]);
      } catch (const BadInput& error) {
        throw BadInput(fmt::format("row {} of {}: {}", row, height, error.what()));
      }
    }
    // A wrong width, or line ends changed within the pixels, would shear the map in silence. Another image
    // may follow.
    if (const int next = skip_blanks(); next != kEnd && next != 'P')
      throw BadInput(fmt::format("has more pixels than the {} by {} that its header gives", width, height));
    return cells;
  }

 private:
  static constexpr int kEnd = std::istream::traits_type::eof();
  static constexpr int kDosEnd = 0x1A;

  static bool is_blank(int byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r') || byte == kDosEnd; }
  [[nodiscard]] bool is_text() const { return kind_ <= 3; }
  [[nodiscard]] bool is_bitmap() const { return kind_ % 3 == 1; }

  void read_kind() {
    for (const int mark : {0xEF, 0xBB, 0xBF}) {
      if (bytes_.sgetc() == mark) bytes_.sbumpc();
    }
    skip_blanks();
    if (bytes_.sbumpc() == 'P') kind_ = bytes_.sbumpc() - '0';
    if (kind_ < 1 || kind_ > 6) throw BadInput("is not a PNG, PGM, PPM or PBM image; convert it to one");
  }

  void skip_comment() {
    if (bytes_.sgetc() != '#') return;
    for (int byte = '#'; byte != '\n' && byte != '\r' && byte != kEnd;) byte = bytes_.snextc();
  }

  /// Gives the next byte, and leaves it unread.
  int skip_blanks() {
    for (skip_comment(); is_blank(bytes_.sgetc()); skip_comment()) bytes_.sbumpc();
    return bytes_.sgetc();
  }

  std::uint64_t number(std::string_view what, int most_digits = 18) {
    int byte = skip_blanks();
    if (byte == kEnd) throw BadInput(fmt::format("is truncated: it ends before {}", what));
    std::uint64_t value = 0;
    int digits = 0;
    for (; byte >= '0' && byte <= '9' && digits < most_digits; byte = bytes_.snextc(), ++digits)
      value = 10 * value + static_cast<unsigned>(byte - '0');
    // The digits of a bitmap need nothing between them.
    if (is_blank(byte) || byte == '#' || byte == kEnd || (most_digits == 1 && digits == 1)) return value;
    const std::string found(1, byte < 0x80 ? static_cast<char>(byte) : '?');
    throw BadInput(fmt::format("{} must be a whole number, but has the character {}", what, excerpt(found)));
  }

  /// One blank ends a binary header. Only the file's size tells CR LF from a CR and then a pixel of 10.
  void end_header(std::uint64_t pixel_bytes) {
    skip_comment();
    if (bytes_.sbumpc() != '\r' || bytes_.sgetc() != '\n') return;
    const std::streamoff place = bytes_.pubseekoff(0, std::ios::cur, std::ios::in);
    if (size_ != static_cast<std::uintmax_t>(place) + pixel_bytes) bytes_.sbumpc();
  }

  void read_bytes(std::vector<std::uint8_t>& into) {
    if (bytes_.sgetn(reinterpret_cast<char*>(into.data()), std::ssize(into)) < std::ssize(into))
      throw BadInput("is truncated: it ends before the row does");
  }

  /// In a bitmap, 1 is black.
  void read_row() {
    if (is_text()) {
      for (std::size_t k = 0; k < row_.size();) {
        const std::uint64_t value = is_bitmap() ? number("a pixel", 1) : number("a pixel");
        if (value > white_)
          throw BadInput(fmt::format("has the value {}, above the header's maximum of {}", value, white_));
        if (white_ > UINT8_MAX) row_[k++] = static_cast<std::uint8_t>(value >> 8U);
        row_[k++] = static_cast<std::uint8_t>(is_bitmap() ? 1 - value : value);
      }
    } else if (is_bitmap()) {
      read_bytes(packed_);
      for (std::size_t k = 0; k < row_.size(); ++k) row_[k] = (packed_[k / 8] & 0x80U >> k % 8) == 0 ? 1 : 0;
    } else {
      read_bytes(row_);
    }
  }

  std::streambuf& bytes_;
  std::uintmax_t size_;
  int kind_{};
  unsigned white_{};
  std::vector<std::uint8_t> row_, packed_;
};

}  // namespace

MapCells read_netpbm(std::istream& stream, std::uintmax_t file_bytes, const PixelRule& rule) {
  try {
    return NetpbmReader(stream, file_bytes).read(rule);
  } catch (const std::ios::failure& error) {
    throw BadInput("cannot be read: " + error.code().message());
  }
}

}  // namespace cbfnet::detail
