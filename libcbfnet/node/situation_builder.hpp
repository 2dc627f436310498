#pragma once

#include <cbfnet/decision.hpp>

#include "estimation/sensed_world.hpp"
#include "fleet/scenery.hpp"
#include "node/incompatible_peers.hpp"
#include "node/reason.hpp"
#include "safety/situation.hpp"
#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// Lists all that the safety rule must keep a robot from: what is fixed, what a sensor sees, and for each
/// other robot either the announcements that they divide the space by, or the region that it may be in.
class SituationBuilder {
 public:
  /// A tracked body, or an incompatible peer that stands.
  struct Sighting {
    RobotIndex number{};  ///< Its robot's, or one beyond the fleet.
    Capsule ball;
    Point velocity;
  };
  /// A region for guidance to go round.
  struct Obstruction {
    RobotIndex robot{};
    Capsule region;
    bool has_planes{};  ///< They let this robot into it.
  };

  SituationBuilder(const View& view, const StoppingModel& stopping, const SensedWorld& sensed)
      : view_(view), stopping_(stopping), sensed_(sensed) {}

  /// `may_move` says that the robot has a granted claim, and believes its measurements.
  void build(bool may_move, const ClaimTable& claims, const IncompatiblePeers& incompatible,
             std::span<const TrackedBody> tracked);

  [[nodiscard]] const Situation& situation() const { return situation_; }
  /// What was wrong with the tracked bodies or the robot's place, if anything.
  [[nodiscard]] const Reason& fault() const { return fault_; }
  /// In the order of the situation's bodies.
  [[nodiscard]] const std::vector<Sighting>& sightings() const { return sightings_; }
  /// Tracked bodies that move, wherever they are.
  [[nodiscard]] const std::vector<TrackedBody>& walkers() const { return walkers_; }
  [[nodiscard]] const std::vector<Obstruction>& obstructions() const { return obstructions_; }
  /// Holds all that is fixed within twice the robot's reach.
  [[nodiscard]] const Scenery& scenery() const { return scenery_; }

 private:
  void add_tracked(std::span<const TrackedBody> tracked);
  void add_body(const TrackedBody& body, std::size_t place);
  void add_peer(const Peer& peer);
  void add_pairings(const Peer& peer);
  void add_claim(const ClaimTable::Entry& claim, bool is_new, std::span<const TrackedBody> tracked);
  void add_region(RobotIndex robot, const Capsule& region, double tether = kUnlimited);
  void add_zones();
  [[nodiscard]] double give_for(const Capsule& centres) const;
  void add_scenery();

  Ref<const View> view_;
  Ref<const StoppingModel> stopping_;
  Ref<const SensedWorld> sensed_;
  const Zone* dock_{};        ///< A contact zone that its centre is sure to stay in.
  std::vector<Edge> unseen_;  ///< Those of the scenery's edges that its scan does not show.
  Situation situation_;
  Reason fault_;
  std::vector<Sighting> sightings_;
  std::vector<TrackedBody> walkers_;
  std::vector<Obstruction> obstructions_;
  Scenery scenery_;
  Capsule outside_walls_{.radius = -1};  ///< A ball in which no wall is.
};

}  // namespace cbfnet::detail
