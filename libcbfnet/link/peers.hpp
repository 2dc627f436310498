#pragma once

#include <memory>
#include <utility>

#include "heap/twin.hpp"
#include "link/offer.hpp"
#include "link/peer_clock.hpp"
#include "link/wire/wire.hpp"

namespace cbfnet::detail {

/// Before any robot's clock began. It is finite, so that it can be sent.
inline constexpr double kLongAgoS = -1e9;

/// One of this robot's own announcements, for as long as a peer may believe it.
struct Published {
  Announcement announcement;
  Sweep room;  ///< Its stopping room.
};

/// Whether two robots divide the space between them by planes. See `review_partnership`.
struct Partnership {
  /// This robot has kept its side of the planes of every announcement of its own from this one on; 0 if it
  /// does not.
  std::uint64_t keeps_from{};
  bool is_named{};              ///< Its next claim names the peer as a partner.
  std::uint64_t named_until{};  ///< The last claim that did.
  bool has_all_planes{};        ///< Its history has every announcement that the peer may hold.
  bool may_enter{};             ///< The planes let this robot into the peer's claim.

  // What it made of the peer's claim with this serial number.
  std::uint64_t claim_seen{};
  bool is_around{}, names_this_robot{};
};

/// All that a robot knows of one peer, but for its claim. Times are on this robot's clock, unless they are
/// called the peer's.
struct Peer {
  struct Sent {
    std::shared_ptr<const Published> published;
    double expires_s{};      ///< For shares. A plane does not expire.
    Point its_from, its_to;  ///< The ends of the peer's room, as this robot knew it then.
  };
  /// While so many are unacknowledged and unexpired, the peer is sent no more. With twice as many in
  /// `history` it is sent only probes.
  static constexpr std::size_t kMaxBelieved = 128;

  RobotIndex robot{};

  // Written by `Discovery`.
  bool wanted{};      ///< This robot keeps in touch with it.
  bool votes{};       ///< It votes on this robot's claims.
  bool votes_soon{};  ///< And its vote is needed, or soon may be.
  bool bound{};       ///< It shares a listed barrier.
  bool near{};        ///< It is in use, and may be within range.
  Motion forecast;    ///< While it is near or bound, and in use.

  // Written by `review_partnership` and `name_partners`.
  Partnership partnership;

  // Written by `Receiver`: its announcement, which is its start until one has come.
  Announcement announcement;
  bool in_use{};          ///< It outlasts this step's command.
  bool relied_on{};       ///< It is in use, and the peer surely uses one of this robot's.
  bool has_traits{};      ///< It came from the current incarnation.
  double seen_s{};        ///< Its time.
  double seen_error_s{};  ///< Either way.
  double its_expires_s = kLongAgoS;
  double speed{};
  double reach{};
  Sweep room;  ///< Its stopping room.
  std::vector<Offered> offered;

  // Written by `Receiver`: the link.
  std::uint64_t incarnation{};  ///< The current one, which a round trip has proved. 0 if none has.
  double current_since_s{};
  std::uint64_t echoed{};             ///< The current incarnation, or else the last unproven one.
  std::optional<std::uint64_t> life;  ///< In the claims of the current one.
  double its_sent_s = kLongAgoS;
  PeerClock clock;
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
  std::uint32_t flags{};            ///< Of its newest Link.
  std::vector<RobotIndex> queries;  ///< Of its newest message.
  std::uint64_t its_roster{};
  bool holds_traits{};
  std::uint64_t acked{};  ///< The announcement of this robot's that it held when it wrote `announcement`.
  bool confirmed{};       ///< It has acknowledged this incarnation, and so has forgotten any earlier one.
  double its_clock_error_s{};
  double echoed_me_s = kLongAgoS;  ///< When the newest message that it has echoed was sent.
  bool owes_vote{};                ///< It has asked for one at once.
  bool owes_reply{};               ///< The handshake has moved on.

  // Written by `Sender`.
  /// This robot's announcements that it may hold, oldest first. The first `expired` are kept only for their
  /// planes.
  std::vector<Sent> history;
  std::size_t expired{};
  bool due{};     ///< It is sent this step's announcement.
  bool urgent{};  ///< What this robot owes it nearly binds, and fresh news would help.
  bool is_probed{};
  std::uint32_t count_out{};
  double written_s = kLongAgoS;
  double sent_s = kLongAgoS;  ///< The same, or earlier so as to spread the messages over the steps.
  double period_s{};          ///< As last promised.
  double next_roster_s = kLongAgoS;

  /// Those of `history` from which it may form its shares.
  [[nodiscard]] std::span<const Sent> believed() const { return std::span(history).subspan(expired); }
  [[nodiscard]] bool keeps_planes() const { return partnership.keeps_from != 0; }
  [[nodiscard]] bool is(std::uint32_t flag) const { return (flags & flag) != 0; }
  [[nodiscard]] const Point& position() const { return announcement.motion.position(); }
};

/// A robot's peers, sorted by robot. Each keeps its address for as long as it is in the table. Through a
/// const table they are read-only, so the compiler shows who may write them.
class Peers {
 public:
  /// Beyond this, a robot takes no new peer, and stays where it is.
  static constexpr std::size_t kMax = 1024;

  [[nodiscard]] Peer* find(RobotIndex robot) { return const_cast<Peer*>(std::as_const(*this).find(robot)); }
  [[nodiscard]] const Peer* find(RobotIndex robot) const {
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
  [[nodiscard]] auto begin() { return peers_.begin(); }
  [[nodiscard]] auto end() { return peers_.end(); }
  [[nodiscard]] auto begin() const { return peers_.begin(); }
  [[nodiscard]] auto end() const { return peers_.end(); }

 private:
  std::vector<RobotIndex> robots_;
  std::vector<Held<Peer>> peers_;
};

}  // namespace cbfnet::detail
