#include "model/stock.hpp"

#include <fmt/core.h>

#include <bit>

#include "model/body.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kDefaultTurnRate = 6;

double limit(const Limits& limits, std::string_view key) { return limits.at(key)[0]; }

std::optional<double> given(const Limits& limits, std::string_view key) {
  return limits.contains(key) ? std::optional(limit(limits, key)) : std::nullopt;
}

}  // namespace

std::span<const ModelKind> model_kinds() {
  static const std::vector<ModelKind> kinds{
      {"planar_thruster",
       true,
       {"max_accel"},
       {"max_turn_rate"},
       [](int, const Limits& l) {
         return planar_thruster(limit(l, "max_accel"), given(l, "max_turn_rate").value_or(kDefaultTurnRate));
       }},
      {"double_integrator",
       false,
       {"max_accel"},
       {},
       [](int dimension, const Limits& l) {
         const Vector& most = l.at("max_accel");
         return most.size() > 1 ? double_integrator(most) : double_integrator(dimension, most[0]);
       }},
      {"single_integrator",
       false,
       {"max_speed"},
       {},
       [](int dimension, const Limits& l) { return single_integrator(dimension, limit(l, "max_speed")); }},
      {"unicycle",
       true,
       {"max_speed"},
       {"max_turn_rate"},
       [](int, const Limits& l) {
         return unicycle(limit(l, "max_speed"), given(l, "max_turn_rate").value_or(kDefaultTurnRate));
       }},
      {"differential_drive",
       true,
       {"max_speed", "max_accel", "max_turn_rate", "max_turn_accel"},
       {"max_reverse_speed", "max_wheel_speed", "wheel_separation"},
       [](int, const Limits& l) {
         return differential_drive(limit(l, "max_speed"), limit(l, "max_accel"), limit(l, "max_turn_rate"),
                                   limit(l, "max_turn_accel"), given(l, "max_reverse_speed"),
                                   wheel_limit_of(given(l, "max_wheel_speed"), given(l, "wheel_separation")));
       }},
      {"holonomic",
       false,
       {"max_speed", "max_accel"},
       {},
       [](int dimension, const Limits& l) {
         return holonomic(dimension, limit(l, "max_speed"), limit(l, "max_accel"));
       }},
      {"car",
       true,
       {"max_speed", "max_accel", "wheelbase", "max_steering_angle", "max_steering_rate"},
       {"max_reverse_speed"},
       [](int, const Limits& l) {
         return car(limit(l, "max_speed"), limit(l, "max_accel"), limit(l, "wheelbase"),
                    limit(l, "max_steering_angle"), limit(l, "max_steering_rate"),
                    given(l, "max_reverse_speed"));
       }},
      {"triple_integrator",
       false,
       {"max_jerk"},
       {},
       [](int dimension, const Limits& l) { return triple_integrator(dimension, limit(l, "max_jerk")); }},
      {"quadruple_integrator",
       false,
       {"max_snap"},
       {},
       [](int dimension, const Limits& l) { return quadruple_integrator(dimension, limit(l, "max_snap")); }},
      {"fixed_wing",
       true,
       {"min_speed", "max_speed", "max_accel", "max_turn_rate"},
       {},
       [](int, const Limits& l) {
         return fixed_wing(limit(l, "min_speed"), limit(l, "max_speed"), limit(l, "max_accel"),
                           limit(l, "max_turn_rate"));
       }}};
  return kinds;
}

/// A step asks for the same few headings hundreds of times, so recent answers are kept.
Point along(double heading) {
  struct Known {
    std::uint64_t bits = 0;
    double cosine = 1, sine = 0;
  };
  thread_local std::array<Known, 128> table;
  const auto bits = std::bit_cast<std::uint64_t>(heading);
  Known& known = table[bits * 0x9E3779B97F4A7C15U >> 57U];  // Fibonacci hashing.
  if (known.bits != bits) known = {bits, std::cos(heading), std::sin(heading)};
  return {known.cosine, known.sine, 0};
}

std::optional<WheelLimit> wheel_limit_of(std::optional<double> max_speed, std::optional<double> separation) {
  if (max_speed && separation) return WheelLimit{*max_speed, *separation};
  if (max_speed) throw BadInput("max_wheel_speed needs wheel_separation too");
  if (separation) throw BadInput("wheel_separation needs max_wheel_speed too");
  return {};
}

double positive_limit(std::string_view name, double value) {
  if (!(value > 0 && value <= kLargestState))
    throw BadInput(fmt::format("{} must be positive, got {}", name, value));
  return value;
}

int plane_or_space(Eigen::Index dimension) {
  if (dimension != 2 && dimension != 3)
    throw BadInput(fmt::format("the dimension must be 2 or 3, got {}", dimension));
  return static_cast<int>(dimension);
}

Limits positive_limits(std::initializer_list<std::pair<std::string_view, double>> limits) {
  Limits checked;
  for (const auto& [key, value] : limits) checked[key] = Vector::Constant(1, positive_limit(key, value));
  return checked;
}

}  // namespace cbfnet::detail
