#pragma once

#include <memory>

#include "fleet/settings.hpp"
#include "protocol/wire/wire.hpp"
#include "solver/prefetch.hpp"

namespace cbfnet::detail {

inline constexpr Step kLongAgo = -(Step{1} << 40U);

/// The protocol's timeouts, in steps. docs/faults.md explains them.
struct Timing {
  explicit Timing(const FleetSettings& settings)
      : late(settings.steps(0.12, 2)),
        lease_period(settings.steps(0.06)),
        longest_lease(settings.steps(0.6, 10)),
        first_lease(settings.steps(0.24, 4)),
        freeze(settings.steps(0.5, 8)),
        longest_period(settings.steps(0.4)),
        memory(settings.steps(5)),
        clock_tolerance_s(settings.step_s / 4) {}

  Step late;            ///< A description older than this holds no share: the peer is silent.
  Step lease_period;    ///< Between messages to a committee member.
  Step longest_lease;   ///< Also the age at which a message is stale.
  Step first_lease;     ///< Granted to robots that start together.
  Step freeze;          ///< For which a witness of silence withholds the lease.
  Step longest_period;  ///< Between messages to a far peer, and between sightings.
  Step memory;          ///< For which one lost message makes a robot repeat itself.
  double clock_tolerance_s;
};

/// All that a robot knows of one peer.
struct alignas(kCacheLine) Peer {
  enum class Known : std::uint8_t {
    nowhere,
    guessed,    ///< Never heard by this robot, which joined late: it may be anywhere until a quorum says not.
    sighted,    ///< Its position at some step, from the fleet file or from a neighbour.
    described,  ///< In its own words.
  };
  struct FailureReport {
    RobotIndex witness{};
    Step acked_until{};
    Step frozen_until{};
  };

  RobotIndex robot{};
  Known known = Known::nowhere;
  bool pinned{};      ///< Kept at any distance.
  bool votes{};       ///< Each is in the other's.
  bool bound{};       ///< It shares a listed barrier, so it is heard every step.
  bool wanted{};      ///< Pinned, near, or a guide.
  bool guide{};       ///< The nearest in its direction, which tells of robots beyond.
  bool near{};        ///< It may be within range in this step.
  bool is_a_body{};   ///< In this step it is fenced or tracked, so it needs no stand-in for a share.
  bool distrusted{};  ///< Its clock is off.
  bool wants_sightings{};
  bool holds_traits{};  ///< It has said that it holds this robot's.
  bool owes_ack{};
  double speed{};  ///< When described; a bound when sighted.
  double reach{};
  Step due_step = kLongAgo;  ///< By which it promised its next description.
  Step in_touch_until = kLongAgo;
  Step next_send = kLongAgo;
  Step next_query = kLongAgo;
  Step heard_me = kLongAgo;
  Step grants_until = kLongAgo;     ///< This robot's lease, from it.
  std::vector<RobotIndex> queries;  ///< Robots to ask it about in this exchange.
  std::vector<RobotIndex> owed;     ///< Robots that it asked about.
  std::vector<FailureReport> reports;
  /// Set while a quorum confirms that it has had no lease since this step.
  std::optional<Step> fenced_since;
  Description description;
  /// Up to its position. In most steps nothing more of a far peer is read.
  static constexpr std::size_t kBytesOfAFarOne = 256;

  // What came from it.
  Step incarnation = kLongAgo;
  Step heard_step = kLongAgo;  ///< Of its newest description, heard directly.
  Step repeat_until = kLongAgo;
  std::int64_t newest_tick = kLongAgo;
  std::uint64_t seen_ticks{};  ///< Bit k: the message of newest_tick − k has come.
  std::uint32_t count_in{};
  float loss{};  ///< A running mean.
  /// The least (arrival − its clock), in this window of time and the last; and what it measures of ours.
  std::array<float, 2> lag_s{kNoLag, kNoLag};
  float its_lag_s = kNoLag;
  static constexpr float kNoLag = std::numeric_limits<float>::infinity();

  // What goes to it.
  std::uint32_t count_out{};
  Step described_step = kLongAgo;
  Step next_sightings = kLongAgo;
  Step acked_until = kLongAgo;  ///< Its lease, from this robot.
  Step frozen_until = kLongAgo;

  [[nodiscard]] const Point& position() const { return description.motion.position(); }
  [[nodiscard]] float least_lag_s() const { return std::min(lag_s[0], lag_s[1]); }
  /// How far its clock is ahead, if both ways are equally quick. Not finite until each has heard the other.
  [[nodiscard]] double clock_ahead_s() const { return (its_lag_s - least_lag_s()) / 2; }
};

/// A robot's peers, sorted by robot. Each keeps its address for as long as it is in the table.
class Peers {
 public:
  /// Beyond this, a robot takes no new peer, and stays where it is.
  static constexpr std::size_t kMax = 1024;

  [[nodiscard]] Peer* find(RobotIndex robot) const {
    const std::size_t place = place_of(robot);
    return place < robots_.size() && robots_[place] == robot ? peers_[place] : nullptr;
  }
  /// Null if the table is full.
  Peer* find_or_add(RobotIndex robot);

  template <class Test>
  void drop_if(const Test& test) {
    const auto dropped = [&](Peer* peer) {
      if (!test(*peer)) return false;
      spare_.push_back(peer);
      return true;
    };
    if (std::erase_if(peers_, dropped) == 0) return;
    robots_.clear();
    for (const Peer* peer : peers_) robots_.push_back(peer->robot);
  }

  void warm_index() const { prefetch(robots_, peers_); }

  [[nodiscard]] bool full() const { return robots_.size() >= kMax; }
  [[nodiscard]] auto begin() const { return peers_.begin(); }
  [[nodiscard]] auto end() const { return peers_.end(); }

 private:
  using Block = std::array<Peer, 8>;
  /// A binary search with no branch to mispredict.
  [[nodiscard]] std::size_t place_of(RobotIndex robot) const {
    std::size_t place = 0;
    for (std::size_t left = robots_.size(); left > 0; left /= 2)
      place += static_cast<std::size_t>(robots_[place + (left - 1) / 2] < robot) * (left - left / 2);
    return place;
  }

  std::vector<RobotIndex> robots_;
  std::vector<Peer*> peers_, spare_;
  std::vector<std::unique_ptr<Block>> blocks_;
};

/// What the parts of a robot's protocol share.
struct View {
  View(SettingsPtr fleet_settings, RobotIndex robot)
      : settings(std::move(fleet_settings)), timing(*settings), self(robot) {}

  SettingsPtr settings;
  Timing timing;
  RobotIndex self;
  Step step{};
  Description own;
  double speed{};
  double reach{};
  Peers peers;

  [[nodiscard]] Step age(const Peer& peer) const { return step - peer.description.step; }
  [[nodiscard]] double seconds(Step steps) const { return static_cast<double>(steps) * settings->step_s; }
  /// Whether it has broken its promise to be heard, by more than delays explain.
  [[nodiscard]] bool overdue(const Peer& peer) const { return step - peer.due_step >= timing.late; }
  /// Whether its description is recent enough for a share.
  [[nodiscard]] bool hears(const Peer& peer) const {
    return peer.known == Peer::Known::described && age(peer) <= timing.late;
  }
  /// Whether to treat it as an obstacle where it can have stopped.
  [[nodiscard]] bool fenced(const Peer& peer) const { return peer.fenced_since && !hears(peer); }
};

}  // namespace cbfnet::detail
