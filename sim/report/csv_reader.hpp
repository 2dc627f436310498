#pragma once

#include <cstdint>
#include <fstream>
#include <optional>
#include <vector>

#include "sim/record/record_files.hpp"

namespace cbfnet::detail {

/// Streams the rows of one of a record's CSV files. A row with no line end was torn by a crash, and is left
/// out.
class CsvReader {
 public:
  /// Throws BadInput if the file has other columns. One that is missing or empty has no rows.
  CsvReader(const std::filesystem::path& path, const RecordFile& kind);

  /// Moves to the next row. False at the end.
  bool next();
  /// Where the row begins, for `seek`.
  [[nodiscard]] std::uint64_t offset() const { return offset_; }
  /// The next row will be the one there.
  void seek(std::uint64_t offset);
  /// Whether the file ended within a row.
  [[nodiscard]] bool torn() const { return torn_; }

  /// The row's first field, which is quick to get.
  [[nodiscard]] std::string_view time() const { return row_.substr(0, row_.find(',')); }
  /// As written, with their quotes. Empty if their number is not that of the columns.
  const std::vector<std::string_view>& fields();

 private:
  bool read_more();

  std::ifstream file_;
  std::size_t columns_;
  std::string buffer_;
  std::uint64_t buffer_offset_{};
  std::size_t consumed_{};
  std::uint64_t offset_{};
  std::string_view row_;
  std::vector<std::string_view> fields_;
  bool torn_{};
};

/// NaN unless the whole text is a number.
double number_in(std::string_view text);
/// The step at a time, or nothing for text that is no time.
std::optional<std::int64_t> step_at(std::string_view time, double rate);

}  // namespace cbfnet::detail
