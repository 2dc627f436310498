#pragma once

#include <cbfnet/node.hpp>

#include "estimation/pose_guard.hpp"
#include "filter/step_filter.hpp"
#include "node/claim_planner.hpp"
#include "node/constraint_builder.hpp"
#include "node/forecaster.hpp"
#include "node/incompatible_peers.hpp"
#include "node/memory.hpp"
#include "node/nominal_controller.hpp"
#include "node/outage.hpp"
#include "protocol/receiver.hpp"
#include "protocol/sender.hpp"

namespace cbfnet::detail {

/// What is behind Node. A step goes: check the measurement, review the peers, survey what is near, trim the
/// nominal input, choose an intent, choose who hears of it, filter, and write the messages.
class NodeCore {
 public:
  NodeCore(SettingsPtr settings, RobotIndex self, NodeOptions options);

  [[nodiscard]] bool is_incompatible(const Message& message) const;
  /// It may append an answer for an incompatible peer.
  void receive(double now_s, const Message& message, std::optional<RobotIndex> sender, std::string& answer);
  void hear_other_version(double now_s, std::uint32_t version, std::string_view id);
  /// Whether the next messages are given the time of their reading, which may be up to a step after they
  /// came.
  void note_waited(bool waited) { view_.messages_waited = waited; }
  void count_malformed() { ++rejections_.malformed; }
  /// The settings must keep the terms, and every robot's number.
  void follow_roster(SettingsPtr settings);
  /// From now on the robot brakes, and asks the others to count without it.
  void retire() { view_.retiring = true; }
  void resume() { guard_.trust_next(); }
  void expect_at(const Point& start) { guard_.expect_at(start); }
  /// For the centralized reference: the step's input is this one, of the filter's model.
  const Vector& overrule(const Vector& input);
  const Decision& step(StepTime time, const Vector& state, const Vector& nominal,
                       std::span<const TrackedBody> tracked);
  const Decision& steer(StepTime time, const Vector& state, const Point& goal,
                        std::span<const TrackedBody> tracked);
  /// A step with no nominal input. If it `yields` and `makes_way`, its shares may still move it.
  const Decision& brake(StepTime time, const Vector& state, std::string_view reason,
                        std::span<const TrackedBody> tracked, bool yields);
  /// The operator's word. The next step obeys it.
  [[nodiscard]] OperatorOrder& order() { return view_.order; }
  [[nodiscard]] Holds holds() const { return {view_.order, guard_.lasting_alarm()}; }
  /// Before the first step. A restored resume is an old one, and ends no alarm.
  void restore(const Holds& holds) {
    obeyed_ = view_.order = holds.order;
    guard_.restore(holds.alarm);
  }
  /// Since the first step under the stop that holds.
  [[nodiscard]] double stopped_for_s() const {
    return obeyed_.stopped() && obeyed_.stop == view_.order.stop ? view_.now_s - stopped_since_s_ : 0;
  }

  [[nodiscard]] bool has_started() const { return protocol_.has_value(); }
  [[nodiscard]] bool has_handed_over() const { return !protocol_ || protocol_->membership.has_handed_over(); }
  /// Whether it has a granted claim, and goes on being granted new ones.
  [[nodiscard]] bool has_majority() const { return view_.may_move && !protocol_->outage.is_cut_off(); }
  /// Null until it has started.
  [[nodiscard]] const Membership* membership() const { return protocol_ ? &protocol_->membership : nullptr; }
  [[nodiscard]] IncompatiblePeers& incompatible() { return incompatible_; }
  [[nodiscard]] const IncompatiblePeers& incompatible() const { return incompatible_; }
  [[nodiscard]] const Decision& decision() const { return decision_; }
  [[nodiscard]] const std::vector<Node::Outgoing>& outgoing() const { return outgoing_; }
  [[nodiscard]] const Progress& progress() const { return controller_.progress(); }
  [[nodiscard]] const Rejections& rejections() const { return rejections_; }
  [[nodiscard]] const View& view() const { return view_; }
  [[nodiscard]] const PoseGuard& guard() const { return guard_; }
  /// The state and the input of the filter's model, at the last step.
  [[nodiscard]] const Vector& planned_state() const { return stopping_.state(); }
  [[nodiscard]] const Vector& planned_input() const { return input_; }
  /// The nominal input as the filter saw it.
  [[nodiscard]] const Vector& nominal() const { return nominal_; }
  [[nodiscard]] const std::vector<HeldShare>& held() const { return filter_.held(); }
  [[nodiscard]] int hops() const { return intent_.hops(); }
  /// Whether it is `degraded` for want of a peer's answers.
  [[nodiscard]] bool held_back() const { return held_back_; }
  /// Whether this step began an episode of conflict.
  [[nodiscard]] bool conflict_is_new() const { return conflict_is_new_; }

 private:
  /// The parts that need to know where the robot is, and so begin with its first measurement.
  struct Protocol {
    Protocol(View& view, bool founder, const Intent& intent, Rejections& rejections)
        : membership(view, founder),
          discovery(view, membership),
          receiver(view, membership, rejections),
          sender(view, membership, discovery, intent),
          claim_planner(view),
          outage(view) {}
    Membership membership;
    Discovery discovery;
    Receiver receiver;
    Sender sender;
    ClaimPlanner claim_planner;
    Outage outage;
  };

  [[nodiscard]] double own_time_s(double now_s) const;
  /// Returns false if the robot does not know where or when it is. Its decision is then the failsafe stop.
  bool begin(StepTime time, const Vector& state, std::span<const TrackedBody> tracked);
  bool keep_time(StepTime time, const Vector& state);
  void note_order();
  void reckon(double from_s, double to_s);
  void review_peers();
  void halt(std::string_view reason);
  [[nodiscard]] bool halted() const { return !decision_.reason.empty(); }
  void stand_by_guarantee();
  [[nodiscard]] bool stands_when_halted(bool steered) const;
  [[nodiscard]] bool needs_new_claim() const;
  void claim(bool steers);
  void announce(bool steers);
  const Decision& finish(bool steers = false);
  void choose_status(const StepFilter::Outcome& outcome);
  void note_conflict();

  NodeOptions options_;
  View view_;

  PoseGuard guard_;
  StoppingModel stopping_;
  Intent intent_;
  StepFilter filter_;
  IncompatiblePeers incompatible_;
  ConstraintBuilder constraints_;
  NominalController controller_;
  std::optional<Protocol> protocol_;

  std::optional<double> origin_s_;  ///< The caller's time at which the robot's own clock read 0.
  int steps_behind_{};
  double started_s_{};
  double elapsed_s_{};
  double wedged_s_{};
  bool rehearses_;  ///< It may still be given a state ahead of its time.
  OperatorOrder obeyed_;
  double stopped_since_s_{};
  Vector nominal_, input_;  ///< Of the filter's model.
  bool trimmed_{};
  bool on_its_way_{};  ///< At the last step it steered, and had not arrived.
  bool stands_{};      ///< Nothing may move it at this step.
  bool held_back_{};
  SplitMode next_split_mode_ = SplitMode::open;
  Decision decision_;

  std::shared_ptr<const Conflict> conflict_;
  double last_infeasible_s_ = kLongAgoS;
  double diagnosed_s_{};
  bool conflict_is_new_{};
  Forecaster forecaster_;
  Outbox outbox_;
  std::vector<Node::Outgoing> outgoing_;
  Rejections rejections_;
  bool misaddressed_{};  ///< The log has heard of it.
};

}  // namespace cbfnet::detail
