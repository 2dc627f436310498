#include "sim/experiment/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace cbfnet::detail {
namespace {

using Kind = Series::Kind;

constexpr double kWidth = 500;
constexpr double kHeight = 380;
constexpr double kLeft = 64;
constexpr double kRight = kWidth - 18;
constexpr double kBottom = kHeight - 58;
constexpr double kLineHeight = 15;

std::string_view colour_of(const Series& series) {
  // Okabe and Ito's colours, which colour-blind readers can tell apart.
  constexpr std::array kPalette{"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a7a7a"};
  if (series.colour < 0) return series.colour == Series::kAlarm ? "#d7191c" : "#222222";
  return kPalette[series.colour % kPalette.size()];
}

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char byte : text) {
    const bool special = byte == '<' || byte == '>' || byte == '&';
    safe += special ? fmt::format("&#{};", static_cast<int>(byte)) : std::string(1, byte);
  }
  return safe;
}

/// From values to pixels. A logarithmic axis works on the exponents.
class Scale {
 public:
  Scale(const Axis& axis, double from_px, double to_px) : axis_(axis), from_px_(from_px), to_px_(to_px) {}

  void cover(double value) {
    if (!shows(value)) return;
    const double at = along(std::clamp(value, axis_.least, axis_.most));
    least_ = std::min(least_, at);
    most_ = std::max(most_, at);
  }

  /// Settles the range, once all the data is covered.
  void close() {
    if (!axis_.categories.empty()) {
      least_ = -0.5;
      most_ = static_cast<double>(axis_.categories.size()) - 0.5;
      return;
    }
    if (axis_.with_zero) cover(0);
    if (least_ > most_) least_ = most_ = 0;
    if (most_ - least_ <= 1e-9 * std::abs(most_)) most_ = least_ + std::max(1.0, std::abs(least_) / 10);
    const double pad = 0.04 * (most_ - least_);
    if (least_ != 0 || axis_.log) least_ -= pad;
    most_ += pad;
  }

  [[nodiscard]] double px_per_unit() const { return std::abs(to_px_ - from_px_) / (most_ - least_); }
  void widen_to(double px_per_unit) {
    const double extra = (std::abs(to_px_ - from_px_) / px_per_unit - (most_ - least_)) / 2;
    least_ -= extra;
    most_ += extra;
  }

  [[nodiscard]] bool shows(double value) const { return std::isfinite(value) && (!axis_.log || value > 0); }
  [[nodiscard]] double px(double value) const {
    return from_px_ +
           (to_px_ - from_px_) * std::clamp((along(value) - least_) / (most_ - least_), -100.0, 100.0);
  }

  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const {
    std::vector<std::pair<double, std::string>> ticks;
    for (const std::string& name : axis_.categories)
      ticks.emplace_back(static_cast<double>(ticks.size()), name);
    if (!ticks.empty()) return ticks;
    const double rough = (most_ - least_) / 7;
    const double decade = std::pow(10, std::floor(std::log10(rough)));
    double step = 10 * decade;
    for (const double factor : {5, 2, 1}) step = factor * decade >= rough ? factor * decade : step;
    if (axis_.log) step = std::max(step, 1.0);
    const bool fine = axis_.log && most_ - least_ < 2.5;
    for (auto k = std::llround(std::floor(least_ / step)); static_cast<double>(k) * step <= most_; ++k) {
      const double at = static_cast<double>(k) * step;
      for (const double factor : fine ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0}) {
        const double value = axis_.log ? factor * std::pow(10, at) : at;
        if (along(value) >= least_ && along(value) <= most_)
          ticks.emplace_back(value, fmt::format("{:g}", value));
      }
    }
    return ticks;
  }

 private:
  [[nodiscard]] double along(double value) const { return axis_.log ? std::log10(value) : value; }

  const Axis& axis_;
  double from_px_;
  double to_px_;
  double least_ = kUnlimited;
  double most_ = -kUnlimited;
};

class Painter {
 public:
  explicit Painter(const Chart& chart)
      : chart_(chart), top_(legend()), x_(chart.x, kLeft, kRight), y_(chart.y, kBottom, top_) {}

  std::string paint() && {
    fit();
    frame();
    // A nested svg clips what it holds.
    svg_ += fmt::format(R"(<svg x="{0}" y="{1}" width="{2}" height="{3}" viewBox="{0} {1} {2} {3}">)", kLeft,
                        top_, kRight - kLeft, kBottom - top_);
    for (const Series& series : chart_.series) draw(series);
    return svg_ + "</svg>\n";
  }

