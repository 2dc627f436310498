#pragma once

#include <cbfnet/scenario.hpp>

namespace cbfnet::detail {

/// A random crossing of planar thrusters of radius 0.3 m, as in the paper: starts and goals are each at least
/// 0.75 m apart in a square of 5.2 m. Beyond 12 robots the square grows, to keep their density.
struct PaperTask {
  std::size_t robots = 12;
  std::uint64_t seed{};
  bool heterogeneous = true;  ///< `max_accel` is drawn from [0.5, 2]; otherwise it is 1.
  /// With the paper's settings: 3 s of `pd`, gains of 3, a sensing radius of 2.4 m and no buffer. Otherwise
  /// every setting has its default, `max_speed` is 1 m/s, and there is time to arrive.
  bool paper_settings = true;
  double side = 5.2;  ///< Of the square for up to 12 robots, in metres.
};

Scenario make_scenario(const PaperTask& task);

inline constexpr std::size_t kCrossingModels = 4;
/// What may take a thruster's place: itself, a double integrator as strong, a single integrator, or a
/// unicycle.
ModelPtr crossing_model(std::size_t kind, const ModelPtr& thruster);

}  // namespace cbfnet::detail
