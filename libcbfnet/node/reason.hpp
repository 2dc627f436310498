#pragma once

#include "barrier/key.hpp"
#include "membership/membership.hpp"

namespace cbfnet::detail {

/// Why a robot stands, or why its step is degraded.
struct Reason {
  enum class Cause : std::uint8_t {
    none,
    // It stands.
    bad_time,
    operator_stop,
    removed,
    retiring,
    incompatible_peer,  ///< `detail` says what differs.
    measurement,        ///< `detail` is the alarm.
    starting,
    recovering,
    no_majority,
    too_many_peers,
    too_many_bodies,
    bad_body,
    no_scan,
    inside_wall,   ///< `detail` names it.
    unheard_near,  ///< It is inside a region in which `robot` may be.
    nominal_length,
    bad_nominal,
    bad_goal,
    bad_path,  ///< `detail` says why.
    caller,    ///< `detail` is the caller's reason for `brake`.
    wedged,
    solver_failed,
    // It moves on.
    entangled,        ///< With `robot`.
    unreliable_peer,  ///< `robot`.
    slow_peer,        ///< `robot`.
    share_overruled,  ///< Of `constraint`.
    outrun,           ///< `constraint`.
    pool_failed,
    worse_body,  ///< `detail` says which figure to change.
  };

  Cause cause = Cause::none;
  RobotIndex robot{};
  Key constraint{};
  std::string detail{};

  explicit operator bool() const { return cause != Cause::none; }
  /// Whether the network holds the robot back.
  [[nodiscard]] bool is_of_network() const {
    return cause == Cause::no_majority || cause == Cause::unreliable_peer || cause == Cause::slow_peer;
  }
};

/// What the user reads. For a robot that waits for its peers, that includes the commands that would free it.
/// `membership` may be null until the robot has started.
std::string words_for(const Reason& reason, const View& view, const Membership* membership);

}  // namespace cbfnet::detail
