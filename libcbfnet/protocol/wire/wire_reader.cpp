#include <cmath>
#include <protozero/pbf_reader.hpp>

#include "input_set/shape.hpp"
#include "protocol/wire/wire.hpp"
#include "protocol/wire/wire_fields.hpp"

namespace cbfnet::detail {
namespace {

using protozero::pbf_wire_type;

constexpr Step kLargestStep = Step{1} << 52U;
/// Bounds the work of turning a peer's polytope into corners.
constexpr Eigen::Index kMostRowsInAFleet = 256;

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
  Step step() {
    const Step value = expect(pbf_wire_type::varint).get_sint64();
    require(value > -kLargestStep && value < kLargestStep);
    return value;
  }
  std::uint64_t bits() { return expect(pbf_wire_type::fixed64).get_fixed64(); }
  double number() { return sane(expect(pbf_wire_type::fixed64).get_double(), 1e130); }
  float short_number() { return static_cast<float>(sane(expect(pbf_wire_type::fixed32).get_float(), 1e30)); }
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

[[gnu::noinline]] void read_part(Fields& at, Message& message) {
  switch (at.tag()) {
    case field::members: {
      Message::Member& member = message.members.emplace_back();
      return read_fields(
          at.bytes(), [&](Fields& f) { member.robot = f.small(); },
          [&](Fields& f) { member.input_set = f.bytes(); }, [&](Fields& f) { member.nominal = f.numbers(); });
    }
    case field::constraints: {
      Message::Constraint& constraint = message.constraints.emplace_back();
      return read_fields(
          at.bytes(), [&](Fields& f) { constraint.key.bits = f.whole(); },
          [&](Fields& f) { constraint.robots = f.robots(); },
          [&](Fields& f) { constraint.numbers = f.numbers(); },
          [&](Fields& f) { constraint.chain = f.numbers(); });
    }
    case field::claims: {
      Message::Claim& claim = message.claims.emplace_back();
      return read_fields(
          at.bytes(), [&](Fields& f) { claim.key.bits = f.whole(); },
          [&](Fields& f) { claim.b = f.number(); }, [&](Fields& f) { claim.share = f.number(); });
    }
    case field::reports: {
      Message::FailureReport& said = message.reports.emplace_back();
      return read_fields(
          at.bytes(), [&](Fields& f) { said.robot = f.small(); },
          [&](Fields& f) { said.acked_until = f.step(); }, [&](Fields& f) { said.frozen_until = f.step(); },
          [&](Fields& f) { said.description = f.bytes(); });
    }
    case field::witness:
      message.witness = at.numbers();
      return;
    case field::queries:
      message.queries = at.robots();
      return;
    case field::sightings:
      message.sightings = at.numbers(kLargestState);
      return;
    case field::last_news:
      message.last_news = at.small();
      return;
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
  if (order < 1 || order > kMaxOrder || body.size() != 5 || !input_set) return nullptr;
  if (!(body[0] > 0 && body[1] >= 0 && body[2] >= 1 / kLargestState && body[3] >= body[2] && body[4] >= 0))
    return nullptr;
  return std::make_shared<const Traits>(
      std::string(bytes), static_cast<int>(order),
      Body{body[0], body[1] == 0 ? kUnlimited : body[1], {body[2], body[3], body[4]}}, *input_set);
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
  Stamp& stamp = message.stamp = {};
  Link& link = message.link = {};
  message.description = {};
  message.witness = message.sightings = {};
  message.queries = {};
  message.last_news = 0;
  message.members.clear();
  message.constraints.clear();
  message.claims.clear();
  message.reports.clear();
  bool versioned = false;
  try {
    for (Fields at(bytes); at.next();) {
      switch (at.tag()) {
        case field::version:
          if (at.whole() != kWireVersion) return Reading::other_version;
          versioned = true;
          break;
        case field::fleet:
          stamp.fleet = at.bits();
          break;
        case field::sender:
          stamp.sender = at.small();
          break;
        case field::incarnation:
          stamp.incarnation = at.step();
          break;
        case field::step:
          stamp.step = at.step();
          break;
        case field::exchange:
          stamp.exchange = at.small();
          break;
        case field::clock:
          stamp.clock_s = at.number();
          break;
        case field::asks_for:
          stamp.asks_for = at.step();
          break;
        case field::order:
          stamp.order = at.whole();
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
        case field::heard_ago:
          link.heard_ago = at.step();
          break;
        case field::acked_for:
          link.acked_for = at.step();
          break;
        case field::lag:
          link.lag_s = at.short_number();
          break;
        case field::next_in:
          link.next_in = at.small();
          break;
        case field::description:
          message.description = at.bytes();
          break;
        default:
          read_part(at, message);
      }
    }
  } catch (const protozero::exception&) {
    return Reading::malformed;
  }
  return versioned ? Reading::good : Reading::malformed;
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

[[gnu::flatten]] bool check_description(std::string_view bytes, int dimension, const Description* known,
                                        CheckedDescription& checked) {
  checked = {};
  std::string_view traits_bytes;
  std::optional<Step> traits_since;
  try {
    read_fields(
        bytes, [&](Fields& f) { checked.robot = f.small(); }, [&](Fields& f) { checked.step = f.step(); },
        [&](Fields& f) { traits_bytes = f.bytes(); },
        [&](Fields& f) { checked.motion = f.numbers(kLargestState); },
        [&](Fields& f) { checked.request = f.numbers(); }, [&](Fields& f) { traits_since = f.step(); });
    const bool same = known != nullptr && known->traits != nullptr &&
                      (traits_since ? known->step >= *traits_since : known->traits->bytes == traits_bytes);
    checked.lacks_traits = traits_since && !same;
    if (checked.lacks_traits) return true;
    if (!same) checked.new_traits = shared_traits(checked.robot, traits_bytes);
    if (!same && checked.new_traits == nullptr) return false;
    const int order = same ? known->motion.order : checked.new_traits->order;
    const Eigen::Index inputs = same ? known->motion.gain.cols() : checked.new_traits->input_set.size();
    return static_cast<Eigen::Index>(checked.motion.size()) == dimension * (order + 1 + inputs) + inputs &&
           (checked.request.size() == 0 || checked.request.size() == 4);
  } catch (const protozero::exception&) {
    return false;
  }
}

void Description::adopt(TraitsPtr given) {
  traits = std::move(given);
  body = traits->body;
  const Shape& set = input_set().shape();
  largest_input = 1.001 * (set.center.norm() + set.region.radius);
}

void store_description(const CheckedDescription& checked, int dimension, Description& description) {
  Motion& motion = description.motion;
  if (const TraitsPtr& traits = checked.new_traits) {
    description.adopt(traits);
    motion = {};
    motion.order = traits->order;
    motion.gain.setZero(3, traits->input_set.size());
  }
  description.step = checked.step;
  std::size_t next = 0;
  const auto take = [&](double* out, Eigen::Index count) {
    for (Eigen::Index k = 0; k < count; ++k) out[k] = checked.motion[next++];
  };
  for (int k = 0; k <= motion.order; ++k) take(motion.derivative[k].data(), dimension);
  for (int k = 0; k < motion.gain.cols(); ++k) take(motion.gain.col(k).data(), dimension);
  take(description.nominal.data(), motion.gain.cols());
  const Packed<double>& request = checked.request;
  description.request =
      request.size() == 0 ? WayRequest{} : WayRequest{{request[0], request[1], request[2]}, request[3]};
}

}  // namespace cbfnet::detail
