#pragma once

#include <memory>

#include "protocol/negotiation/offer.hpp"
#include "protocol/peer_clock.hpp"
#include "protocol/wire/wire.hpp"

namespace cbfnet::detail {

/// Before any robot's clock began. It is finite, so that it can be sent.
inline constexpr double kLongAgoS = -1e9;

/// One of this robot's own announcements, for as long as a peer may believe it.
struct Published {
  Announcement announcement;
  Sweep room;  ///< Its stopping room.
  /// Its forecast at the step that last needed one.
  mutable Motion forecast;
  mutable std::uint64_t forecast_step{};
};

/// All that a robot knows of one peer. Times are on this robot's clock, unless they are called the peer's.
struct Peer {
  enum class Known : std::uint8_t {
    nowhere,
    guessed,    ///< Never heard by this robot, which joined late: it may be anywhere until a quorum says not.
    sighted,    ///< Its position at some time, from the fleet file or from a neighbour.
    announced,  ///< In its own words, perhaps relayed.
  };
  struct Report {
    RobotIndex voter{};
    double granted_until_s{};  ///< At the latest.
    double frozen_until_s{};   ///< At the earliest.
    bool vouches{};
  };
  struct Sent {
    std::shared_ptr<const Published> published;
    double expires_s{};
  };
  /// While so many are unacknowledged and unexpired, the peer is sent no more.
  static constexpr std::size_t kMaxBelieved = 128;

  RobotIndex robot{};
  Known known = Known::nowhere;
  bool pinned{};  ///< Kept at any distance.
  bool votes{};   ///< One of the two votes on the other's lease.
  bool bound{};   ///< It shares a listed barrier.
  bool wanted{};  ///< Pinned, near, or a guide.
  bool guide{};   ///< The nearest in its direction, which tells of robots beyond.

  // In this step.
  bool in_use{};     ///< Its announcement came directly, and outlasts this step's command.
  bool relied_on{};  ///< It is in use, and the peer surely uses one of this robot's.
  bool near{};       ///< It may be within range.
  bool is_a_body{};  ///< It is fenced or tracked, so it needs no stand-in for a share.
  bool due{};        ///< It is sent this step's announcement.
  bool pressing{};   ///< What this robot owes it nearly binds, and fresh news would help.

  // Where it is.
  double seen_s{};        ///< The time of `announcement`.
  double seen_error_s{};  ///< Either way.
  double speed{};         ///< When announced; a bound when sighted.
  double reach{};
  Announcement announcement;
  Sweep room;       ///< The announcement's stopping room.
  Motion forecast;  ///< For this step, while it is near and in use.
  std::vector<Offered> offered;
  double last_share = kUnlimited;  ///< This robot's, of their pair's constraint, at the last step.

  // What came from it.
  std::uint64_t incarnation{};  ///< The current one, which a round trip has proved. 0 if none has.
  double current_since_s{};
  std::uint64_t echoed{};  ///< The current incarnation, or else the last unproven one.
  double its_sent_s = kLongAgoS;
  PeerClock clock;
  bool direct{};  ///< `announcement` came from its current incarnation, and not through a voter.
  bool has_traits{};
  double its_expires_s{};
  std::uint64_t newest{};        ///< The highest number that has come.
  std::uint64_t seen_numbers{};  ///< Bit k: number `newest` − k has come.
  std::uint32_t count_in{};
  double loss{};          ///< A running mean.
  double delay_s{};       ///< One way: a running mean.
  double peak_delay_s{};  ///< A slowly falling peak.
  double its_period_s{};
  double heard_s = kLongAgoS;
  double silent_from_s{};
  double in_touch_until_s = kLongAgoS;
  std::uint32_t flags{};  ///< Of its newest Link.
  bool holds_traits{};

  // What goes to it.
  std::vector<Sent> believed;  ///< This robot's announcements that it may believe, oldest first.
  std::uint64_t acked{};
  double acked_s = kLongAgoS;  ///< When the latest claim that it has read, in any life, was sent.
  bool confirmed{};  ///< It has acknowledged this incarnation, and so has forgotten any earlier one.
  double its_clock_error_s{};
  double echoed_me_s = kLongAgoS;  ///< When the newest message that it has echoed was sent.
  bool owes_reply{};               ///< The handshake has moved on.
  std::uint32_t count_out{};
  double sent_s = kLongAgoS;
  double period_s{};  ///< As last promised.
  double next_sightings_s = kLongAgoS;
  std::vector<RobotIndex> queries;  ///< Robots to ask it about.
  bool urgent_query{};
  std::vector<RobotIndex> owed;  ///< Robots that it asked about.

  // Leases.
  double lease_until_s = kLongAgoS;    ///< This robot's, from it.
  double granted_until_s = kLongAgoS;  ///< Its own, from this robot, at the latest.
  std::optional<double> its_granted_until_s;
  double frozen_until_s = kLongAgoS;
  std::vector<Report> reports;
  std::optional<KnownClaim> claim;
  bool keeps_claim{};  ///< The quorum that fences it has shown that it is held to `claim`.
  /// Set while a quorum confirms that it has had no lease since this time.
  std::optional<double> fenced_since_s;
  double fenced_until_s{};  ///< When the first of those promises ends.

  // Membership.
  std::uint64_t its_roster{}, its_digest{};
  /// The last revision of this robot's groups that its current incarnation has shown that it holds, and when.
  std::uint64_t shown_revision{};
  double shown_s = kLongAgoS;
  double voted_s = kLongAgoS;  ///< When it last said that it grants leases.
  double next_roster_s = kLongAgoS;

  void hear_claim(const KnownClaim& heard) {
    if (!claim || (heard.incarnation == claim->incarnation ? heard.number > claim->number
                                                           : heard.time_s > claim->time_s))
      claim = heard;
  }
  [[nodiscard]] bool is(std::uint32_t flag) const { return (flags & flag) != 0; }
  [[nodiscard]] const Point& position() const { return announcement.motion.position(); }
  /// Whether to treat it as an obstacle where it can have stopped.
  [[nodiscard]] bool fenced() const { return fenced_since_s && !in_use; }
};

/// A robot's peers, sorted by robot. Each keeps its address for as long as it is in the table.
class Peers {
 public:
  /// Beyond this, a robot takes no new peer, and stays where it is.
  static constexpr std::size_t kMax = 1024;

  [[nodiscard]] Peer* find(RobotIndex robot) const {
    // In a small fleet the table holds every robot but this one.
    for (const std::size_t guess : {robot, robot - 1}) {
      if (guess < robots_.size() && robots_[guess] == robot) return peers_[guess].get();
    }
    const auto place = std::ranges::lower_bound(robots_, robot);
    return place != robots_.end() && *place == robot ? peers_[place - robots_.begin()].get() : nullptr;
  }
  /// The robot must not be there yet, and the table must not be full.
  Peer& add(RobotIndex robot);
  template <class Test>
  void drop_if(const Test& test) {
    if (std::erase_if(peers_, [&](const auto& peer) { return test(*peer); }) == 0) return;
    robots_.clear();
    for (const auto& peer : peers_) robots_.push_back(peer->robot);
  }

  [[nodiscard]] bool full() const { return robots_.size() >= kMax; }
  [[nodiscard]] auto begin() const { return peers_.begin(); }
  [[nodiscard]] auto end() const { return peers_.end(); }

 private:
  std::vector<RobotIndex> robots_;
  std::vector<std::unique_ptr<Peer>> peers_;
};

}  // namespace cbfnet::detail