 private:
  void text(double x, double y, std::string_view words, std::string_view attributes) {
    for (int line = 0; !words.empty(); ++line) {
      const std::string_view first = words.substr(0, words.find('\n'));
      svg_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y + line * (kLineHeight - 2),
                          attributes, escaped(first));
      words.remove_prefix(std::min(words.size(), first.size() + 1));
    }
  }
  void stroke(std::string_view path, std::string_view colour, std::string_view attributes = "") {
    svg_ += fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" {}/>\n", path, colour, attributes);
  }
  void trace(const Series& series, std::string_view path) {
    stroke(path, colour_of(series),
           series.reference ? R"(stroke-width="1.5" stroke-dasharray="5 4")" : R"(stroke-width="1.8")");
  }
  static std::string ink(const Series& series) {
    return fmt::format(R"(stroke="{0}" fill="{0}" fill-opacity="{1}")", colour_of(series),
                       series.reference               ? 0
                       : series.kind == Kind::circles ? 0.35
                                                      : 1);
  }
  void disc(const Series& series, double x, double y, double radius) {
    svg_ += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{:.1f}\" {}/>\n", x, y, radius, ink(series));
  }
  void box(const Series& series, double left, double width, double y1, double y2) {
    svg_ += fmt::format("<rect x=\"{:.1f}\" y=\"{:.1f}\" width=\"{:.1f}\" height=\"{:.1f}\" {}/>\n", left,
                        std::min(y1, y2), width, std::max(std::abs(y2 - y1), 0.5), ink(series));
  }

  /// Returns where the plot may begin.
  double legend() {
    double x = kLeft;
    double y = 42;
    for (const Series& series : chart_.series) {
      if (series.name.empty()) continue;
      const double width = 34 + 6.4 * static_cast<double>(series.name.size());
      if (x > kLeft && x + width > kWidth) {
        x = kLeft;
        y += kLineHeight;
      }
      if (series.kind == Kind::bars) {
        box(series, x + 3, 12, y - 10, y);
      } else if (series.kind == Kind::dots || series.kind == Kind::circles) {
        disc(series, x + 9, y - 4, 4);
      } else {
        trace(series, fmt::format("M{:.1f} {}h18", x, y - 4));
      }
      text(x + 22, y, series.name, "");
      x += width;
    }
    return y + 12;
  }

  void fit() {
    for (const Series& series : chart_.series) {
      if (series.kind == Kind::bars) y_.cover(0);
      for (const Series::Value& value : series.values) {
        if (!x_.shows(value.x) || !y_.shows(value.y)) continue;
        for (const double x : {value.x - value.radius, value.x + value.radius}) x_.cover(x);
        for (const double y : {value.y - value.radius, value.y + value.radius, value.low, value.high})
          y_.cover(y);
      }
    }
    x_.close();
    y_.close();
    if (!chart_.same_scale) return;
    const double px_per_unit = std::min(x_.px_per_unit(), y_.px_per_unit());
    x_.widen_to(px_per_unit);
    y_.widen_to(px_per_unit);
  }

  void frame() {
    constexpr std::string_view kCentred = R"(text-anchor="middle")";
    text(kLeft, 22, chart_.title, R"(font-size="14" font-weight="bold")");
    for (const auto& [value, label] : y_.ticks()) {
      stroke(fmt::format("M{} {:.1f}H{}", kLeft, y_.px(value), kRight), value == 0 ? "#999" : "#e6e6e6");
      text(kLeft - 6, y_.px(value) + 4, label, R"(text-anchor="end")");
    }
    for (const auto& [value, label] : x_.ticks()) {
      stroke(fmt::format("M{:.1f} {}v4", x_.px(value), kBottom), "#666");
      text(x_.px(value), kBottom + 17, label, R"(text-anchor="middle" font-size="10.5")");
    }
    stroke(fmt::format("M{} {}V{}H{}", kLeft, top_, kBottom, kRight), "#666");
    text((kLeft + kRight) / 2, kBottom + 42, chart_.x.label, kCentred);
    text(-(top_ + kBottom) / 2, 18, chart_.y.label, fmt::format("{} transform=\"rotate(-90)\"", kCentred));
  }

  void draw(const Series& series) {
    const auto bars = static_cast<double>(std::ranges::count(chart_.series, Kind::bars, &Series::kind));
    const double bar_width = 0.8 * x_.px_per_unit() / std::max(bars, 1.0);
    const double shift = series.kind == Kind::bars ? (bars_drawn_++ - (bars - 1) / 2) * bar_width : 0;
    std::string path;
    bool joined = false;
    for (const Series::Value& value : series.values) {
      const bool follows = std::exchange(joined, x_.shows(value.x) && y_.shows(value.y));
      if (!joined) continue;
      const double x = x_.px(value.x) + shift;
      const double y = y_.px(value.y);
      path += fmt::format("{}{:.1f} {:.1f}", follows ? 'L' : 'M', x, y);
      if (series.kind == Kind::bars)
        box(series, x - bar_width * 0.45, bar_width * 0.9, y, chart_.y.log ? kBottom : y_.px(0));
      if (series.kind == Kind::circles) disc(series, x, y, value.radius * x_.px_per_unit());
      if (series.kind == Kind::dots || series.kind == Kind::dotted_line) disc(series, x, y, 3);
      if (!y_.shows(value.low) || !y_.shows(value.high)) continue;
      stroke(fmt::format("M{:.1f} {:.1f}h6m-3 0V{:.1f}m-3 0h6", x - 3, y_.px(value.low), y_.px(value.high)),
             series.kind == Kind::bars ? "#222222" : colour_of(series));
    }
    if (series.kind == Kind::line || series.kind == Kind::dotted_line) trace(series, path);
  }

  const Chart& chart_;
  std::string svg_;
  double top_;
  Scale x_;
  Scale y_;
  int bars_drawn_ = 0;
};

}  // namespace

std::string to_svg(const std::vector<Chart>& charts, int columns) {
  const int count = static_cast<int>(charts.size());
  const int rows = (count + columns - 1) / columns;
  std::string svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" "
      "font-family=\"sans-serif\" font-size=\"12\" fill=\"#222222\">\n"
      "<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n",
      columns * kWidth, rows * kHeight);
  for (int k = 0; k < count; ++k) {
    const int row = k / columns;
    svg += fmt::format("<g transform=\"translate({} {})\">\n{}</g>\n", k % columns * kWidth, row * kHeight,
                       Painter(charts[k]).paint());
  }
  return svg + "</svg>\n";
}

}  // namespace cbfnet::detail
