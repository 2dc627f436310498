#pragma once

#include "guidance/yield_spots.hpp"

namespace cbfnet::detail {

/// Settles who goes first where robots cannot just steer round each other, from the ways that they show. As
/// in PIBT, a robot that makes way borrows the rank of the one that it makes way for, and asks for way in
/// turn. docs/explanation/guidance.md lists the rules.
class Traffic {
 public:
  Traffic(const Clearances& clearances, Lattice& lattice) : clearances_(clearances), lattice_(lattice) {}

  /// A robot's own rank. Those with an earlier turn go first, and then those earlier in the fleet.
  static std::int64_t rank_of(std::int64_t turn, RobotIndex robot);

  /// Call often, with the time since the last call in the robot's units. Returns the way to take: its own, or
  /// one with `kAside`.
  Way review(Way own, const Surroundings& around, std::span<const Capsule> inert, double units);
  /// The path that goes with `kAside`.
  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] std::span<const PriorityPeer> priority_peers() const { return priority_peers_; }

 private:
  /// A point of its own way.
  struct Mark {
    Point at, direction;
    bool narrow{};
  };
  [[nodiscard]] double width_for(const Neighbour& other) const;
  void mark(const Way& own, const Surroundings& around);
  [[nodiscard]] bool outranks(const Neighbour& other, std::int64_t rank) const;
  /// How far the other has to go until it is past the place where their ways meet. Empty if it is past.
  [[nodiscard]] std::optional<double> to_pass(const Way& way, double contact) const;
  [[nodiscard]] bool is_asked(const Way& own, const Neighbour& other) const;
  [[nodiscard]] bool loses_lane(const Way& own, const Neighbour& other) const;
  [[nodiscard]] bool would_block_lane(const Way& own, const Neighbour& other) const;
  void review_priority_peers(const Way& own, const Surroundings& around, double units);
  void break_out();
  /// Returns whether it goes on as it is, whatever the ways that it hears now.
  bool is_committed(const Point& here, double units);
  void choose_path(const YieldSpots& yield_spots, const Surroundings& around, double units);
  [[nodiscard]] std::int64_t borrowed_rank() const;

  Ref<const Clearances> clearances_;
  Lattice& lattice_;
  std::vector<Mark> marks_;  ///< One radius apart, from where the robot is.
  std::vector<PriorityPeer> priority_peers_;
  enum class Move : std::uint8_t { none, standing, stepping_aside, breaking_out };
  Move move_ = Move::none;
  Path path_;
  std::int64_t rank_{};  ///< While it moves.
  double since_search_{};
  Point stalled_at_ = Point::Zero();
  double stalled_{};
  double grace_{};      ///< Left, of the time for which it goes by a priority peer's old way.
  double impatient_{};  ///< Left, of the time for which only rank counts.
};

}  // namespace cbfnet::detail
