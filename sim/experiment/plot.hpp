#pragma once

#include <cbfnet/types.hpp>
#include <string>
#include <vector>

namespace cbfnet::detail {

struct Axis {
  std::string label;
  bool log = false;  ///< Values that are not positive are then left out.
  /// If given, the positions 0, 1, ... have these names. A `\n` in one breaks the line.
  std::vector<std::string> categories{};
  /// Values beyond these are cut off. Otherwise the axis covers the data.
  double least = -kUnlimited;
  double most = kUnlimited;
  bool with_zero = false;
};

struct Series {
  enum class Kind : std::uint8_t { line, dotted_line, dots, bars, circles };
  /// A value that is not finite leaves a gap.
  struct Value {
    double x{};
    double y{};
    double low = kUnlimited;  ///< With `high`, an error bar.
    double high = kUnlimited;
    double radius{};  ///< Of `circles`, in the axes' units.
  };
  static constexpr int kBlack = -1;
  static constexpr int kAlarm = -2;

  std::string name;  ///< Empty keeps it out of the legend.
  Kind kind = Kind::line;
  int colour{};            ///< A place in the palette, or one of the two above.
  bool reference = false;  ///< Drawn hollow or dashed: somebody else's figures.
  std::vector<Value> values{};
};

struct Chart {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series{};
  bool same_scale = false;  ///< A map: a unit is as long on both axes.
};

/// The charts in a grid, as one SVG file with a white ground. All text is escaped.
std::string to_svg(const std::vector<Chart>& charts, int columns);

}  // namespace cbfnet::detail
