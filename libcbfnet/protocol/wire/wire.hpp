#pragma once

// The reader and writer of wire.proto.

#include <bit>
#include <cstring>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "barrier/key.hpp"
#include "model/body.hpp"
#include "protocol/wire/outbox.hpp"

namespace cbfnet::detail {

inline constexpr std::uint32_t kWireVersion = 1;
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

/// The same in all of a robot's messages of one exchange.
struct Stamp {
  std::uint64_t fleet{};
  RobotIndex sender{};
  Step incarnation{};
  Step step{};
  std::uint32_t exchange{};
  double clock_s{};
  Step asks_for{};
  std::uint64_t order{};
};

/// What the sender has to say of its link with the recipient.
struct Link {
  static constexpr std::uint32_t kRepeat = 1, kKeepInTouch = 2, kSendSightings = 4, kHoldsTraits = 8;
  static constexpr std::uint32_t kCountModulus = 128;
  RobotIndex recipient{};
  std::uint32_t flags{};
  std::uint32_t count{};
  std::optional<Step> heard_ago, acked_for;
  std::optional<float> lag_s;
  std::uint32_t next_in{};
};

/// Views into the bytes that it was read from.
struct Message {
  struct Member {
    RobotIndex robot{};
    std::string_view input_set;
    Packed<double> nominal;
  };
  struct Constraint {
    Key key;
    Packed<RobotIndex> robots;
    Packed<double> numbers, chain;
  };
  struct Claim {
    Key key;
    double b{};
    double share{};
  };
  struct FailureReport {
    RobotIndex robot{};
    Step acked_until{};
    std::optional<Step> frozen_until;
    std::string_view description;
  };
  Stamp stamp;
  Link link;
  std::string_view description;
  std::vector<Member> members;
  std::vector<Constraint> constraints;
  Packed<double> witness;
  std::vector<Claim> claims;
  Packed<RobotIndex> queries;
  std::vector<FailureReport> reports;
  Packed<double> sightings;
  std::uint32_t last_news{};
};

enum class Reading : std::uint8_t { good, malformed, other_version };

/// Takes any bytes. A good message is within the size limit, and has only finite numbers of a sane size.
Reading read_message(std::string_view bytes, Message& message);

/// Appends fields to a buffer. A message is its fields in any order, so shared parts are written once and
/// copied.
class Writer {
 public:
  explicit Writer(std::string& bytes) : bytes_(bytes) {}
  void stamp(const Stamp& stamp);
  void link(const Link& link);
  void description(std::string_view encoded);
  void member(RobotIndex robot, const InputSet& input_set, const double* nominal);
  void constraint(const Message::Constraint& constraint);
  void witness(std::span<const double> inputs);
  void claim(const Message::Claim& claim);
  void queries(std::span<const RobotIndex> robots);
  void report(const Message::FailureReport& report);
  void sightings(std::span<const double> numbers);
  void last_news(std::uint32_t exchange);

 private:
  std::string& bytes_;
};

/// A wish that one robot's guidance shows to its neighbours'. The filter ignores it.
struct WayRequest {
  Point way = Point::Zero();  ///< From the robot's centre; zero when it asks for nothing.
  double rank{};              ///< The higher rank goes first.
};

/// The part of a description that seldom changes. It is decoded only when its bytes do.
struct Traits {
  std::string bytes;
  int order{};
  Body body;
  InputSet input_set;
};
using TraitsPtr = std::shared_ptr<const Traits>;
TraitsPtr make_traits(int order, const Body& body, const InputSet& input_set);

/// What a robot tells its neighbours of itself, each step.
struct Description {
  RobotIndex robot{};
  Step step{};
  Body body;
  Motion motion;
  std::array<double, kMaxInputs> nominal{};
  WayRequest request;
  TraitsPtr traits;        ///< Null until it has been heard.
  double largest_input{};  ///< Above the norm of every admissible input.

  void adopt(TraitsPtr given);
  [[nodiscard]] const InputSet& input_set() const { return traits->input_set; }
};

/// With `traits_since` it is brief: that step stands in for the traits, which have not changed since.
void encode_description(const Description& description, int dimension, std::string& bytes,
                        std::optional<Step> traits_since = {});

/// A description that has been checked.
struct CheckedDescription {
  RobotIndex robot{};
  Step step{};
  Packed<double> motion, request;
  TraitsPtr new_traits;  ///< Null when they are those of `known`.
  bool lacks_traits{};   ///< It is brief and `known` is too old, so it cannot be stored.
};
/// `known` is the last description of the same robot, if there is one.
bool check_description(std::string_view bytes, int dimension, const Description* known,
                       CheckedDescription& checked);
void store_description(const CheckedDescription& checked, int dimension, Description& description);

/// Empty for a bad set, or one with more than `most_inputs` inputs.
std::optional<InputSet> read_input_set(std::string_view bytes, int most_inputs);

}  // namespace cbfnet::detail
