#include "sim/report/csv_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/types.hpp>
#include <charconv>
#include <cmath>
#include <utility>

namespace cbfnet::detail {
namespace {

constexpr std::size_t kChunkBytes = 65536;
/// An id has 256 bytes at the most, so only damage makes a row this long.
constexpr std::size_t kMaxRowBytes = 4096;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

/// The first `mark` that is not between quotes.
std::size_t find_unquoted(std::string_view text, char mark) {
  std::size_t from = 0;
  while (true) {
    const std::size_t found = text.find(mark, from);
    const std::size_t opening = text.substr(0, found).find('"', from);
    if (opening == std::string_view::npos) return found;
    from = text.find('"', opening + 1);
    if (from++ == std::string_view::npos) return std::string_view::npos;
  }
}

}  // namespace

CsvReader::CsvReader(const std::filesystem::path& path, const RecordFile& kind)
    : columns_(std::ranges::count(kind.first_line, ',') + 1) {
  std::error_code absent;
  if (std::filesystem::is_regular_file(path, absent)) file_.open(path, std::ios::binary);
  if (!next()) return;
  if (row_.starts_with(kByteOrderMark)) row_.remove_prefix(kByteOrderMark.size());
  const std::string_view columns = kind.first_line.substr(0, kind.first_line.size() - 1);
  if (row_ != columns) throw BadInput(fmt::format("{}:1: expected the columns {}", path.string(), columns));
}

bool CsvReader::read_more() {
  buffer_offset_ += consumed_;
  buffer_.erase(0, std::exchange(consumed_, 0));
  const std::size_t kept = buffer_.size();
  buffer_.resize(kept + kChunkBytes);
  file_.read(buffer_.data() + kept, kChunkBytes);
  buffer_.resize(kept + static_cast<std::size_t>(file_.gcount()));
  return buffer_.size() > kept;
}

bool CsvReader::next() {
  while (true) {
    const std::string_view rest = std::string_view(buffer_).substr(consumed_, kMaxRowBytes);
    if (const std::size_t end = find_unquoted(rest, '\n'); end != std::string_view::npos) {
      offset_ = buffer_offset_ + consumed_;
      consumed_ += end + 1;
      row_ = rest.substr(0, end);
      if (row_.ends_with('\r')) row_.remove_suffix(1);
      if (row_.find_first_not_of(", \t") == std::string_view::npos) continue;
      return true;
    }
    if (rest.size() == kMaxRowBytes || !read_more()) {
      torn_ = torn_ || !rest.empty();
      return false;
    }
  }
}

void CsvReader::seek(std::uint64_t offset) {
  if (offset >= buffer_offset_ && offset <= buffer_offset_ + buffer_.size()) {
    consumed_ = offset - buffer_offset_;
    return;
  }
  buffer_.clear();
  consumed_ = 0;
  buffer_offset_ = offset;
  file_.clear();
  file_.seekg(static_cast<std::streamoff>(offset));
}

const std::vector<std::string_view>& CsvReader::fields() {
  fields_.clear();
  for (std::string_view rest = row_;;) {
    const std::size_t comma = rest.starts_with('"') ? find_unquoted(rest, ',') : rest.find(',');
    fields_.push_back(rest.substr(0, comma));
    if (comma == std::string_view::npos) break;
    rest.remove_prefix(comma + 1);
  }
  if (fields_.size() != columns_) fields_.clear();
  return fields_;
}

double number_in(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size() ? value : std::nan("");
}

std::optional<std::int64_t> step_at(std::string_view time, double rate) {
  const double step = number_in(time) * rate;
  if (!(step >= 0 && step < 1e15)) return {};
  return std::llround(step);
}

}  // namespace cbfnet::detail
