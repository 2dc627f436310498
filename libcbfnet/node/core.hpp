#pragma once

#include <cbfnet/decision.hpp>

#include "protocol/messaging.hpp"
#include "protocol/participant.hpp"
#include "safety/room.hpp"

namespace cbfnet::detail {

/// A robot nearby, for guidance.
struct Neighbour {
  RobotIndex robot{};
  Capsule body;  ///< Where it is: a ball if it is heard, and else wherever it can have stopped.
  Point velocity = Point::Zero();
  WayRequest request;
  bool inert{};  ///< It will not make way.
};

/// One robot's state machine, with no socket, clock or thread. A step is `begin`, one `propose`, the
/// exchanges with whatever arrives between them, and `commit`.
class NodeCore final : public Participant {
 public:
  /// Founders all start at the same step, from the fleet's starting places. Any other robot waits until it
  /// has heard where the rest are.
  NodeCore(SettingsPtr settings, RobotIndex self, Step first_step, const Vector& state, bool founder);

  /// Steps may be skipped, never repeated. A state that is not finite is replaced by dead reckoning, and the
  /// robot brakes.
  void begin(Step step, const Vector& state, std::span<const TrackedBody> tracked = {});
  /// Before `begin`: makes the robot larger, to itself and to others, while its position is uncertain.
  void set_uncertainty(double distance);
  /// Between `begin` and `propose`: makes the robot brake in this step.
  void halt(std::string_view reason);
  [[nodiscard]] const std::vector<Neighbour>& neighbours() const { return neighbours_; }
  /// The obstacles that the robot could come near within a few seconds.
  [[nodiscard]] const std::vector<std::uint32_t>& obstacles() const { return obstacles_; }
  [[nodiscard]] const Motion& motion() const { return view_.own.motion; }
  [[nodiscard]] bool halted() const { return !decision_.reason.empty(); }

  /// The nominal input, with or without its steering part.
  void propose(const Vector& nominal);
  /// The same as a wanted last derivative, which the robot's model then follows.
  void propose(const Point& wanted, const WayRequest& request);

  void exchange(int exchange, double clock_s, Outbox& outbox) override {
    messaging_.send(exchange, clock_s, outbox);
  }
  void receive(RobotIndex sender, std::string_view message, double clock_s) override {
    messaging_.receive(sender, message, clock_s);
  }
  [[nodiscard]] int next_exchange(int done) const override { return messaging_.next_exchange(done); }

  const Decision& commit();
  /// Between `commit` and the next `begin`.
  [[nodiscard]] const Decision& decision() const { return decision_; }

  /// For a simulator: these prefetch what an exchange will use, the commit being the one after the last. The
  /// second reads what the first has fetched.
  void warm_buffers(int exchange) const;
  void warm_peers(int exchange) const;

  /// The rounds after which its witness no longer changed; one more than allowed if its partners disagreed.
  [[nodiscard]] int rounds() const { return rounds_; }
  /// Whether this step began an episode of conflict.
  [[nodiscard]] bool conflict_is_new() const { return conflict_is_new_; }
  [[nodiscard]] const View& view() const { return view_; }
  [[nodiscard]] const StepFilter& filter() const { return filter_; }
  [[nodiscard]] const Messaging& messaging() const { return messaging_; }
  [[nodiscard]] Messaging& messaging() { return messaging_; }
  /// After `propose`: the nominal input as the filter will see it.
  [[nodiscard]] const Vector& nominal() const { return decision_.input; }

 private:
  static View first_view(SettingsPtr settings, RobotIndex self, Step step, const Vector& state);

  void survey_tracked(std::span<const TrackedBody> tracked);
  void survey_peers(std::span<const TrackedBody> tracked);
  [[nodiscard]] bool closes_on(const Capsule& region) const;
  void survey_scene();
  void anticipate();
  void describe();
  void note_conflict(bool agreed);
  [[nodiscard]] const std::string& id_of(const Peer& peer) const {
    return view_.settings->fleet.robots[peer.robot].id;
  }

  View view_;
  Lease lease_;
  Discovery discovery_;
  StepFilter filter_;
  Messaging messaging_;
  Room room_;
  const Model& model_;
  const Shape& shape_;
  Vector state_;
  Decision decision_;
  std::shared_ptr<const Conflict> conflict_;
  Step last_infeasible_ = kLongAgo;
  bool conflict_is_new_{};
  bool trimmed_{};

  int rounds_{};
  std::vector<Neighbour> neighbours_;
  std::vector<const Peer*> close_;
  std::vector<ConstraintRow> own_rows_;
  std::vector<std::uint32_t> obstacles_;
  Point obstacles_centre_ = Point::Zero();
  double obstacles_radius_ = -1;
};

}  // namespace cbfnet::detail
