#include "sim/identify/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <boost/spirit/home/x3.hpp>
#include <cbfnet/types.hpp>
#include <charconv>
#include <chrono>

#include "files/text.hpp"

namespace cbfnet::detail::identification {
namespace {

namespace x3 = boost::spirit::x3;

constexpr std::size_t kMostTitleLines = 200;
constexpr std::size_t kMostColumns = 20'000;

std::string text_of_table(const std::filesystem::path& file) {
  const std::string bytes = read_file(file);
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw BadInput(fmt::format("{}: is a workbook or an archive; save it as CSV", file.string()));
  return decode(bytes, file.string());
}

std::string_view after_line(std::string_view text) {
  return text.substr(std::min(text.find('\n'), text.size() - 1) + 1);
}

bool matches(std::string_view text, const auto& grammar) {
  return x3::parse(text.begin(), text.end(), grammar >> x3::eoi);
}

/// As in "-1,234,567", with any of these marks.
auto grouped_digits(const char* marks) {
  return -x3::char_("+-") >> !x3::lit('0') >> x3::repeat(1, 3)[x3::digit] >>
         +(x3::char_(std::string(marks)) >> x3::repeat(3)[x3::digit]);
}

std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

}  // namespace

LooseTable::LooseTable(const std::filesystem::path& file, const std::function<bool(std::string_view)>& known)
    : name_(file.string()), text_(text_of_table(file)) {
  std::ptrdiff_t most = 1;
  for (Place start{text_}; !start.rest.empty() && start.line < kMostTitleLines;
       start = {after_line(start.rest), start.line + 1}) {
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      // NumPy and ROS write the heading as a comment.
      Place place{start.rest.substr(std::min(start.rest.find_first_not_of("#% "), start.rest.size())),
                  start.line};
      if (!split(place, delimiter)) continue;
      const std::ptrdiff_t count = std::ranges::count_if(cells_, known);
      // A title may have known words between its spaces, but a heading has little else.
      if (delimiter == ' ' && (2 * count <= std::ssize(cells_) || delimiter_ != ' ') && most > 1) continue;
      if (count < std::max<std::ptrdiff_t>(most, 2)) continue;
      if (count == most && (place.line == body_.line || cells_ == heading_)) continue;
      std::tie(most, heading_, delimiter_, body_) = std::tie(count, cells_, delimiter, place);
    }
  }
  if (text_.empty()) fail("is empty", 1);
  if (most < 2) {
    fail(
        fmt::format("expected a heading that names the columns, such as time,x,y,heading,cmd_v,cmd_w, and at "
                    "most {} of them; --column gives other names",
                    kMostColumns),
        1);
  }
  rewind();
}

void LooseTable::fail(std::string_view cause, std::size_t line) const {
  throw BadInput(fmt::format("{}:{}: {}", name_, line == 0 ? place_.line : line, cause));
}

bool LooseTable::split(Place& place, char delimiter) {
  cells_.clear();
  const auto keep = [&](auto& context) {
    const std::string_view cell = trimmed_cell({x3::_attr(context).begin(), x3::_attr(context).end()});
    const std::size_t inside = cell.starts_with('"') ? 1 : cell.starts_with("=\"") ? 2 : 0;
    const bool quoted = inside > 0 && cell.size() > inside && cell.ends_with('"');
    if (delimiter != ' ' || !cell.empty())
      cells_.push_back(quoted ? trimmed_cell(cell.substr(inside, cell.size() - inside - 1)) : cell);
    x3::_pass(context) = cells_.size() <= kMostColumns;
  };
  const auto opening = *(x3::lit(' ') - delimiter) >> -x3::lit('=') >> '"';
  const auto quoted = opening >> *(~x3::char_('"') | "\"\"") >> '"';
  // PlotJuggler does not quote a name such as covariance[0,1].
  const auto indices = '[' >> x3::uint_ >> x3::char_(",;") >> x3::uint_ >> ']';
  const auto cell = (quoted | !opening) >> *(indices | (x3::char_ - delimiter - '\n'));
  const auto* end = place.rest.begin();
  const bool read = x3::parse(end, place.rest.end(), x3::raw[cell][keep] % delimiter >> ('\n' | x3::eoi));
  place.line += 1 + (read && end != place.rest.begin() ? std::count(place.rest.begin(), end - 1, '\n') : 0);
  place.rest = {end, place.rest.end()};
  return read;
}

