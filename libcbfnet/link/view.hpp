#pragma once

#include "fleet/settings.hpp"
#include "link/congestion.hpp"
#include "link/order.hpp"
#include "link/own_fault.hpp"
#include "link/peers.hpp"

namespace cbfnet::detail {

/// How often a robot writes. docs/explanation/protocol.md gives the reasons.
struct Timing {
  /// Every period is longer by `backoff`, which is a whole number of steps.
  Timing(const FleetSettings& settings, RobotIndex self, double backoff = 0);

  double step_s;     ///< For which a command is in force.
  double longest_s;  ///< `Timeouts::longest`.
  double slot_s;     ///< No two messages to a peer are closer.
  double near_s;     ///< Between messages to a peer that may be within range.
  double voter_s;    ///< Between messages to a voter.
  double far_s;      ///< Between messages to any other peer.
  double backoff_s;
  double most_backoff_s;  ///< With more, links would lapse, or the fleet is too small for it to matter.
  // With multicast; otherwise 0.
  double beat_s{};  ///< Between the steps at which it writes to all who are nearly due.
  double gap_s{};   ///< Between those and the steps at which it writes to urgent peers.

  [[nodiscard]] bool batches() const { return beat_s > 0; }
};

/// What the parts of a robot's protocol share. Times are on its own clock, which starts near 0.
struct View {
  View(SettingsPtr fleet_settings, RobotIndex robot, std::uint64_t life, bool predicting);

  SettingsPtr settings;
  Timing timing;
  Congestion congestion;
  RobotIndex self;
  std::uint64_t incarnation;
  bool predicts;
  bool backs_off{};

  std::uint64_t step = 1;
  double now_s{};
  double fleet_time_s = std::nan("");  ///< At `own.time_s`, once the caller has given it.
  /// This step's. Its time is later than `now_s` only in a handshake before the start.
  Announcement own;
  Sweep room;  ///< Its stopping room.
  double speed{};
  double moving_speed{};  ///< The same, but at order 1 that of its last input.
  double reach{};
  Peers peers;
  double peak_delay_s{};  ///< The largest, among the peers that are not silent.
  /// After a start or restart: peers may still form their shares from what an earlier incarnation announced.
  bool starting{};
  bool messages_waited{};     ///< See `NodeCore::note_waited`.
  bool may_move{};            ///< It has a granted claim, and belongs to the fleet.
  bool is_deaf{};             ///< It hears no peer.
  double deaf_s = kLongAgoS;  ///< When it last was.
  bool goes_alone{};          ///< It keeps only the partners whose claims meet its own.
  bool has_run{};             ///< It has been able to move in this life.
  bool retiring{};            ///< It is about to be shut down.
  OperatorOrder order;
  /// Steps of the fleet's rate, by whichever robot has counted the most. Guidance orders turns by it.
  double turn{};
  struct Forecast {
    std::uint64_t step{}, number{};
    Motion motion;
  };
  mutable std::array<Forecast, 8> forecasts;  ///< The latest results of `forecast`.
  /// Of the user's own rule or guidance, until the caller of the step has been told.
  mutable std::optional<OwnFault> own_fault;

  /// Null for this robot itself, or if the table is full.
  Peer* find_or_add(RobotIndex robot);
  [[nodiscard]] const std::string& id_of(const Peer& peer) const {
    return settings->fleet.robots[peer.robot].id;
  }

  /// Of the peer's announcement: the best estimate, which is 0 with prediction off, and the most.
  [[nodiscard]] double age_s(const Peer& peer) const { return predicts ? own.time_s - peer.seen_s : 0; }
  [[nodiscard]] double greatest_age_s(const Peer& peer) const {
    return std::max(0.0, own.time_s - peer.seen_s + peer.seen_error_s);
  }
  /// What its peers take for its stopping room, which may be more.
  [[nodiscard]] const Sweep& announced_room() const { return own.room ? *own.room : room; }
  /// Where this robot would be if it had done as it announced. It is valid until the next call.
  [[nodiscard]] const Motion& forecast(const Published& published) const;

  /// Whether this robot is of higher order than the peer.
  [[nodiscard]] bool higher_order_than(const Peer& peer) const {
    return own.motion.order > settings->model(peer.robot).traits().order;
  }

  /// Whether it has broken its promise to be heard, by more than delay and loss explain.
  [[nodiscard]] bool silent(const Peer& peer) const { return now_s > peer.silent_from_s; }
  [[nodiscard]] bool has_lately_heard(const Peer& peer) const {
    return now_s < peer.heard_s + timing.longest_s;
  }
  /// For how long after a message was due the peer does not yet count as silent.
  [[nodiscard]] double patience_s(const Peer& peer, double period_s) const;
  /// Why a peer is not relied on, or does not vote for this robot: "b is silent". `otherwise` is for a peer
  /// whose link shows no fault.
  [[nodiscard]] std::string trouble_with(const Peer& peer,
                                         std::string_view otherwise = "has not acknowledged it") const;
};

}  // namespace cbfnet::detail
