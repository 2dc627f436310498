#pragma once

#include <algorithm>
#include <cbfnet/types.hpp>
#include <compare>

namespace cbfnet::detail {

/// The workspace's walls are numbered by axis, with the lower one first.
inline constexpr int kFloorWall = 4;

/// Names a constraint, the same on every robot.
struct Key {
  enum class Kind : std::uint8_t {
    pair,      ///< Robots `first` < `second`.
    listed,    ///< Number `first` of the fleet's barriers, or of a snapshot's constraints.
    obstacle,  ///< Robot `first` and obstacle `second`.
    wall,      ///< Robot `first` and wall `second`: 2 · axis, plus 1 for the upper one.
    speed,     ///< Robot `first`.
    body,      ///< Robot `first`, alone, keeps clear of robot or tracked body `second`.
    edge,      ///< Robot `first` and an edge: `second` is 128 · its source, plus its place in the step.
  };
  std::uint64_t bits{};

  static Key of(Kind kind, std::uint32_t first, std::uint32_t second = 0) {
    return {static_cast<std::uint64_t>(kind) << 48U | std::uint64_t{first} << 24U | second};
  }
  static Key pair(RobotIndex a, RobotIndex b) { return of(Kind::pair, std::min(a, b), std::max(a, b)); }
  [[nodiscard]] Kind kind() const { return static_cast<Kind>(bits >> 48U); }
  [[nodiscard]] std::uint32_t first() const { return (bits >> 24U) & 0xFFFFFFU; }
  [[nodiscard]] std::uint32_t second() const { return bits & 0xFFFFFFU; }
  auto operator<=>(const Key&) const = default;
};

/// One robot's row, share + g · u ≥ 0, of a constraint between robots.
struct HeldShare {
  Key key;
  double share{};
  bool live{};  ///< Some input would bring the row near its limit.
  bool met{};   ///< By the input that the robot chose.
};

}  // namespace cbfnet::detail
