#pragma once

#include "simulation/fault_schedule.hpp"

namespace cbfnet::detail {

/// A robot is put down, taken away, or placed.
struct FloorChange {
  Step step{};
  RobotIndex robot{};
  Faults::Event::Kind kind{};
  Point place = Point::Zero();

  [[nodiscard]] bool joins() const { return kind == Faults::Event::Kind::join; }
};

/// Who is on the floor in a simulation, and the rosters that its operator gives. As a person would, the
/// operator waits to put a robot down until its start is clear, which only the launcher can see.
class Floor {
 public:
  /// A robot's true body, as `Plant::packed`.
  using BodyOf = std::function<Vector(RobotIndex)>;

  /// Both must outlive it.
  Floor(const FleetSettings& settings, const FaultSchedule& schedule);

  /// For the launcher, at each step's start: carries out the events that are due. Returns whether any was.
  bool review(Step step, const BodyOf& body_of);
  /// The first step after this one at which `review` may do anything.
  [[nodiscard]] Step next_review(Step step) const;
  /// For an agent: repeats the launcher's changes up to this step.
  void follow(std::span<const FloorChange> changes, Step step);
  [[nodiscard]] const std::vector<FloorChange>& changes() const { return changes_; }

  [[nodiscard]] bool is_absent(RobotIndex robot) const {
    return roster_ != nullptr && roster_->entries[robot].is_removed();
  }
  /// The robot that is in the way of one that is due to join.
  [[nodiscard]] std::optional<RobotIndex> blocker_of(RobotIndex robot) const;
  /// The step at which it was last put down; -1 if it never was.
  [[nodiscard]] Step joined_at(RobotIndex robot) const;
  /// Gives the roster to a life that began at that step, if it has run at the time of the last change. Any
  /// other learns it from its peers.
  void tell(Node& node, RobotIndex robot, Step born) const;

 private:
  struct Due {
    FloorChange change;
    std::optional<RobotIndex> blocker{};
  };
  /// Whether half or more of the robots that will run again are down. `cbfnet add` would then fail, since
  /// they could go on later without knowing of the newcomer.
  [[nodiscard]] bool are_most_down(Step step) const;
  /// Empty while it moves.
  [[nodiscard]] std::optional<Point> resting_place(RobotIndex robot, const BodyOf& body_of) const;
  void apply(const FloorChange& change);
  [[nodiscard]] std::optional<RobotIndex> in_the_way_of(RobotIndex robot, const BodyOf& body_of) const;

  const FleetSettings& settings_;
  const FaultSchedule& schedule_;
  std::vector<Due> to_do_;
  std::vector<FloorChange> changes_;
  RosterPtr first_roster_, roster_;
};

}  // namespace cbfnet::detail
