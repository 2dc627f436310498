#pragma once

#include <string>
#include <vector>

namespace cbfnet::detail {

/// A table of text. Its first row is the heading.
struct Sheet {
  std::vector<std::vector<std::string>> rows;

  [[nodiscard]] std::string csv() const;
  /// With aligned columns, so that it reads well on a terminal too.
  [[nodiscard]] std::string markdown() const;
};

/// For a cell: six significant digits, or nothing if the value is not finite.
std::string cell(double value);

}  // namespace cbfnet::detail
