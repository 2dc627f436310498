#pragma once

#include "barrier/key.hpp"
#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// A robot as it was `age_s` ago.
struct Party {
  RobotIndex robot{};
  const Motion* motion{};
  const Body* body{};
  double age_s{};
  double authority = 1;  ///< The part of its greatest last derivative that it can have used since.
};

/// A barrier must be smooth, so it takes a body for a ball: the largest inside it if stopping room keeps its
/// true shape clear, and else the least around it.
double barrier_radius(const FleetSettings& settings, const Party& party);

struct SharedForm {
  double b{};
  std::vector<InputRow> g;  ///< One for each party.
  Chain chain;
  Point velocity = Point::Zero();  ///< ẏ, of a stock barrier, which is a quadratic in y.
  /// With a late party, b is the least over every state that it can have reached, and the others' g · u may
  /// be less by this much.
  double uncertainty{};
  double overshoot{};  ///< Of a user's barrier: see `CustomBarrier::Form`.
};

/// Null unless the key names a user's barrier.
inline const CustomBarrier* custom_of(const FleetSettings& settings, Key key) {
  return key.kind() == Key::Kind::listed ? settings.custom_barriers[key.first()].get() : nullptr;
}

/// Their motions. The result is good until the thread's next call.
std::span<const Motion*> motions_of(std::span<const Party> parties);

/// Forms a `pair` or `listed` constraint. The parties come in the key's order, so each gets the same bits.
/// A stock barrier's relative degree is the least of their orders, and a party of higher order gets g = 0.
void form_shared(const FleetSettings& settings, Key key, std::span<const Party> parties, SharedForm& form);

/// A constraint that one robot carries alone.
struct ConstraintRow {
  Key key;
  double b{};
  InputRow g{};
  Chain chain;
};

ConstraintRow form_obstacle(const FleetSettings& settings, const Party& self, std::uint32_t obstacle);
/// `place` tells a robot's edges apart, in one step.
ConstraintRow form_edge(const FleetSettings& settings, const Party& self, const Edge& edge,
                        std::size_t place);
/// Keeps clear of a capsule that moves at a constant velocity.
ConstraintRow form_body(const FleetSettings& settings, const Party& self, std::uint32_t number,
                        const Capsule& capsule, const Point& velocity);
/// Appends the walls within `reach`, and the speed limit. A `grounded` robot needs no buffer from the floor.
void form_limits(const FleetSettings& settings, const Party& self, double reach,
                 std::vector<ConstraintRow>& forms, bool grounded = false);

/// "a-b", "a-obstacle-2", "a-map", "a-polygon-0", "a-wall-x-min", "a-speed", or a listed barrier's name.
std::string name_of(const FleetSettings& settings, Key key);
/// Ids with hyphens can give two constraints one name. The later ones get a number.
void make_names_unique(Snapshot& snapshot);

}  // namespace cbfnet::detail
