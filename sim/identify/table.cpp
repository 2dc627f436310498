#include "sim/identify/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/types.hpp>

#include "files/text.hpp"
#include "sim/identify/cell.hpp"

namespace cbfnet::detail::identification {
namespace {

constexpr std::size_t kMostTitleLines = 200;
constexpr std::size_t kMostColumns = 2000;

std::string text_of_table(const std::filesystem::path& file) {
  const std::string bytes = read_file(file);
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw BadInput(fmt::format("{}: is a workbook or an archive; save it as CSV", file.string()));
  return decode(bytes, file.string());
}

bool is_comment_row(std::string_view row) {
  row = trimmed_cell(row);
  return (row.starts_with('#') && !row.starts_with("#N/A")) || row.starts_with('%') || row.starts_with("//");
}

}  // namespace

LooseTable::LooseTable(const std::filesystem::path& file, const std::function<bool(std::string_view)>& known)
    : name_(file.string()), text_(text_of_table(file)) {
  std::ptrdiff_t most = 0;
  for (Place start; start.offset < text_.size() && start.line < kMostTitleLines; ++start.line) {
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      // NumPy and ROS write the heading as a comment.
      Place place{std::min(text_.find_first_not_of("#% ", start.offset), text_.size()), start.line};
      if (!split(place, delimiter)) continue;
      const std::ptrdiff_t count = std::ranges::count_if(cells_, known);
      // A title may have known words between its spaces, but a heading has little else.
      if (delimiter == ' ' && (2 * count <= std::ssize(cells_) || delimiter_ != ' ') && most > 1) continue;
      if (count < most || count == 0 || (count == most && place.line == body_.line)) continue;
      if (count == most && cells_ == heading_) continue;
      most = count;
      heading_ = cells_;
      delimiter_ = delimiter;
      body_ = place;
    }
    start.offset = std::min(text_.find('\n', start.offset), text_.size()) + 1;
  }
  if (most < 2) {
    fail(text_.empty() ? "is empty"
                       : "expected a heading that names the columns, such as time,x,y,heading,cmd_v,cmd_w; "
                         "--column gives other names",
         std::max<std::size_t>(body_.line, 1));
  }
  rewind();
  if (heading_.size() > kMostColumns) fail(fmt::format("has more than {} columns", kMostColumns));
}

void LooseTable::rewind() {
  place_ = body_;
  line_ = body_.line;
}

void LooseTable::fail(std::string_view cause, std::size_t line) const {
  throw BadInput(fmt::format("{}:{}: {}", name_, line == 0 ? line_ : line, cause));
}

bool LooseTable::split(Place& place, char delimiter) {
  cells_.assign(1, {});
  bool quoted = false;
  for (++place.line; place.offset < text_.size();) {
    const char byte = text_[place.offset++];
    std::string& cell = cells_.back();
    if (byte == '"' && quoted && text_[place.offset] == '"') {
      cell += text_[place.offset++];
    } else if (byte == '"' && (quoted || trimmed_cell(cell).empty() || cell == "=")) {
      if (!quoted) cell.clear();
      quoted = !quoted;
    } else if (quoted) {
      place.line += byte == '\n' ? 1 : 0;
      cell += byte;
    } else if (byte == '\n') {
      break;
    } else if (byte != delimiter) {
      cell += byte;
    } else if ((delimiter != ' ' || !cell.empty()) && cells_.size() <= kMostColumns) {
      cells_.emplace_back();
    }
  }
  if (delimiter == ' ' && cells_.size() > 1 && cells_.back().empty()) cells_.pop_back();
  for (std::string& cell : cells_) {
    if (const std::string_view inner = trimmed_cell(cell); inner.size() < cell.size())
      cell = std::string(inner);
  }
  return !quoted;
}

bool LooseTable::next() {
  while (place_.offset < text_.size()) {
    line_ = place_.line + 1;
    const std::size_t end = std::min(text_.find('\n', place_.offset), text_.size());
    if (is_comment_row(std::string_view(text_).substr(place_.offset, end - place_.offset))) {
      place_ = {end + 1, line_};
      continue;
    }
    if (!split(place_, delimiter_)) fail("a quote is never closed");
    // A logger that was killed leaves a last row that is cut short.
    if (end == text_.size() && cells_.size() < heading_.size()) return false;
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
    if (cells_.size() > heading_.size()) {
      fail(fmt::format("has {} cells, but the heading has {}{}", cells_.size(), heading_.size(),
                       delimiter_ == ',' ? "; decimal commas need quotes, or semicolons between cells" : ""));
    }
    const bool empty = cells_.empty();
    cells_.resize(heading_.size());
    if (!empty && cells_ != heading_) return true;
  }
  return false;
}

}  // namespace cbfnet::detail::identification