bool LooseTable::next() {
  while (!place_.rest.empty()) {
    const std::string_view row = trimmed_cell(place_.rest);
    if ((row.starts_with('#') && !row.starts_with("#N/A")) || row.starts_with('%') || row.starts_with("//")) {
      place_ = {after_line(row), place_.line + 1};
      continue;
    }
    if (!split(place_, delimiter_))
      fail(cells_.size() > kMostColumns ? "has far more cells than the heading" : "a quote is never closed");
    // A logger that was killed leaves a last row that is cut short.
    if (place_.rest.empty() && !text_.ends_with('\n') && cells_.size() < heading_.size()) return false;
    if (cells_ == heading_) continue;
    while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
    if (cells_.size() > heading_.size()) {
      fail(fmt::format("has {} cells, but the heading has {}{}", cells_.size(), heading_.size(),
                       delimiter_ == ',' ? "; decimal commas need quotes, or semicolons between cells" : ""));
    }
    if (!cells_.empty()) return true;
  }
  return false;
}

std::string_view trimmed_cell(std::string_view cell) {
  for (std::size_t before = 0; before != cell.size();) {
    before = cell.size();
    for (const std::string_view space : {" ", "\t", "\u00A0", "\u202F"}) {
      if (cell.starts_with(space)) cell.remove_prefix(space.size());
      if (cell.ends_with(space)) cell.remove_suffix(space.size());
    }
  }
  return cell;
}

std::string lower_case(std::string_view text) {
  return boost::to_lower_copy(std::string(text), std::locale::classic());
}

bool is_among(std::string_view words, std::string_view word) {
  return words.find(fmt::format(" {} ", word)) != std::string_view::npos;
}

bool is_blank_cell(std::string_view cell) {
  return cell.empty() ||
         (cell.size() <= 4 && is_among(" - -- ? nan -nan na n/a #n/a null none – — ", lower_case(cell)));
}

char decimal_mark_in(std::string_view cell) {
  const std::size_t last = cell.find_last_of(".,");
  if (last == std::string_view::npos) return 0;
  if (cell.find(cell[last]) != last) return cell[last] == '.' ? ',' : '.';
  return cell.find_first_of(".,") == last && matches(cell, grouped_digits(".,")) ? '\0' : cell[last];
}

std::optional<double> number_in_cell(std::string_view cell, char decimal_mark) {
  if (const auto plain = decimal_mark == '.' ? plain_number(cell) : std::nullopt) return plain;
  // A spreadsheet marks text with an apostrophe.
  std::string text(cell.substr(cell.starts_with('\'') || cell.starts_with('+') ? 1 : 0));
  boost::replace_all(text, "\u2212", "-");
  for (const char* mark : {"'", "\u2019", "\u00A0", "\u202F"}) boost::replace_all(text, mark, " ");
  if (const char proven = decimal_mark_in(text); proven != 0) decimal_mark = proven;
  const char* const marks = decimal_mark == '.' ? ", " : ". ";
  if (text.find_first_of(marks) != std::string::npos &&
      !matches(text, grouped_digits(marks) >> -(decimal_mark >> *(x3::digit | ' '))))
    return {};
  std::erase_if(text, [&](char byte) { return byte == marks[0] || byte == ' '; });
  std::ranges::replace(text, ',', '.');
  return plain_number(text);
}

std::optional<double> clock_time_in_cell(std::string_view cell) {
  std::vector<unsigned> date;
  std::vector<double> clock;
  const auto into = [](auto& parts) {
    return [&parts](auto& context) { parts.push_back(x3::_attr(context)); };
  };
  const auto day = &(x3::repeat(4)[x3::digit] >> x3::char_("/-")) >>
                   x3::uint_parser<unsigned, 10, 1, 4>()[into(date)] % x3::char_("/-") >> +x3::char_("T ");
  const auto time = (&x3::digit >> x3::double_[into(clock)]) % ':';
  if (!matches(boost::replace_all_copy(std::string(cell), ",", "."),
               -day >> time >> -(x3::char_("ZU +-") >> *x3::char_("0-9:UTC+-"))) ||
      clock.size() < 2 || clock.size() > 3 || (!date.empty() && date.size() != 3))
    return {};
  double seconds = 0;
  for (const double part : clock) seconds = 60 * seconds + part;
  if (date.empty()) return seconds;
  const auto start =
      std::chrono::year(static_cast<int>(date[0])) / std::chrono::month(date[1]) / std::chrono::day(date[2]);
  if (!start.ok()) return {};
  return seconds + std::chrono::duration<double>(std::chrono::sys_days(start).time_since_epoch()).count();
}

}  // namespace cbfnet::detail::identification
