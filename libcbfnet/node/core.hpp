#pragma once

#include <cbfnet/node.hpp>

#include "estimation/pose_guard.hpp"
#include "filter/step_filter.hpp"
#include "node/constraint_builder.hpp"
#include "node/forecaster.hpp"
#include "node/links.hpp"
#include "node/memory.hpp"
#include "node/nominal_controller.hpp"
#include "safety/shield.hpp"

namespace cbfnet::detail {

/// What the caller asks of a step: a command, a goal, a path, or with none a stop.
struct StepRequest : Guidance::Request {
  StepOptions options{};
  std::string_view reason{};  ///< For the stop.
  bool yields = true;         ///< If the robot `makes_way`, its shares may still move it.
};

/// What is behind Node. It owns the stages of a step, and step.cpp passes the result of each to the next.
class NodeCore {
 public:
  NodeCore(const SettingsPtr& settings, RobotIndex self, NodeOptions options);

  [[nodiscard]] bool is_incompatible(const Message& message) const;
  /// It may append an answer for an incompatible peer.
  void receive(double now_s, const Message& message, std::optional<RobotIndex> sender, std::string& answer);
  void hear_other_version(double now_s, std::uint32_t version, std::string_view id);
  /// Whether the next messages are given the time of their reading, which may be up to a step after they
  /// came.
  void note_waited(bool waited) { view_.messages_waited = waited; }
  void count_malformed() { ++rejections_.malformed; }
  /// The settings must keep the terms, and every robot's number.
  void follow_roster(const SettingsPtr& settings);
  /// From now on the robot brakes, and asks the others to count without it.
  void retire() { view_.retiring = true; }
  void resume() { guard_.trust_next(); }
  void expect_at(const Point& start) { guard_.expect_at(start); }
  /// For the centralized reference: the step's input is this one, of the filter's model.
  const Vector& overrule(const Vector& input);
  const Decision& step(StepTime time, const Vector& state, const StepRequest& request,
                       std::span<const TrackedBody> tracked);
  /// Throws the fault, if the user's own code has made the last step fail.
  void raise_own_fault() {
    if (view_.own_fault && decision_.status == Status::solver_failed)
      std::exchange(view_.own_fault, {})->raise();
  }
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

  [[nodiscard]] bool has_started() const { return links_.has_value(); }
  [[nodiscard]] bool has_handed_over() const { return !links_ || links_->membership().has_handed_over(); }
  /// Whether it has a granted claim, and goes on being granted new ones.
  [[nodiscard]] bool has_majority() const { return view_.may_move && !links_->outage().is_cut_off(); }
  /// Null until it has started.
  [[nodiscard]] const Membership* membership() const { return links_ ? &links_->membership() : nullptr; }
  [[nodiscard]] IncompatiblePeers& incompatible() { return incompatible_; }
  [[nodiscard]] const IncompatiblePeers& incompatible() const { return incompatible_; }
  [[nodiscard]] const Decision& decision() const { return decision_; }
  [[nodiscard]] const std::vector<Node::Outgoing>& outgoing() const { return outgoing_; }
  [[nodiscard]] const Progress& progress() const { return progress_; }
  [[nodiscard]] const Rejections& rejections() const { return rejections_; }
  [[nodiscard]] const View& view() const { return view_; }
  [[nodiscard]] const PoseGuard& guard() const { return guard_; }
  /// Where it believes that it is on the map, which its scans may correct.
  [[nodiscard]] Point position() const { return guard_.position() + sensed_.offset(); }
  /// The state and the input of the filter's model, at the last step.
  [[nodiscard]] const Vector& planned_state() const { return stopping_.state(); }
  [[nodiscard]] const Vector& planned_input() const { return input_; }
  /// The nominal input as the filter saw it.
  [[nodiscard]] const Vector& nominal() const { return nominal_.input; }
  [[nodiscard]] bool nominal_is_trimmed() const { return nominal_.is_trimmed; }
  [[nodiscard]] const std::vector<HeldShare>& held() const { return filter_.held(); }
  /// Whether its last step had no nominal input to go by, or could not use it.
  [[nodiscard]] bool is_halted() const { return guidance_ == nullptr || !guard_.located(); }
  [[nodiscard]] int hops() const { return intent_.hops(); }
  /// Whether it is `degraded` for want of a peer's answers.
  [[nodiscard]] bool held_back() const {
    return decision_.status == Status::degraded && reason_.is_of_network();
  }
  /// Whether this step began an episode of conflict.
  [[nodiscard]] bool conflict_is_new() const { return conflict_is_new_; }

 private:
  using Cause = Reason::Cause;

  // In core.cpp.
  [[nodiscard]] double own_time_s(double now_s) const;
  bool keep_time(StepTime time, const Vector& state, const StepOptions& options);
  void note_order();
  void reckon(double from_s, double to_s);

  // In step.cpp: the stages, in their order.
  /// Returns false if the robot does not know where or when it is. Its decision is then the failsafe stop.
  bool estimate(StepTime time, const Vector& state, const StepOptions& options);
  void sense(const StepOptions& options, std::span<const TrackedBody> tracked);
  void find_safe_set(std::span<const TrackedBody> tracked);
  void build_constraints(const StepRequest& request);
  Guidance& guidance_for(const StepRequest& request);
  void choose_nominal(const StepRequest& request);
  void announce(const StepRequest& request);
  void apply(bool solved, const Verdict& verdict);
  void report(const StepFilter::Outcome& outcome, const Verdict& verdict);

  // In status.cpp.
  [[nodiscard]] Reason reason_to_halt(const StepRequest& request) const;
  [[nodiscard]] Reason reason_to_wait() const;
  [[nodiscard]] Reason reason_to_degrade(const StepFilter::Outcome& outcome, bool is_shielded) const;
  void note_conflict();

  NodeOptions options_;
  View view_;

  PoseGuard guard_;
  StoppingModel stopping_;
  SensedWorld sensed_;
  IncompatiblePeers incompatible_;
  std::optional<Links> links_;
  SituationBuilder situation_;
  SafeSet safe_;
  ConstraintBuilder constraints_;
  Held<Guidance> command_guidance_, goal_guidance_, path_guidance_;
  Ref<Guidance> last_guidance_;
  Forecaster forecaster_;
  Intent intent_;
  StepFilter filter_;

  std::optional<double> origin_s_;  ///< The caller's time at which the robot's own clock read 0.
  int steps_behind_{};
  double started_s_{};
  double elapsed_s_{};
  double uncertainty_{};  ///< The guard's, as of the measurement.
  bool rehearses_;        ///< It may still be given a state ahead of its time.
  OperatorOrder obeyed_;
  double stopped_since_s_{};

  // The results of the last step.
  Reason reason_;
  const Guidance* guidance_{};  ///< Null if it was halted.
  Wish wish_;
  Progress progress_;
  bool on_its_way_{};  ///< It steered, and had not arrived.
  Nominal nominal_;
  Vector input_;    ///< Of the filter's model.
  Vector command_;  ///< Of its own model, before it is corrected for the motors.
  SplitMode next_split_mode_ = SplitMode::open;
  Decision decision_;
  std::vector<Node::Outgoing> outgoing_;

  double wedged_s_{};
  std::shared_ptr<const Conflict> conflict_;
  double last_infeasible_s_ = kLongAgoS;
  double diagnosed_s_{};
  bool conflict_is_new_{};
  Rejections rejections_;
  bool misaddressed_{};  ///< The log has heard of it.
};

}  // namespace cbfnet::detail
