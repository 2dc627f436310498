#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "files/image.hpp"
#include "files/read_walls.hpp"
#include "files/text.hpp"
#include "files/words.hpp"

namespace cbfnet::detail {
namespace {

/// The lines `type octile`, `height H`, `width W` and `map`, and then a line for each row.
class MovingAiReader {
 public:
  explicit MovingAiReader(std::string_view text) : rest_(text) {}

  [[nodiscard]] std::size_t line() const { return std::max<std::size_t>(line_, 1); }

  MapCells read() {
    MapCells cells = read_header();
    auto cell = cells.occupied.begin();
    for (int row = 0; row < cells.rows; ++row) {
      const std::string_view text = next_line();
      if (text.empty())
        throw BadInput(
            fmt::format("is truncated: it has {} of the {} rows that its header gives", row, cells.rows));
      if (std::ssize(text) != cells.columns) {
        throw BadInput(fmt::format("the row has {} cells, but the header gives a width of {}", text.size(),
                                   cells.columns));
      }
      for (const char terrain : text) *cell++ = terrain == '.' || terrain == 'G' ? 0 : 1;
    }
    if (!next_line().empty())
      throw BadInput(fmt::format("has more than the {} rows that its header gives", cells.rows));
    return cells;
  }

 private:
  static std::string_view without_blanks(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
    return text.substr(0, text.find_last_not_of(" \t") + 1);
  }

  /// The next that is not blank. Empty at the end.
  std::string_view next_line() {
    std::string_view text;
    while (text.empty() && !rest_.empty()) {
      const std::size_t end = std::min(rest_.find('\n'), rest_.size() - 1) + 1;
      text = without_blanks(rest_.substr(0, rest_[end - 1] == '\n' ? end - 1 : end));
      rest_.remove_prefix(end);
      ++line_;
    }
    return text;
  }

  MapCells read_header() {
    std::optional<std::uint64_t> width;
    std::optional<std::uint64_t> height;
    for (std::string_view text = next_line(); folded(text) != "map"; text = next_line()) {
      const std::string key = folded(text.substr(0, text.find_first_of(" \t")));
      if (key == "type") continue;
      if (key != "width" && key != "height") {
        throw BadInput(
            fmt::format("expected a MovingAI header of the lines type, height, width and map, got {}",
                        text.empty() ? "the end of the file" : excerpt(text)));
      }
      const std::string_view value = without_blanks(text.substr(key.size()));
      const char* const last = value.data() + value.size();
      const auto [end, error] =
          std::from_chars(value.data(), last, (key == "width" ? width : height).emplace());
      if (error != std::errc{} || end != last)
        throw BadInput(fmt::format("{}: must be a whole number, got {}", key, excerpt(value)));
    }
    if (!width || !height) throw BadInput("the header needs both a height and a width");
    return {*width, *height};
  }

  std::string_view rest_;
  std::size_t line_{};
};

}  // namespace

MapPtr read_movingai(std::string_view bytes, const std::string& source_name) {
  const std::string text = decode(bytes, source_name);
  MovingAiReader reader(text);
  try {
    const MapCells cells = reader.read();
    return std::make_shared<const OccupancyMap>(cells.columns, cells.rows, cells.occupied);
  } catch (const BadInput& error) {
    throw BadInput(fmt::format("{}:{}: {}", source_name, reader.line(), error.what()));
  }
}

}  // namespace cbfnet::detail
