#pragma once

#include "barrier/forms.hpp"
#include "filter/share.hpp"
#include "filter/soft_constraints.hpp"
#include "guidance/surroundings.hpp"
#include "node/situation_builder.hpp"

namespace cbfnet::detail {

/// Turns a step's situation and safe set into what the filter and guidance work with: the barriers that the
/// robot keeps alone, its soft constraints, and its neighbours. Safety does not rest on it.
class ConstraintBuilder {
 public:
  /// What it came across. Each peer is null if there is none.
  struct Findings {
    Reason halt{};
    bool must_stand{};  ///< Nothing but the failsafe stop should pass.
    /// A peer that runs, but whose whole claim this robot must allow for, and that may trim the input.
    const Peer* feared{};
    /// A peer whose body seems to be where this robot's is.
    const Peer* underfoot{};
    /// A peer whose stopping room has overlapped this robot's since the start, with one of the two moving.
    const Peer* entangled{};
  };

  ConstraintBuilder(const View& view, const StoppingModel& stopping) : view_(view), stopping_(stopping) {}

  /// `goal` is where the robot steers to, if it does.
  void build(const SituationBuilder& around, const SafeSet& safe, const std::optional<Point>& goal,
             std::span<const Share> last_shares);

  [[nodiscard]] const Findings& findings() const { return findings_; }
  [[nodiscard]] const SoftConstraints& soft() const { return soft_; }
  [[nodiscard]] const std::vector<ConstraintRow>& own_rows() const { return own_rows_; }
  /// The partners whose planes hold this robot back, so that fresh news would help.
  [[nodiscard]] const std::vector<RobotIndex>& urgent() const { return urgent_; }
  [[nodiscard]] std::span<const Neighbour> neighbours() const {
    return std::span(neighbours_).first(near_count_);
  }
  /// The neighbours, and then robots further off whose ways may matter.
  [[nodiscard]] std::span<const Neighbour> traffic() const { return neighbours_; }
  /// The robots whose announcements are in use.
  [[nodiscard]] std::span<const RobotIndex> heard() const { return heard_; }

 private:
  [[nodiscard]] const Motion& motion() const { return view_->own.motion; }
  [[nodiscard]] Party self() const { return {view_->self, &view_->own.motion, &view_->own.body, 0}; }
  void add_pairings(const Situation& situation, const SafeSet& safe);
  void note_binding(const Situation::Pairing& pairing);
  void add_neighbour(Neighbour other, std::vector<Neighbour>& list) const;
  void add_heard(const Peer& peer);
  void add_distant(const Peer& peer);
  void keep_out_of(const Situation::Region& region, const SafeSet::Exclusion& found);
  void go_round(const SituationBuilder::Obstruction& obstruction);
  void look_for_entanglement();
  void add_scenery(const Situation& situation, const SafeSet& safe);
  void anticipate(std::span<const FacingEdge> edges, std::span<const Share> last_shares);

  Ref<const View> view_;
  Ref<const StoppingModel> stopping_;
  Findings findings_;
  bool has_been_clear_{};
  SoftConstraints soft_;
  std::vector<ConstraintRow> own_rows_;
  std::vector<Neighbour> neighbours_, distant_;
  std::size_t near_count_{};
  std::vector<RobotIndex> heard_, urgent_;
  std::vector<const Peer*> close_;
};

}  // namespace cbfnet::detail
