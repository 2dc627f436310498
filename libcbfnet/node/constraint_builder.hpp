#pragma once

#include <cbfnet/decision.hpp>

#include "barrier/forms.hpp"
#include "filter/soft_constraints.hpp"
#include "fleet/scenery.hpp"
#include "guidance/surroundings.hpp"
#include "membership/claim_table.hpp"
#include "node/incompatible_peers.hpp"

namespace cbfnet::detail {

/// What is near a robot at one step: the rows that it carries alone, its stopping room, and its neighbours.
class ConstraintBuilder {
 public:
  ConstraintBuilder(View& view, const IncompatiblePeers& incompatible)
      : view_(view), incompatible_(incompatible) {}

  /// It also marks the peers that are near, and forecasts them.
  void look(const StoppingModel& stopping, const ClaimTable& claims, std::span<const TrackedBody> tracked);
  /// Marks as pressing the peers whose planes hold this robot back.
  void note_pressing() const;

  /// Why the robot must brake; empty if it need not.
  [[nodiscard]] const std::string& alarm() const { return alarm_; }
  /// Whether this robot seems to be inside a wall.
  [[nodiscard]] bool is_lost() const { return lost_; }
  /// A peer that runs, but whose whole claim this robot must allow for, and that may trim the input. Null if
  /// none.
  [[nodiscard]] const Peer* feared() const { return feared_; }
  /// A peer whose body seems to be where this robot's is. Null if none.
  [[nodiscard]] const Peer* underfoot() const { return underfoot_; }
  /// A peer whose stopping room has overlapped this robot's since the start, with one of the two moving. Null
  /// if none.
  [[nodiscard]] const Peer* entangled() const { return entangled_; }
  [[nodiscard]] SoftConstraints& room() { return room_; }
  /// Tracked bodies that move, wherever they are.
  [[nodiscard]] const std::vector<TrackedBody>& walkers() const { return walkers_; }
  [[nodiscard]] const std::vector<ConstraintRow>& own_rows() const { return own_rows_; }
  [[nodiscard]] std::span<const Neighbour> neighbours() const {
    return std::span(neighbours_).first(near_count_);
  }
  /// The neighbours, and then robots further off whose ways may matter.
  [[nodiscard]] std::span<const Neighbour> traffic() const { return neighbours_; }
  /// The robots whose announcements are in use.
  [[nodiscard]] std::span<const RobotIndex> heard() const { return heard_; }
  /// Holds all that is fixed within twice the robot's reach.
  [[nodiscard]] const Scenery& scenery() const { return scenery_; }

 private:
  void halt(std::string reason);
  [[nodiscard]] const Motion& motion() const { return view_.own.motion; }
  [[nodiscard]] Party self() const { return {view_.self, &view_.own.motion, &view_.own.body, 0}; }
  void look_at_tracked(std::span<const TrackedBody> tracked);
  void look_at_body(const TrackedBody& body, std::size_t place);
  void look_at(Peer& peer);
  void look_at(const ClaimTable::Entry& claim, bool is_new, std::span<const TrackedBody> tracked);
  [[nodiscard]] SoftConstraints::Announced announced(const Sweep& room, const Announcement& said) const;
  template <class Keep>
  void keep_to_every_belief(Peer& peer, const Keep& keep);
  void keep_planes(Peer& peer);
  void look_for_entanglement();
  void add_heard(Peer& peer);
  void add_distant(const Peer& peer);
  void keep_out_of(RobotIndex robot, const Capsule& region);
  void go_round(RobotIndex robot, const Capsule& region, bool has_planes);
  void look_at_scene();
  void look_at_walls();
  void anticipate();

  View& view_;
  const IncompatiblePeers& incompatible_;
  std::string alarm_;
  bool lost_{};
  const Peer* feared_{};
  const Peer* underfoot_{};
  const Peer* entangled_{};
  bool has_been_clear_{};
  std::vector<TrackedBody> walkers_;
  SoftConstraints room_;
  std::vector<ConstraintRow> own_rows_;
  std::vector<Neighbour> neighbours_, distant_;
  std::size_t near_count_{};
  std::vector<RobotIndex> heard_;
  std::vector<const Peer*> close_;
  std::vector<Peer*> holding_back_;
  Scenery scenery_;
  std::vector<FacingEdge> facing_;
  Capsule outside_walls_{.radius = -1};  ///< A ball in which no wall is.
};

}  // namespace cbfnet::detail
