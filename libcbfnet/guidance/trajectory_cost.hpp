#pragma once

#include "guidance/approach.hpp"
#include "guidance/gap_field.hpp"
#include "guidance/mover.hpp"

namespace cbfnet::detail {

/// What a robot's trajectory costs, in seconds, given the trajectories that its neighbours have announced.
class TrajectoryCost {
 public:
  TrajectoryCost(const Clearances& clearances, const Approach& approach, double goal_tolerance)
      : clearances_(clearances), approach_(approach), goal_tolerance_(goal_tolerance), field_(clearances) {}

  /// Starts a review. `held_up` is for how many of its units the robot has not got on. Returns whether there
  /// is anyone to meet. The surroundings must outlive the review.
  bool begin(const Surroundings& around, const Way& way, double moment_s, double held_up, bool is_a_guess);

  /// Until it is at the end of its way.
  [[nodiscard]] batch::Numbers time(const Rollouts& rollout, double speed) const;
  /// For coming nearer to others than the filter lets it at speed, and for moving parked robots. It may stop
  /// counting once every lane is above `enough`.
  [[nodiscard]] batch::Numbers meetings(const Rollouts& rollout, batch::Numbers enough) const;
  /// The same for what is fixed.
  [[nodiscard]] batch::Numbers walls(const Rollouts& rollout);

 private:
  using Moments = std::array<float, Rollouts::kMoments>;
  /// A body to keep away from, at each moment. Places are from where the robot is.
  struct Other {
    std::array<Eigen::Vector3f, Rollouts::kMoments + 1> places;  ///< The first is for now.
    Eigen::Vector3f axis = Eigen::Vector3f::Zero();              ///< Of one that is drawn out.
    float contact{};                                             ///< Between centres.
    float height_scale = 1;
    float closing{};  ///< It needs this part of a moment's approach on top of that.
    float weight{};
    const Moments* discounts{};
    int first{};  ///< They cannot meet before this moment.
  };

  void add_robot(const Neighbour& robot);
  void add_parking_place(const Neighbour& robot, double most_contact);
  void add_walker(const TrackedBody& walker);
  void add(Other other);
  [[nodiscard]] double part_against(const Neighbour& other) const;

  Ref<const Clearances> clearances_;
  Ref<const Approach> approach_;
  double goal_tolerance_;
  GapField field_;

  const Surroundings* around_{};
  const Way* way_{};
  float moment_s_{};
  bool is_a_guess_{};
  Point ahead_ = Point::Zero();
  double patience_{};  ///< From 1, down towards 0 as it is held up.
  std::vector<Other> others_;
};

}  // namespace cbfnet::detail
