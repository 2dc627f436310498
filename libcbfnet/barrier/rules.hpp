#pragma once

#include <cbfnet/fleet.hpp>

#include "barrier/grid.hpp"

namespace cbfnet::detail {

/// A valid fleet with every default derived. One copy serves all the robots of a process.
struct Rules {
  explicit Rules(Fleet given);

  Fleet fleet;
  int dimension{};
  double step_s{};
  double margin_target{};
  double sensing_radius{};
  double buffer{};
  std::array<double, kMaxOrder> gains{};
  /// With derived gains, the first class-K function bends so that it never asks for more than robots can brake.
  bool braking_limited{};
  /// For each robot: its `max_speed`, or else a speed derived from its size and limits.
  std::vector<double> cruise_speed;
  /// For each robot: the fleet's barriers that name it.
  std::vector<std::vector<std::uint32_t>> barriers_of;
  Grid starts;
  /// A digest of all that the robots must agree on. Every message carries it.
  std::uint64_t fingerprint{};

  /// Descriptions, the rounds, claims, and a repeat of the claims.
  [[nodiscard]] int exchanges() const { return fleet.max_rounds + 3; }
  [[nodiscard]] std::size_t size() const { return fleet.robots.size(); }
};

using RulesPtr = std::shared_ptr<const Rules>;

}  // namespace cbfnet::detail
