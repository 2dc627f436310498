#pragma once

// The reader and writer of wire.proto.

#include <bit>
#include <cstring>
#include <optional>
#include <span>
#include <string_view>
#include <tuple>
#include <vector>

#include "barrier/key.hpp"
#include "fleet/districts.hpp"
#include "link/order.hpp"
#include "link/wire/announcement.hpp"
#include "link/wire/claim.hpp"
#include "link/wire/outbox.hpp"

namespace cbfnet::detail {

inline constexpr std::uint32_t kWireVersion = 9;
/// Clocks count from a robot's start, so this is centuries.
inline constexpr double kLargestTimeS = 1e10;
static_assert(std::endian::native == std::endian::little, "packed numbers are copied as they are");

/// Packed numbers inside a message, which need not be aligned.
template <class Number>
struct Packed {
  std::string_view bytes;

  Packed() = default;
  explicit Packed(std::string_view view) : bytes(view) {}
  explicit Packed(std::span<const Number> numbers)
      : bytes(reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()) {}
  [[nodiscard]] std::size_t size() const { return bytes.size() / sizeof(Number); }
  Number operator[](std::size_t k) const {
    Number number;
    std::memcpy(&number, bytes.data() + k * sizeof(Number), sizeof(Number));
    return number;
  }
  void copy_to(Number* out) const {
    if (!bytes.empty()) std::memcpy(out, bytes.data(), bytes.size());
  }
};

/// The same in all of a robot's messages of one step. Its times are on the sender's clock.
struct Stamp {
  std::uint64_t fleet{};
  RobotIndex sender{};
  std::uint64_t incarnation{};
  double sent_s{};
  OperatorOrder order{};
  std::uint64_t turn{};
  std::uint64_t roster{};  ///< Its version.
  std::uint64_t life{};    ///< The one that it asks for, while it recovers. Otherwise 0.
};

/// Settled and proposed. Each robot proposes only one at a time.
inline constexpr std::size_t kMostGroups = 64;

/// The robots of a small fleet whose votes count.
struct Group {
  std::uint64_t count{};             ///< Of the changes that led to it.
  std::vector<RobotIndex> voters{};  ///< Sorted.
  auto operator<=>(const Group&) const = default;
};

/// A digest of all that changes what a district's votes mean: the roster, the groups, and its members' lives.
struct Epoch {
  District district{};
  std::uint64_t digest{};
  bool operator==(const Epoch&) const = default;
};

/// A robot starts a new life, with a higher number, whenever it restarts.
struct Life {
  RobotIndex robot{};
  std::uint64_t number{};
};

/// What the members of a district send each other when its epoch changes.
struct StateTransfer {
  std::uint64_t key{};  ///< With which the recipient acknowledges it.
  bool complete{};      ///< The sender has recovered, and the message relays every claim that it holds.
  std::vector<Group> groups{};
  std::vector<Life> lives{};
};

/// Says who the sender is to a robot that may not know its number, and lets the two find what differs.
struct Hello {
  static constexpr std::size_t kLongestId = 256;
  std::string_view id;
  std::uint32_t robots{};
  Packed<std::uint32_t> parts;
};

/// The newest message that the sender has had from the recipient.
struct Echo {
  std::uint64_t incarnation{};
  double sent_s{};
  double least_offset_s{};
};

/// What the sender has to say of its link with the recipient.
struct Link {
  static constexpr std::uint32_t kHurry = 1, kKeepInTouch = 2, kAsksForVotes = 4, kVotesSoon = 8,
                                 kHoldsTraits = 16;
  // Of the sender itself.
  static constexpr std::uint32_t kMayMove = 32, kRecovering = 64, kRetiring = 128;
  /// It answers an incompatible peer, and belongs to no link.
  static constexpr std::uint32_t kAnswer = 256;
  /// The sender knows that the recipient is recovering, and so tells it of its last life.
  static constexpr std::uint32_t kKnowsOfRecovery = 512;
  /// The recipient is not to use this message's announcement, since the sender keeps no record of it.
  static constexpr std::uint32_t kProbe = 1024;
  /// The sender's granted claim holds it back, so the recipient is to vote at once.
  static constexpr std::uint32_t kVoteNow = 2048;
  /// The sender has had an acknowledgement from this life of the recipient, so it can read a brief link.
  static constexpr std::uint32_t kTakesBrief = 4096;
  /// The sender has lately heard no peer at all.
  static constexpr std::uint32_t kWasDeaf = 8192;
  static constexpr std::uint32_t kCountModulus = 128;

