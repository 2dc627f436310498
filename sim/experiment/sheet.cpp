#include "sim/experiment/sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "agents/trajectory_file.hpp"

namespace cbfnet::detail {

std::string cell(double value) {
  if (!std::isfinite(value)) return "";
  // A negative number with an exponent would be taken for a formula.
  return value < 0 && value > -1e-4 ? fmt::format("{:.12f}", value) : fmt::format("{:.6g}", value + 0.0);
}

std::string Sheet::csv() const {
  std::string text;
  for (const auto& row : rows) {
    for (const std::string& field : row) text += csv_field(field) + (&field == &row.back() ? '\n' : ',');
  }
  return text;
}

std::string Sheet::markdown() const {
  std::vector<std::size_t> widths(rows.front().size(), 1);
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < widths.size(); ++k)
      text += fmt::format("| {:<{}} ", k < row.size() ? row[k] : "", widths[k]);
    text += "|\n";
    if (&row != rows.data()) continue;
    for (const std::size_t width : widths) text += '|' + std::string(width + 2, '-');
    text += "|\n";
  }
  return text;
}

}  // namespace cbfnet::detail
