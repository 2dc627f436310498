#include <cmath>
#include <protozero/pbf_reader.hpp>
#include <utility>

#include "input_set/shape.hpp"
#include "link/wire/brief.hpp"
#include "link/wire/packed_way.hpp"
#include "link/wire/wire.hpp"
#include "link/wire/wire_fields.hpp"

namespace cbfnet::detail {
namespace {

using protozero::pbf_wire_type;

/// Bounds the work of turning a peer's polytope into corners.
constexpr Eigen::Index kMostRowsInAFleet = 256;
/// Enough for a claim to name a whole table of peers.
constexpr std::size_t kMostPartnerBytes = 4096;

/// Reads typed fields, and throws protozero's exception for one of the wrong type or size.
class Fields {
 public:
  explicit Fields(std::string_view bytes) : reader_(bytes.empty() ? "" : bytes.data(), bytes.size()) {}

  bool next() { return reader_.next(); }
  [[nodiscard]] protozero::pbf_tag_type tag() const { return reader_.tag(); }
  void skip() { reader_.skip(); }

  std::uint64_t whole() { return expect(pbf_wire_type::varint).get_uint64(); }
  std::uint32_t small() {
    const std::uint64_t value = whole();
    require(value <= UINT32_MAX);
    return static_cast<std::uint32_t>(value);
  }
  std::uint64_t bits() { return expect(pbf_wire_type::fixed64).get_fixed64(); }
  double number(double largest) { return sane(expect(pbf_wire_type::fixed64).get_double(), largest); }
  double time() { return number(kLargestTimeS); }
  float duration() {
    const float value = expect(pbf_wire_type::fixed32).get_float();
    require(value >= 0 && value <= kLargestTimeS);
    return value;
  }
  std::string_view bytes() {
    const protozero::data_view view = expect(pbf_wire_type::length_delimited).get_view();
    return {view.data(), view.size()};
  }
  Packed<double> numbers(double largest = kLargestNumber) {
    const Packed<double> packed(bytes());
    require(packed.bytes.size() % sizeof(double) == 0);
    for (std::size_t k = 0; k < packed.size(); ++k) sane(packed[k], largest);
    return packed;
  }
  Packed<RobotIndex> robots() {
    const Packed<RobotIndex> packed(bytes());
    require(packed.bytes.size() % sizeof(RobotIndex) == 0);
    return packed;
  }

  static void require(bool holds) {
    if (!holds) throw protozero::invalid_length_exception();
  }

 private:
  protozero::pbf_reader& expect(pbf_wire_type type) {
    require(reader_.wire_type() == type);
    return reader_;
  }
  static double sane(double value, double largest) {
    require(std::abs(value) <= largest);
    return value;
  }

