#pragma once

#include "allocation/local_filter.hpp"
#include "filter/share.hpp"
#include "filter/soft_constraints.hpp"

namespace cbfnet::detail {

/// A constraint against a region in which another robot is. A robot that is already too near to stop outside
/// it only goes no deeper than it must.
std::optional<ConstraintRow> keep_clear_of(const View& view, RobotIndex robot, Capsule region,
                                           double body_radius);

/// One step's local filter: the input nearest to nominal that meets the robot's own rows and its shares.
class StepFilter {
 public:
  explicit StepFilter(const View& view) : view_(view) {}

  struct Outcome {
    bool solved{};
    bool changed{};  ///< The input is not the nominal one.
    double margin{};
    const Peer* unreliable{};        ///< A peer that this robot cannot rely on, and that held it back.
    const Peer* too_slow{};          ///< A peer whose delay is beyond what shares can stand.
    std::optional<Key> outrun{};     ///< A constraint that can no longer promise anything.
    std::optional<Key> overruled{};  ///< A constraint whose row the input does not meet.
  };
  /// Turns the nominal input into a proposal to the shield.
  Outcome propose(std::span<const ConstraintRow> own_rows, const SoftConstraints& soft, Vector& input);
  /// In its place, for a robot that is to stand. It has no rows.
  Outcome stand();
  /// Notes which rows the input that the shield let through meets.
  void review(std::span<const ConstraintRow> own_rows, const Vector& input, Outcome& outcome);
  /// Names each of the fleet's barriers that may not hold under that input, with the cause. It is empty as a
  /// rule. Stopping room keeps a `max_distance` whatever the rows say.
  [[nodiscard]] std::string warning(const Vector& input) const;

  /// Whether a barrier corrected the steering of its last proposal.
  [[nodiscard]] bool has_steered() const { return has_steered_; }
  /// The peers whose rows nearly bind, so that fresh news would help.
  [[nodiscard]] const std::vector<RobotIndex>& urgent() const { return urgent_; }
  /// Its rows of the constraints whose members it all hears.
  [[nodiscard]] const std::vector<HeldShare>& held() const { return held_; }
  [[nodiscard]] const std::vector<Share>& shares() const { return shares_; }
  /// Rows that are in no pool, since they stand in for a peer that it cannot rely on.
  [[nodiscard]] const std::vector<ConstraintRow>& stand_ins() const { return stand_ins_; }

 private:
  void forget_rows();
  [[nodiscard]] bool only_eases_into_top_speed(std::span<const ConstraintRow> own_rows) const;
  [[nodiscard]] bool shares_with(const Peer& peer) const;
  void add_share(Key key, std::span<const RobotIndex> robots);
  void add_pair(const Peer& peer, Outcome& outcome);
  void add_barrier(std::uint32_t barrier, Outcome& outcome);
  bool load(LocalFilter& filter, std::span<const ConstraintRow> own_rows, bool stand_ground) const;

  [[nodiscard]] double shortfall(const ConstraintRow& row, const InputRow& input) const;
  void note_results(const InputRow& input, Outcome& outcome);

  Ref<const View> view_;
  std::vector<Share> shares_;
  std::vector<std::pair<Key, double>> promises_;  ///< Of authority, where it has no row.
  std::vector<Key> slow_pairs_;                   ///< Whose peers answer too late for shares.
  bool ignores_top_speed_{};  ///< The nominal input passed, though the row of its top speed would trim it.
  bool has_steered_{};
  InputRow steering_{};  ///< As chosen before the filtered inputs.
  std::vector<ConstraintRow> stand_ins_;
  std::vector<HeldShare> held_;
  std::vector<RobotIndex> urgent_;
};

}  // namespace cbfnet::detail
