#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/fleet.hpp>
#include <cbfnet/guidance.hpp>
#include <cbfnet/outlook.hpp>

namespace cbfnet {

namespace detail {
class RosterKeeper;
class NodeCore;
struct FleetSettings;
struct SimulatedLife;
}  // namespace detail

struct NodeOptions {
  /// Promises that every robot is at its `start`, and that no robot of the fleet has run before. The robot
  /// may then move as soon as its peers answer. It is for simulations: a real robot may be restarting.
  bool founder = false;
  /// Names this life of the robot, and must differ from every earlier one. 0 draws one at random.
  std::uint64_t incarnation = 0;
  /// Off, every announcement is taken as it stands, whatever its age. That is safe only if nothing moves: it
  /// is for studying how the intents settle on a frozen snapshot.
  bool predicts = true;
  /// Off, a state that jumps or freezes is believed.
  bool checks_measurements = true;
  std::optional<double> goal_tolerance{};  ///< Empty means a third of the smallest radius.
  /// Hears, a line at a time, of robots of another version or fleet. At its start a real robot also says what
  /// it assumes of its body, and the fleet's `warnings`: on standard error if this is empty.
  std::function<void(std::string_view)> log{};
  /// Stores what the robot's next life must know: the fleet's membership, a stop, and a lasting measurement
  /// alarm. It is called at each step, with the same text, until it returns true: the text would then outlast
  /// a loss of power.
  std::function<bool(std::string_view)> remember{};
  std::string memory{};  ///< What was last stored.
  /// Promises that every body is simulated, just as the fleet states it. Otherwise the bodies of a fleet with
  /// addresses are real: see `as_assumed`.
  bool simulated = false;
  /// While messages queue, it writes more seldom. Off is for a simulated network, whose delays do not depend
  /// on its load.
  bool backs_off = true;
};

/// Messages dropped, by cause, since the robot started.
struct Rejections {
  std::uint64_t malformed{};  ///< Truncated, oversized, not a number, or at odds with itself.
  std::uint64_t foreign{};    ///< Another fleet or version, another recipient, or a false sender.
  std::uint64_t replayed{};
  std::uint64_t stale{};     ///< From an earlier life of its sender, or far behind the newest.
  std::uint64_t mistimed{};  ///< Its times contradict earlier ones.

  [[nodiscard]] std::uint64_t total() const { return malformed + foreign + replayed + stale + mistimed; }
};

/// The time of a step, in seconds on any clock that neither jumps nor stops. Each robot may have its own.
struct StepTime {
  /// `measured` is when the state was true; the robot reckons on from there. Before its first real step, a
  /// founder may give the later time at which the fleet will start, to shake hands before then.
  StepTime(double now, std::optional<double> measured = {})  // NOLINT(google-explicit-constructor)
      : now_s(now), measured_s(measured.value_or(now)) {}
  double now_s;
  double measured_s;
};

/// What a driver may want to know of a robot's last step, beside its decision.
struct Telemetry {
  double now_s{};      ///< On the robot's own clock, which starts near 0 and never goes back.
  double step_s{};     ///< For which a command is in force.
  double longest_s{};  ///< `timeouts.longest`, as given or derived.
  bool is_located{};   ///< It has believed a measurement, so `position` and `Node::estimate` mean something.
  bool doubts{};       ///< It does not believe its measurements now.
  Point position = Point::Zero();
  bool has_majority{};     ///< Its claims are being granted.
  bool held_back{};        ///< It is `degraded` for want of a peer's answers.
  bool conflict_is_new{};  ///< The step began an episode of conflict.
  int hops{};              ///< Over which the furthest constraint came that it negotiated with.
};

/// One robot's safety filter, with no socket, clock or thread: time, measurements and bytes go in, and a
/// decision and bytes come out. Messages may be lost, repeated, delayed and reordered.
///
///     for (each message that has come) node.receive(now, bytes);
///     apply(node.step(now, state, nominal).input);
///     for (const auto& [to, bytes] : node.outgoing()) send(to, bytes);
class Node {
 public:
  using Options = NodeOptions;
  struct Outgoing {
    RobotIndex to{};
    std::string_view bytes;
  };

