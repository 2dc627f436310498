#pragma once

#include "barrier/forms.hpp"
#include "link/view.hpp"

// A robot's row of a constraint that it shares. Write C for the constraint's value b + Σ g · u, x̂ for a
// forecast from an announcement, and m for the announcement of peer j that is in use. Robot i enforces
//
//     C(x_i, u_i; x̂_j^m)  ≥  max over n of  ½ C(x̂_i^n; x̂_j^m) + the cost of its deviation from x̂_i^n
//
// over every announcement n of its own that j may still believe, and at any offset that j's clock can have.
// Whichever pair (n, m) the two really use, both have enforced it, and their rows add up to C ≥ 0 at the true
// states. docs/explanation/protocol.md extends this to more robots and to the other allocations.

namespace cbfnet::detail {

struct Share {
  ConstraintRow row;
  /// Every member's announcement is in use, so the members' rows together imply the constraint.
  bool complete{};
  /// How far C is from what the peers believe after the newest announcements.
  double news{};
  /// The row's b if every announcement were current, and no clock had an error.
  double fresh_b{};
  /// The barrier closes so fast that meeting the constraint promises nothing: see `Chain::outrun`.
  bool is_outrun{};
};

/// `robots` are the constraint's, in its order. Empty if this robot's input does not reach the constraint, or
/// a member is missing from a full table. A member whose announcement is not in use is taken to have stopped.
std::optional<Share> form_share(const View& view, Key key, std::span<const RobotIndex> robots);

/// A robot of higher order than a constraint has no row of it. The others allow for all that it can do with
/// the authority that it announced, so it keeps within the least that the peer may believe.
double promised_authority(const Peer& peer);

/// Adds to this step's announcement what the robot's barriers read, beside its position. It expects to steer
/// as in `last_input` if it `steers_on`, and otherwise not at all.
void tell_what_barriers_read(View& view, const Vector& last_input, bool steers_on);

/// What `Announcement::margins` holds.
void own_margins(const View& view, std::vector<double>& margins);

/// Whether some input brings share + g · u below the margin target.
bool is_live(const FleetSettings& settings, double share, const InputRow& g, const Traits& of);

}  // namespace cbfnet::detail
