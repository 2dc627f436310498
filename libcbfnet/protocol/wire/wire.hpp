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
#include "protocol/order.hpp"
#include "protocol/wire/announcement.hpp"
#include "protocol/wire/outbox.hpp"

namespace cbfnet::detail {

inline constexpr std::uint32_t kWireVersion = 7;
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
  double asks_until_s{};
  OperatorOrder order{};
  std::uint64_t turn{};
  std::uint64_t roster{};  ///< Its version.
  std::uint64_t digest{};  ///< Of that and the quorum groups.
};

/// Settled and proposed. Only robots of a full mesh propose different ones, and each only one at a time.
inline constexpr std::size_t kMostGroups = 64;

/// Robots whose votes count.
struct Group {
  std::uint64_t count{};   ///< 0 for the founders, who are not listed.
  std::uint64_t roster{};  ///< The version under which it was proposed.
  std::vector<RobotIndex> voters{};
  /// The roster comes first, so that a group of an earlier day never outranks today's.
  auto operator<=>(const Group& other) const {
    return std::tie(roster, count, voters) <=> std::tie(other.roster, other.count, other.voters);
  }
  bool operator==(const Group&) const = default;
};

/// Says who the sender is to a robot that may not know its number, and lets the two find what differs.
struct Card {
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
  static constexpr std::uint32_t kHurry = 1, kKeepInTouch = 2, kSendSightings = 4, kHoldsTraits = 8;
  // Of the sender itself.
  static constexpr std::uint32_t kLeased = 16, kGrants = 32, kRemembers = 64, kRetiring = 128;
  /// It answers a stranger, and belongs to no link.
  static constexpr std::uint32_t kAnswer = 256;
  static constexpr std::uint32_t kCountModulus = 128;

  RobotIndex recipient{};
  std::uint32_t flags{};
  std::uint32_t count{};
  double expires_s{};
  float period_s{};
  std::optional<Echo> echo;
  std::uint64_t acked{};
  float clock_error_s{};
  std::optional<double> granted_until_s;
};

/// The latest claim that a robot is known to have made.
struct KnownClaim {
  Capsule region;
  std::uint64_t incarnation{}, number{};
  double time_s{};  ///< When it was first heard, on the clock of whoever knows of it.
};

struct FailureReport {
  RobotIndex robot{};
  double granted_until_s{};
  std::optional<double> frozen_until_s;
  std::string_view announcement;
  std::optional<KnownClaim> claim{};
  bool vouches{};  ///< The voter has acknowledged no later claim, in any life.
};

/// Like Offer and Round, it holds views into the bytes that it was read from.
struct Message {
  std::uint32_t version{};
  Stamp stamp;
  Link link;
  std::string_view announcement, offer;
  Packed<RobotIndex> queries;
  std::vector<FailureReport> reports;
  Packed<double> sightings;
  std::vector<double> unpacked;  ///< What `sightings` points into, if they came brief.
  std::optional<Card> card;
  std::string_view roster;
  std::vector<Group> groups;
  Packed<RobotIndex> ready;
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
  /// Given the time of the stamp, it writes the link and the sightings in their brief forms.
  Writer(std::string& bytes, std::optional<double> sent_s) : bytes_(bytes), brief_sent_s_(sent_s) {}

  // Of a Message.
  void stamp(const Stamp& stamp);
  void link(const Link& link);
  void announcement(std::string_view encoded);
  void offer(std::string_view encoded);
  void queries(std::span<const RobotIndex> robots);
  void report(const FailureReport& report);
  void sightings(std::span<const double> numbers);
  void card(const Card& card);
  void roster(std::string_view json);
  void group(const Group& group);
  void ready(std::span<const RobotIndex> robots);

  // Of an Offer.
  void member(RobotIndex robot, const InputSet& input_set, const double* nominal);
  void constraint(const Offer::Constraint& constraint);

  void round(const Round& round);

 private:
  std::string& bytes_;
  std::optional<double> brief_sent_s_;
};

TraitsPtr make_traits(int order, const Body& body, const InputSet& input_set);
/// Replaces `bytes`.
void encode_announcement(const Announcement& announcement, int dimension, bool with_traits,
                         std::string& bytes);

}  // namespace cbfnet::detail
