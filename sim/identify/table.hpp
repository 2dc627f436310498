#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

// CSV files, as people, loggers and spreadsheets save them.
namespace cbfnet::detail::identification {

/// Cells may be parted by commas, semicolons, tabs, bars or spaces. Titles, comments, empty rows and repeats
/// of the heading are passed over.
class LooseTable {
 public:
  using Cells = std::vector<std::string_view>;

  /// The heading is the row near the top with the most `known` names. Throws BadInput.
  LooseTable(const std::filesystem::path& file, const std::function<bool(std::string_view)>& known);
  LooseTable(const LooseTable&) = delete;

  [[nodiscard]] const Cells& heading() const { return heading_; }
  /// Moves to the next row. False at the end. Throws BadInput.
  bool next();
  /// Without the empty ones at the row's end. A quote within a cell stays doubled.
  [[nodiscard]] const Cells& cells() const { return cells_; }
  [[nodiscard]] std::string_view cell(std::size_t k) const { return k < cells_.size() ? cells_[k] : ""; }
  /// The next row will be the first.
  void rewind() { place_ = body_; }
  /// On which the row ends, or the heading before the first row.
  [[nodiscard]] std::size_t line() const { return place_.line; }
  /// Throws BadInput, with the file and the line.
  [[noreturn]] void fail(std::string_view cause, std::size_t line = 0) const;

 private:
  struct Place {
    std::string_view rest;
    std::size_t line{};
  };

  /// Reads one row into `cells_`, and moves past it. False if it is none.
  bool split(Place& place, char delimiter);

  std::string name_, text_;
  char delimiter_ = ',';
  Cells heading_, cells_;
  Place body_, place_;
};

/// Without the white space around it, non-breaking spaces included.
std::string_view trimmed_cell(std::string_view cell);
std::string lower_case(std::string_view text);
/// Whether `word` is one of `words`, each of which stands between spaces.
bool is_among(std::string_view words, std::string_view word);

/// Empty, or a word for a missing value, such as NaN or #N/A.
bool is_blank_cell(std::string_view cell);
/// The decimal mark that a cell proves, or 0. "1,234" proves none.
char decimal_mark_in(std::string_view cell);
/// A finite number, whose digits may be grouped. `decimal_mark` settles what "1,234" is.
std::optional<double> number_in_cell(std::string_view cell, char decimal_mark = '.');
/// Seconds, from "2025-03-01T14:05:09.25Z", "14:05:09.25" or "05:09.25". A time zone is passed over.
std::optional<double> clock_time_in_cell(std::string_view cell);

}  // namespace cbfnet::detail::identification
