#pragma once

#include <cbfnet/guidance.hpp>

#include "guidance/evasion.hpp"
#include "node/constraint_builder.hpp"

namespace cbfnet::detail {

class ManoeuvreTracker;
class LocalPlanner;

/// Makes the nominal input that the filter sees, from the user's command or from a goal. It steps aside from
/// tracked bodies that move, and keeps within the robot's authority and its stopping room.
class NominalController {
 public:
  NominalController(View& view, const StoppingModel& stopping, ConstraintBuilder& constraints,
                    std::optional<double> goal_tolerance);
  NominalController(const NominalController&) = delete;
  NominalController& operator=(const NominalController&) = delete;
  NominalController(NominalController&&) = delete;
  NominalController& operator=(NominalController&&) = delete;
  ~NominalController();

  void follow_roster();
  void begin_step() { stands_ = false; }

  /// Returns whether it changed the command, beyond making it admissible.
  bool take(const Vector& command, double elapsed_s, Vector& nominal);
  /// Returns whether it changed what guidance wished, or nothing if that is not a number. `position` is the
  /// body's.
  std::optional<bool> steer(const Point& goal, const Point& position, bool halted, double elapsed_s,
                            Vector& nominal);

  /// In place of what `steer` chose. Unless it `keeps_clearance`, only the shield keeps it clear.
  void go_straight(const Point& place, bool keeps_clearance, Vector& nominal);
  /// Holds the next stretch of its path, or under `step` of the line that it moves along. Empty if it stands.
  [[nodiscard]] std::optional<Capsule> course(bool steers, double length) const;

  /// If it is stuck, this is why.
  void blame(const std::string& reason) {
    if (progress_.stuck) progress_.blocked_by = reason;
  }

  /// Whether the robot is to stay where it is, and make no way.
  [[nodiscard]] bool stands() const { return stands_; }
  /// The last derivative that it would like, before any trimming.
  [[nodiscard]] const Point& wanted() const { return wanted_; }
  [[nodiscard]] const Progress& progress() const { return progress_; }

 private:
  [[nodiscard]] Surroundings surroundings(bool halted, double elapsed_s) const;
  [[nodiscard]] const std::optional<bool>& makes_way() const;
  double part_within_authority();
  bool trim(Vector& nominal);
  bool follow(const Point& wanted, Vector& nominal);
  bool go_to(const Point& offset, Vector& nominal);

  View& view_;
  const StoppingModel& stopping_;
  ConstraintBuilder& constraints_;
  std::optional<double> goal_tolerance_;
  std::unique_ptr<LocalPlanner> planner_;
  std::unique_ptr<ManoeuvreTracker> tracker_;
  Evasion evasion_;
  Point wanted_ = Point::Zero();
  Progress progress_;
  bool stands_{};
  std::optional<Point>
      passed_;  ///< For a robot that cannot stop at its goal: the last one that it flew over.
};

}  // namespace cbfnet::detail