  protozero::pbf_reader reader_;
};

/// Calls the first reader for field 1, the second for field 2, and so on.
template <class... Readers>
void read_fields(std::string_view bytes, const Readers&... readers) {
  for (Fields fields(bytes); fields.next();) {
    protozero::pbf_tag_type tag = 0;
    if (!((++tag == fields.tag() && (readers(fields), true)) || ...)) fields.skip();
  }
}

/// The same, but false where that throws.
template <class... Readers>
bool try_fields(std::string_view bytes, const Readers&... readers) {
  try {
    Fields::require(bytes.size() <= kMaxMessageBytes);
    read_fields(bytes, readers...);
    return true;
  } catch (const protozero::exception&) {
    return false;
  }
}

Point point_in(const Packed<double>& numbers, std::size_t place, std::size_t dimension) {
  const std::size_t at = place * dimension;
  return {numbers[at], numbers[at + 1], dimension == 3 ? numbers[at + 2] : 0};
}

void read_claim(std::string_view bytes, Claim& claim) {
  Packed<double> region;
  Packed<double> elsewhere;
  std::array<double, 7> lengths{};
  const auto take_brief_region = [&](Fields& at) {
    const std::string_view units = at.bytes();
    std::size_t count = 0;
    for (const char *next = units.data(), *end = next + units.size(); next != end; ++count) {
      Fields::require(count < lengths.size());
      lengths[count] =
          kBriefUnitM * static_cast<double>(protozero::decode_zigzag64(protozero::decode_varint(&next, end)));
    }
    region = Packed<double>(std::span(lengths.data(), count));
  };
  const auto take_partners = [&](Fields& at, bool is_bits) {
    claim.partners.bytes = at.bytes();
    claim.partners.is_bits = is_bits;
  };
  read_fields(
      bytes, [&](Fields& f) { claim.robot = f.small(); }, [&](Fields& f) { claim.life = f.bits(); },
      [&](Fields& f) { claim.number = f.whole(); }, [&](Fields& f) { region = f.numbers(); },
      [&](Fields& f) { elsewhere = f.numbers(kLargestState); }, [&](Fields& f) { take_partners(f, false); },
      take_brief_region, [&](Fields& f) { take_partners(f, true); });
  const std::size_t dimension = region.size() / 2;
  Fields::require((region.size() == 5 || region.size() == 7) && region[2 * dimension] > 0 &&
                  (elsewhere.size() == 0 || elsewhere.size() == dimension) &&
                  claim.partners.bytes.size() <= kMostPartnerBytes && !claim.partners.contains(kMaxRobots));
  claim.region = {point_in(region, 0, dimension), point_in(region, 1, dimension), region[2 * dimension]};
  if (elsewhere.size() > 0) claim.elsewhere = point_in(elsewhere, 0, dimension);
}

[[gnu::noinline]] Hello read_hello(std::string_view bytes) {
  Hello hello;
  read_fields(
      bytes, [&](Fields& f) { hello.id = f.bytes(); }, [&](Fields& f) { hello.robots = f.small(); },
      [&](Fields& f) { hello.parts = f.robots(); });
  Fields::require(!hello.id.empty() && hello.id.size() <= Hello::kLongestId);
  return hello;
}

Group read_group(std::string_view bytes) {
  Group group;
  Packed<RobotIndex> voters;
  read_fields(
      bytes, [&](Fields& f) { group.count = f.whole(); }, [&](Fields& f) { voters = f.robots(); });
  group.voters.resize(voters.size());
  voters.copy_to(group.voters.data());
  return group;
}

/// An `Epoch` or a `Life`.
template <class Pair>
Pair read_pair(std::string_view bytes) {
  Pair pair;
  auto& [subject, value] = pair;
  read_fields(
      bytes, [to = &subject](Fields& f) { *to = f.small(); }, [to = &value](Fields& f) { *to = f.bits(); });
  return pair;
}

[[gnu::noinline]] StateTransfer read_transfer(std::string_view bytes) {
  StateTransfer transfer;
  read_fields(
      bytes, [&](Fields& f) { transfer.key = f.bits(); },
      [&](Fields& f) { transfer.complete = f.whole() != 0; },
      [&](Fields& f) { transfer.groups.push_back(read_group(f.bytes())); },
      [&](Fields& f) { transfer.lives.push_back(read_pair<Life>(f.bytes())); });
  Fields::require(transfer.groups.size() <= kMostGroups);
  return transfer;
}

Echo read_echo(std::string_view bytes) {
  Echo echo;
  read_fields(
      bytes, [&](Fields& f) { echo.incarnation = f.bits(); }, [&](Fields& f) { echo.sent_s = f.time(); },
      [&](Fields& f) { echo.least_offset_s = f.time(); });
  return echo;
}

void read_field(Fields& at, Message& message, std::string_view& brief_link) {
  Stamp& stamp = message.stamp;
  Link& link = message.link;
  switch (at.tag()) {
    case field::version:
      message.version = at.small();
      break;
    case field::fleet:
      stamp.fleet = at.bits();
      break;
    case field::sender:
      stamp.sender = at.small();
      break;
    case field::incarnation:
      stamp.incarnation = at.bits();
      break;
    case field::sent:
      stamp.sent_s = at.time();
      break;
    case field::life:
      stamp.life = at.bits();
      break;
    case field::order:
      stamp.order.count = at.whole();
      break;
    case field::stop:
      stamp.order.stop = at.bits();
      break;
    case field::turn:
      stamp.turn = at.whole();
      break;
    case field::recipient:
      link.recipient = at.small();
      break;
    case field::flags:
      link.flags = at.small();
      break;
    case field::count:
      link.count = at.small();
      break;
    case field::expires:
      link.expires_s = at.time();
      break;
    case field::period:
      link.period_s = at.duration();
      break;
    case field::echo:
      link.echo = read_echo(at.bytes());
      break;
    case field::acked:
      link.acked = at.whole();
      break;
    case field::clock_error:
      link.clock_error_s = at.duration();
      break;
    case field::vote:
      link.vote = at.whole();
      break;
    case field::announcement:
      message.announcement = at.bytes();
      break;
    case field::offer:
      message.offer = at.bytes();
      break;
    case field::queries:
      message.queries = at.robots();
      break;
    case field::relayed:
      read_claim(at.bytes(), message.relayed.emplace_back());
      break;
    case field::claim:
      read_claim(at.bytes(), message.claim.emplace());
      break;
    case field::roster_version:
      stamp.roster = at.whole();
      break;
    case field::epochs:
      message.epochs.push_back(read_pair<Epoch>(at.bytes()));
      break;
    case field::hello:
      message.hello = read_hello(at.bytes());
      break;
    case field::roster:
      message.roster = at.bytes();
      break;
    case field::transfer:
      message.transfer = read_transfer(at.bytes());
      break;
    case field::transferred:
      message.transferred = at.bits();
      break;
    case field::brief_link:
      brief_link = at.bytes();
      break;
    case field::known_life:
      message.known_life = at.bits();
      break;
    default:
      at.skip();
  }
}

TraitsPtr read_traits(std::string_view bytes) {
  Packed<double> body;
  std::uint32_t order = 0;
  std::optional<InputSet> input_set;
  read_fields(
      bytes, [&](Fields& f) { order = f.small(); }, [&](Fields& f) { body = f.numbers(kLargestState); },
      [&](Fields& f) { input_set = read_input_set(f.bytes(), kMaxInputs); });
  if (order < 1 || order > kMaxOrder || (body.size() != 5 && body.size() != 7) || !input_set) return nullptr;
  if (!(body[0] > 0 && body[1] >= 0 && body[2] >= 1 / kLargestState && body[3] >= body[2] && body[4] >= 0))
    return nullptr;
  const StopBound stop = body.size() == 7 ? StopBound{body[5], body[6]} : StopBound{};
  if (body.size() == 7 && !(stop.applies() && stop.speed >= 1 / kLargestState)) return nullptr;
  return make_traits(static_cast<int>(order),
                     {body[0], body[1] == 0 ? kUnlimited : body[1], {body[2], body[3], body[4]}, stop},
                     *input_set);
}

bool read_room(const Packed<double>& room, std::size_t dimension, Announcement& out) {
  const auto point = [&](std::size_t place) { return point_in(room, place, dimension); };
  const std::size_t rest = 3 * dimension;
  out.room.reset();
  if (room.size() == rest + 3 && room[rest] >= 0 && room[rest + 2] >= 0)
    out.room = {point(0), point(1), room[rest], point(2), nullptr, room[rest + 1], room[rest + 2]};
  return out.room || room.size() == 0;
}

/// Robots in one process share what they decode, which keeps a large simulation in the processor's cache.
[[gnu::noinline]] TraitsPtr shared_traits(RobotIndex robot, std::string_view bytes) {
  constexpr std::size_t kSlots = 16384;
  thread_local std::vector<std::weak_ptr<const Traits>> decoded;
  decoded.resize(std::max(decoded.size(), robot % kSlots + 1));
  TraitsPtr traits = decoded[robot % kSlots].lock();
  if (traits == nullptr || traits->bytes != bytes) decoded[robot % kSlots] = traits = read_traits(bytes);
  return traits;
}

}  // namespace

[[gnu::flatten]] Reading read_message(std::string_view bytes, Message& message) {
  if (bytes.size() > kMaxMessageBytes) return Reading::malformed;
  message.relayed.clear();
  message.epochs.clear();
  message = {.relayed = std::move(message.relayed), .epochs = std::move(message.epochs)};
  try {
    std::string_view brief_link;
    for (Fields at(bytes); at.next();) {
      // Every version begins with the same three fields.
      const bool foreign = message.version != 0 && message.version != kWireVersion;
      if (foreign && at.tag() > field::sender) break;
      read_field(at, message, brief_link);
    }
    // Its times count from the stamp, which may come after it.
    if (!brief_link.empty()) message.link = decode_brief_link(brief_link, message.stamp.sent_s);
  } catch (const protozero::exception&) {
    return Reading::malformed;
  }
  if (message.version == 0) return Reading::malformed;
  return message.version == kWireVersion ? Reading::good : Reading::other_version;
}

bool read_offer(std::string_view bytes, Offer& offer) {
  offer.members.clear();
  offer.constraints.clear();
  const auto read_member = [&](Fields& at) {
    Offer::Member& member = offer.members.emplace_back();
    read_fields(
        at.bytes(), [&](Fields& f) { member.robot = f.small(); },
        [&](Fields& f) { member.input_set = f.bytes(); }, [&](Fields& f) { member.nominal = f.numbers(); });
  };
  const auto read_constraint = [&](Fields& at) {
    Offer::Constraint& constraint = offer.constraints.emplace_back();
    read_fields(
        at.bytes(), [&](Fields& f) { constraint.key.bits = f.whole(); },
        [&](Fields& f) { constraint.robots = f.robots(); },
        [&](Fields& f) { constraint.numbers = f.numbers(); },
        [&](Fields& f) { constraint.chain = f.numbers(); }, [&](Fields& f) { constraint.hops = f.small(); });
  };
  return try_fields(bytes, read_member, read_constraint);
}

bool read_round(std::string_view bytes, Round& round) {
  constexpr double kLargestShare = 1e130;  // A product of two numbers of a snapshot.
  round = {};
  return try_fields(
      bytes, [&](Fields& f) { round.sender = f.small(); }, [&](Fields& f) { round.round = f.small(); },
      [&](Fields& f) { round.last_news = f.small(); }, [&](Fields& f) { round.offer = f.bytes(); },
      [&](Fields& f) { round.witness = f.numbers(); },
      [&](Fields& f) { round.shares = f.numbers(kLargestShare); },
      [&](Fields& f) { round.landmark = f.small(); }, [&](Fields& f) { round.depth = f.small(); });
}

std::optional<InputSet> read_input_set(std::string_view bytes, int most_inputs) {
  try {
    std::uint32_t kind = 0;
    Eigen::Index rows = 0;
    Packed<double> vector;
    Packed<double> matrix;
    read_fields(
        bytes, [&](Fields& f) { kind = f.small(); }, [&](Fields& f) { vector = f.numbers(); },
        [&](Fields& f) { rows = f.small(); }, [&](Fields& f) { matrix = f.numbers(); });
    const auto count = static_cast<Eigen::Index>(matrix.size());
    if (kind > static_cast<std::uint32_t>(InputSet::Kind::hull) || rows == 0 || count % rows != 0)
      return std::nullopt;
    InputSet::Definition definition{static_cast<InputSet::Kind>(kind), Vector(vector.size()),
                                    Matrix(rows, count / rows)};
    const Eigen::Index inputs =
        definition.kind >= InputSet::Kind::polytope ? count / rows : definition.vector.size();
    if (inputs > most_inputs || (most_inputs <= kMaxInputs && rows > kMostRowsInAFleet)) return std::nullopt;
    vector.copy_to(definition.vector.data());
    matrix.copy_to(definition.matrix.data());
    return InputSet::from_definition(definition);
  } catch (const protozero::exception&) {
    return std::nullopt;
  } catch (const BadInput&) {
    return std::nullopt;
  }
}

[[gnu::flatten]] bool read_announcement(std::string_view bytes, int dimension, const TraitsPtr& known,
                                        Announcement& out) {
  Packed<double> numbers;
  Packed<double> later;
  std::string_view way;
  std::int64_t rank = 0;
  std::uint64_t split_mode = 0;
  Packed<double> margins;
  Packed<double> room;
  Packed<double> turn;
  double fleet_time_s = std::nan("");
  out.robot = 0;
  out.number = 0;
  out.time_s = out.uncertainty = 0;
  out.authority = 1;
  out.traits = known;
  const auto take_traits = [&](Fields& at) {
    const std::string_view given = at.bytes();
    if (known == nullptr || known->bytes != given) out.traits = shared_traits(out.robot, given);
    Fields::require(out.traits != nullptr);
  };
  const bool readable = try_fields(
      bytes, [&](Fields& f) { out.robot = f.small(); }, [&](Fields& f) { out.number = f.whole(); },
      [&](Fields& f) { out.time_s = f.time(); }, take_traits,
      [&](Fields& f) { numbers = f.numbers(kLargestState); },
      [&](Fields& f) { later = f.numbers(kLargestState); }, [&](Fields& f) { way = f.bytes(); },
      [&](Fields& f) { out.uncertainty = f.number(kLargestState); },
      [&](Fields& f) { margins = f.numbers(); }, [&](Fields& f) { out.authority = f.number(1); },
      [&](Fields& f) { room = f.numbers(); },
      [&](Fields& f) { rank = protozero::decode_zigzag64(f.whole()); },
      [&](Fields& f) { split_mode = f.whole(); }, [&](Fields& f) { turn = f.numbers(kLargestState); },
      [&](Fields& f) { fleet_time_s = f.time(); });
  if (!readable || out.number == 0 || out.authority < 0 ||
      split_mode > static_cast<std::uint64_t>(SplitMode::standing))
    return false;
  out.split_mode = static_cast<SplitMode>(split_mode);
  if (out.traits == nullptr) return true;

  const int order = out.traits->order;
  const Eigen::Index inputs = out.traits->input_set.size();
  if (std::cmp_not_equal(numbers.size(), dimension * (order + 1 + inputs) + 2 * inputs) ||
      (later.size() != 0 && std::cmp_not_equal(later.size(), dimension * (1 + inputs)))) {
    return false;
  }
  std::size_t next = 0;
  const auto take = [&](double* to, Eigen::Index count) {
    for (Eigen::Index k = 0; k < count; ++k) to[k] = numbers[next++];
  };
  Motion& motion = out.motion = {};
  motion.order = order;
  motion.gain.setZero(3, inputs);
  out.nominal = out.intent = {};
  for (int k = 0; k <= order; ++k) take(motion.derivative[k].data(), dimension);
  for (int k = 0; k < inputs; ++k) take(motion.gain.col(k).data(), dimension);
  take(out.nominal.data(), inputs);
  take(out.intent.data(), inputs);
  out.later_drift = motion.derivative[order];
  out.later_gain = motion.gain;
  if (later.size() != 0) {
    numbers = later;
    next = 0;
    take(out.later_drift.data(), dimension);
    for (int k = 0; k < inputs; ++k) take(out.later_gain.col(k).data(), dimension);
  }
  motion.time_s = fleet_time_s;
  out.tells_time = !std::isnan(fleet_time_s);
  out.tells_heading = turn.size() != 0;
  if (out.tells_heading) {
    if (std::cmp_not_equal(turn.size(), 2 + 2 * kMaxInputs - inputs)) return false;
    numbers = turn;
    next = 0;
    take(&motion.heading, 1);
    take(&motion.turn_rate, 1);
    take(motion.turn_gain.data(), kMaxInputs);
    take(out.intent.data() + inputs, kMaxInputs - inputs);
  }
  out.body = out.traits->body;
  out.body.radius += out.uncertainty;
  if (!(out.body.radius > -kLargestError) || !unpack_way(way, rank, dimension, out)) return false;
  out.margins.resize(margins.size());
  margins.copy_to(out.margins.data());
  return read_room(room, dimension, out);
}

}  // namespace cbfnet::detail
