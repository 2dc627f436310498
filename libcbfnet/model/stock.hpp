#pragma once

#include <cbfnet/model.hpp>
#include <cmath>
#include <map>
#include <numbers>
#include <span>

// The models that files can name.
namespace cbfnet::detail {

/// Where a stock model's state holds each quantity, after its position; -1 if it has none.
struct Layout {
  int velocity = -1;  ///< In the world's frame.
  int heading = -1;
  int speed = -1;  ///< Forwards.
  int turn_rate = -1;
  int steering = -1;
};

/// By the keys of a file. Each is one number, but for a bound on each axis.
using Limits = std::map<std::string_view, Vector>;

class StockModel : public Model {
 public:
  StockModel(Traits traits, const Layout& layout, Limits limits)
      : Model(std::move(traits)), layout_(layout), limits_(std::move(limits)) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const Limits& limits() const { return limits_; }

 private:
  Layout layout_;
  Limits limits_;
};

struct ModelKind {
  std::string_view name;
  bool planar{};
  std::vector<std::string_view> required, optional;
  ModelPtr (*make)(int dimension, const Limits& limits){};
};
std::span<const ModelKind> model_kinds();
/// Of all models, in the order in which a file is written.
inline constexpr auto kLimitKeys = std::to_array<std::string_view>(
    {"max_accel", "max_speed", "max_reverse_speed", "max_turn_rate", "max_turn_accel", "wheelbase",
     "max_steering_angle", "max_steering_rate", "min_speed", "max_jerk", "max_snap", "max_wheel_speed",
     "wheel_separation"});

// These throw BadInput.
std::optional<WheelLimit> wheel_limit_of(std::optional<double> max_speed, std::optional<double> separation);
double positive_limit(std::string_view name, double value);
int plane_or_space(Eigen::Index dimension);
/// Each must be positive.
Limits positive_limits(std::initializer_list<std::pair<std::string_view, double>> limits);

Point along(double heading);
inline Point left_of(const Point& direction) { return {-direction.y(), direction.x(), 0}; }
inline double wrapped(double angle) {
  return std::abs(angle) <= std::numbers::pi ? angle : std::remainder(angle, 2 * std::numbers::pi);
}
/// From the start to the end of an arc.
inline Point chord_of(double heading, double travel, double turn) {
  return travel * (std::abs(turn) > 1e-6 ? std::sin(turn / 2) / (turn / 2) : 1) * along(heading + turn / 2);
}

}  // namespace cbfnet::detail