  RobotIndex recipient{};
  std::uint32_t flags{};
  std::uint32_t count{};
  double expires_s{};
  float period_s{};
  std::optional<Echo> echo;
  std::uint64_t acked{};
  float clock_error_s{};
  std::uint64_t vote{};  ///< The number of the recipient's claim that the sender holds; 0 for no vote.
  bool is_brief{};       ///< It travels in the short form of brief.hpp.
};

/// Like Offer and Round, it holds views into the bytes that it was read from.
struct Message {
  std::uint32_t version{};
  Stamp stamp;
  Link link;
  std::string_view announcement, offer;
  std::optional<Claim> claim;  ///< The sender's newest.
  std::vector<Claim> relayed;  ///< Of other robots.
  /// A robot that the sender misses, and then the low bits of the number of its claim; repeated.
  Packed<RobotIndex> queries;
  std::vector<Epoch> epochs;  ///< Of the sender's districts, but for those that are 0.
  std::optional<StateTransfer> transfer;
  std::uint64_t transferred{};  ///< The key of the recipient's last transfer that the sender has taken.
  std::uint64_t known_life{};   ///< For a recipient that recovers: its highest that the sender knows of.
  std::optional<Hello> hello;
  std::string_view roster;
};

struct Offer {
  struct Member {
    RobotIndex robot{};
    std::string_view input_set;
    Packed<double> nominal;
  };
  struct Constraint {
    Key key;
    Packed<RobotIndex> robots;
    Packed<double> numbers, chain;
    std::uint32_t hops{};
  };
  std::vector<Member> members;
  std::vector<Constraint> constraints;
};

struct Round {
  RobotIndex sender{};
  std::uint32_t round{};
  std::uint32_t last_news{};
  std::string_view offer;
  Packed<double> witness, shares;
  RobotIndex landmark{};
  std::uint32_t depth{};
};

// The readers take any bytes. What they accept is within the size limit, and has only finite numbers of a
// sane size.

enum class Reading : std::uint8_t { good, malformed, other_version };
/// Of another version's message it gives the version, the fleet and the sender.
Reading read_message(std::string_view bytes, Message& message);
bool read_offer(std::string_view bytes, Offer& offer);
bool read_round(std::string_view bytes, Round& round);
/// `known` stands in for traits that are left out. With neither, only the robot, number and time are read,
/// and the traits are null.
bool read_announcement(std::string_view bytes, int dimension, const TraitsPtr& known, Announcement& out);
/// Empty for a bad set, or one with more than `most_inputs` inputs.
std::optional<InputSet> read_input_set(std::string_view bytes, int most_inputs);

/// Appends fields to a buffer. A message is its fields in any order, so shared parts are written once and
/// copied.
class Writer {
 public:
  explicit Writer(std::string& bytes) : bytes_(bytes) {}

  // Of a Message.
  void stamp(const Stamp& stamp);
  /// `sent_s` is the stamp's.
  void link(const Link& link, double sent_s);
  void announcement(std::string_view encoded);
  void offer(std::string_view encoded);
  void queries(std::span<const RobotIndex> robots);
  void claim(const Claim& claim);
  void relayed(const Claim& claim);
  void epoch(const Epoch& epoch);
  void transfer(const StateTransfer& transfer);
  void transferred(std::uint64_t key);
  void known_life(std::uint64_t life);
  void hello(const Hello& hello);
  void roster(std::string_view json);

  // Of an Offer.
  void member(RobotIndex robot, const InputSet& input_set, const double* nominal);
  void constraint(const Offer::Constraint& constraint);

  void round(const Round& round);

 private:
  std::string& bytes_;
};

TraitsPtr make_traits(int order, const Body& body, const InputSet& input_set);
/// Replaces `bytes`.
void encode_announcement(const Announcement& announcement, int dimension, bool with_traits,
                         std::string& bytes);

}  // namespace cbfnet::detail