  /// Throws BadInput for a bad fleet, id or memory. Peers may list the fleet's robots in any order.
  Node(const Fleet& fleet, std::string_view id, const Options& options = {});
  /// For the library's own use: robots in one process share their settings.
  Node(std::shared_ptr<const detail::FleetSettings> settings, RobotIndex robot, const Options& options);
  Node(Node&&) noexcept;
  Node& operator=(Node&&) noexcept;
  ~Node();

  /// Takes any bytes. `now_s` is no earlier than their arrival, and the nearer to it the better. Give
  /// `sender` if your transport has proved who that is.
  void receive(double now_s, std::string_view bytes, std::optional<RobotIndex> sender = {});
  /// Says whether the messages that follow may have lain unread for up to a step before the time that they
  /// are given.
  void note_waited(bool waited);
  /// What to send back the way that the last message came. It is empty unless that was from a robot of
  /// another fleet file, which then learns what differs.
  [[nodiscard]] std::string_view answer() const;

  /// One control step; call it at the robot's rate. Apply the input at once, and stop the robot if the next
  /// one is late. `state` is empty if there is no measurement. One that jumps or is not a number makes the
  /// robot brake at once and say why; one that is missing or frozen does so after 0.1 s of dead reckoning.
  /// Throws BadInput for a state of another length. It also does if the fleet's own rule or guidance has
  /// failed, after the step: `decision` is then the failsafe stop.
  const Decision& step(StepTime time, const Vector& state, const Vector& nominal,
                       std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});
  /// The same, with a point to go to in place of a nominal input.
  const Decision& steer(StepTime time, const Vector& state, const Point& goal,
                        std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});
  /// The same, along a path that starts at the robot or passes near it. The robot leaves it only to pass, and
  /// stops at its end. It may change at any step. One that is empty, not finite, through a wall or far away
  /// makes the robot stand and say why.
  const Decision& follow(StepTime time, const Vector& state, const PathView& path,
                         std::span<const TrackedBody> tracked = {}, const StepOptions& options = {});

  /// A step with no nominal input: the robot makes the failsafe stop, stays, and gives this reason. If it
  /// `yields`, a robot with `makes_way` may still move to let another by.
  const Decision& brake(StepTime time, const Vector& state, std::string_view reason,
                        std::span<const TrackedBody> tracked = {}, bool yields = false,
                        const StepOptions& options = {});

  /// Gives this robot the order of `cbfnet stop`. It spreads to its peers, and holds until a resume.
  void stop();
  /// The robot believes its measurements again after an alarm. If it is stopped, this is the order of
  /// `cbfnet resume`, which spreads to its peers and ends their alarms too.
  void resume();
  /// Begins a clean shutdown: from now on the robot brakes, and asks its peers to count without it. Go on
  /// stepping until `has_retired`, or for `timeouts.longest`.
  void retire();
  /// Whether it has handed over since `retire`, and has nothing left to store.
  [[nodiscard]] bool has_retired() const;

  /// What the last step wants sent: at most one message for each peer. Valid until the next step.
  [[nodiscard]] const std::vector<Outgoing>& outgoing() const;
  /// The input that the last step announced, without any steering part.
  [[nodiscard]] Vector intent() const;
  /// Its own fleet, followed by any robots that were added since. `Outgoing::to` and `sender` count in this.
  [[nodiscard]] const Fleet& fleet() const;
  /// Of its own positions: 2 or 3.
  [[nodiscard]] int dimension() const;
  /// As of the last step.
  [[nodiscard]] const Progress& progress() const;
  [[nodiscard]] const Rejections& rejections() const;
  /// That of the last step.
  [[nodiscard]] const Decision& decision() const;
  /// The state as the robot believes it, reckoned on to the last step.
  [[nodiscard]] const Vector& estimate() const;
  [[nodiscard]] Telemetry telemetry() const;
  [[nodiscard]] Outlook outlook() const;

  /// For the library's operator server, and for the instruments of its simulations and tests. No driver needs
  /// them.
  [[nodiscard]] detail::NodeCore& core();
  [[nodiscard]] const detail::NodeCore& core() const;
  [[nodiscard]] detail::RosterKeeper& keeper() { return *keeper_; }

 private:
  // A real robot has one life, so only a simulation copies one.
  friend struct detail::SimulatedLife;
  Node(const Node& other);

  std::unique_ptr<detail::RosterKeeper> keeper_;
};

}  // namespace cbfnet
