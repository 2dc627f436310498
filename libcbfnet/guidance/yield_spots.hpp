#pragma once

#include "guidance/search.hpp"

namespace cbfnet::detail {

/// A robot that this one lets pass.
struct PriorityPeer {
  RobotIndex robot{};
  Way way;
  Point position = Point::Zero();  ///< Its way may be an older one.
  double radius{};
  double contact{};
  double roomy{};                   ///< A distance from its way that leaves it room to turn.
  double least_along = kUnlimited;  ///< The nearest that it has come, along its way.
  double stalled{};                 ///< Since then, in this robot's units of time.
};

/// Finds where a robot can stand while others pass, and how to get there.
class YieldSpots {
 public:
  /// `own` is where it would go otherwise.
  YieldSpots(const Clearances& clearances, Lattice& lattice, const Surroundings& around,
             std::span<const PriorityPeer> priority_peers, const Way& own, std::span<const Capsule> inert);

  /// Whether the place is off their ways, by this many times the distance at which they could just pass.
  [[nodiscard]] bool is_off_ways(const Point& place, double comfort) const;
  [[nodiscard]] bool is_roomy(const Point& place) const;
  /// The handiest place off their ways that it can reach without passing one of them. Unless `anywhere`, it
  /// does not go where one of them would shut it in on arriving.
  [[nodiscard]] std::optional<Path> nearest(bool anywhere, const Point& favoured) const;
  /// For a robot that they have cornered: the way through them to the first place where two can change order.
  [[nodiscard]] std::optional<Path> passing_place() const;
  /// What a path to a yield spot keeps off.
  [[nodiscard]] std::vector<Capsule> bodies(bool with_priority_peers) const;

 private:
  /// No search settles more spots.
  static constexpr int kMostSpots = 1500;
  /// A robot that steps aside leaves this many times the distance at which the other could just pass.
  static constexpr double kComfort = 1.12;

  struct Rules;
  [[nodiscard]] double price_of_standing(const Point& place) const;
  [[nodiscard]] Path in_space() const;

  const Clearances& clearances_;
  Lattice& lattice_;
  const Surroundings& around_;
  std::span<const PriorityPeer> priority_peers_;
  const Way& own_;
  std::span<const Capsule> inert_;
  Point here_;
};

}  // namespace cbfnet::detail
