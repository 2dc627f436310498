#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/fleet.hpp>
#include <cbfnet/node.hpp>
#include <cbfnet/outlook.hpp>
#include <filesystem>

namespace cbfnet {
namespace detail {
class NetworkedNode;
}

struct MemberOptions {
  std::filesystem::path key_file{};  ///< Its secret key. Needed exactly when the fleet lists public keys.
  bool insecure = false;             ///< Allows addresses beyond loopback in a fleet with no keys.
  std::function<void(std::string_view)> log{};  ///< As a Node's. It also hears of refused peers and the like.
  /// Where it keeps the fleet's membership, a stop and a measurement alarm for its next life. Empty means
  /// $XDG_STATE_HOME/cbfnet, or else ~/.local/state/cbfnet.
  std::filesystem::path state_dir{};
  std::optional<double> goal_tolerance{};  ///< Empty means a third of the smallest radius.
};

/// One robot's safety filter in a running fleet, for your own control loop. Link `cbfnet::net`. Every robot
/// needs an address. It is a Node with ZeroMQ sockets and this machine's monotonic clock.
class Member {
 public:
  using Options = MemberOptions;

  /// Waits for no peer. Throws BadInput for a bad fleet, id, key or state folder, and MachineFailure if the
  /// port is in use.
  Member(const Fleet& fleet, std::string_view id, const Options& options = {});
  Member(Member&&) noexcept;
  Member& operator=(Member&&) noexcept;
  ~Member();

  /// One control step. It returns at the step's end whatever the peers do, and so paces the loop: apply the
  /// input, measure, and call it again at once. `state` is the state now, and empty if there is no
  /// measurement. One that jumps or is not a number makes the robot brake at once and say why; one that is
  /// missing or frozen does so after 0.1 s of dead reckoning. Throws BadInput for a state of another length.
  const Decision& step(const Vector& state, const Vector& nominal, std::span<const TrackedBody> tracked = {},
                       const StepOptions& options = {});
  /// The same, with a point to go to in place of a nominal input.
  const Decision& steer(const Vector& state, const Point& goal, std::span<const TrackedBody> tracked = {},
                        const StepOptions& options = {});
  /// The same, along a path: see `Node::follow`.
  const Decision& follow(const Vector& state, const PathView& path, std::span<const TrackedBody> tracked = {},
                         const StepOptions& options = {});
  /// As `step`, but it answers at once, for a caller with a loop of its own at the robot's rate.
  const Decision& filter(const Vector& state, const Vector& nominal,
                         std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});

  // These answer at once too, on a clock of the caller's, such as a simulator's, and take the time of the
  // measurement as a Node does. Do not mix them with those above.
  const Decision& filter_at(StepTime time, const Vector& state, const Vector& nominal,
                            std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});
  const Decision& steer_at(StepTime time, const Vector& state, const Point& goal,
                           std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});
  const Decision& follow_at(StepTime time, const Vector& state, const PathView& path,
                            std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});
  /// A step with no nominal input: the robot makes the failsafe stop, stays, and gives this reason.
  const Decision& brake_at(StepTime time, const Vector& state, std::string_view reason,
                           std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});

  /// Gives this robot the order of `cbfnet stop`. It spreads to its peers, and holds until `cbfnet resume`.
  void stop_fleet();

  /// Call it with the robot at rest. It lets the others count without this robot, and takes at most
  /// `timeouts.longest`. Any later step brakes.
  void retire();
  /// Retires, and frees the port. Any later call but `close` throws BadInput. The destructor does not retire.
  void close();

  /// As of the last step.
  [[nodiscard]] const Progress& progress() const;
  /// As of the last step.
  [[nodiscard]] Outlook outlook() const;

 private:
  /// Throws BadInput once it is closed.
  [[nodiscard]] detail::NetworkedNode& networked() const;

  std::unique_ptr<detail::NetworkedNode> networked_;
};

}  // namespace cbfnet
