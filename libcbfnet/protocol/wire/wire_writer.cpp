#include <protozero/buffer_fixed.hpp>
#include <protozero/pbf_writer.hpp>

#include "protocol/wire/wire.hpp"
#include "protocol/wire/wire_fields.hpp"

namespace cbfnet::detail {
namespace {

using protozero::pbf_tag_type;
using protozero::pbf_writer;

/// Writes a few numbers on the stack and appends them at once, which is quicker than byte by byte.
template <class Write>
void add_scalars(std::string& bytes, const Write& write) {
  std::array<char, 128> memory;
  protozero::fixed_size_buffer_adaptor buffer(memory);
  protozero::basic_pbf_writer writer(buffer);
  write(writer);
  bytes.append(buffer.data(), buffer.size());
}

void add_view(pbf_writer& writer, pbf_tag_type tag, std::string_view bytes) {
  if (!bytes.empty()) writer.add_bytes(tag, bytes.data(), bytes.size());
}

void add_numbers(pbf_writer& writer, pbf_tag_type tag, const double* numbers, std::ptrdiff_t count) {
  add_view(writer, tag, Packed<double>(std::span(numbers, numbers + count)).bytes);
}

void add_input_set(pbf_writer& parent, pbf_tag_type tag, const InputSet& input_set) {
  const auto& [kind, vector, matrix] = input_set.definition();
  pbf_writer writer(parent, tag);
  writer.add_enum(1, static_cast<int>(kind));
  add_numbers(writer, 2, vector.data(), vector.size());
  writer.add_uint32(3, static_cast<std::uint32_t>(matrix.rows()));
  add_numbers(writer, 4, matrix.data(), matrix.size());
}

}  // namespace

[[gnu::flatten]] void Writer::stamp(const Stamp& stamp) {
  add_scalars(bytes_, [&](auto& writer) {
    writer.add_uint32(field::version, kWireVersion);
    writer.add_fixed64(field::fleet, stamp.fleet);
    writer.add_uint32(field::sender, stamp.sender);
    if (stamp.incarnation != 0) writer.add_sint64(field::incarnation, stamp.incarnation);
    writer.add_sint64(field::step, stamp.step);
    if (stamp.exchange != 0) writer.add_uint32(field::exchange, stamp.exchange);
    writer.add_double(field::clock, stamp.clock_s);
    writer.add_sint64(field::asks_for, stamp.asks_for);
    if (stamp.order != 0) writer.add_uint64(field::order, stamp.order);
  });
}

[[gnu::flatten]] void Writer::link(const Link& link) {
  add_scalars(bytes_, [&](auto& writer) {
    writer.add_uint32(field::recipient, link.recipient);
    writer.add_uint32(field::flags, link.flags);
    writer.add_uint32(field::count, link.count);
    if (link.heard_ago) writer.add_sint64(field::heard_ago, *link.heard_ago);
    if (link.acked_for) writer.add_sint64(field::acked_for, *link.acked_for);
    if (link.lag_s) writer.add_float(field::lag, *link.lag_s);
    writer.add_uint32(field::next_in, link.next_in);
  });
}

void Writer::description(std::string_view encoded) {
  pbf_writer writer(bytes_);
  add_view(writer, field::description, encoded);
}

void Writer::member(RobotIndex robot, const InputSet& input_set, const double* nominal) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, field::members);
  writer.add_uint32(1, robot);
  add_input_set(writer, 2, input_set);
  add_numbers(writer, 3, nominal, input_set.size());
}

void Writer::constraint(const Message::Constraint& constraint) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, field::constraints);
  writer.add_uint64(1, constraint.key.bits);
  add_view(writer, 2, constraint.robots.bytes);
  add_view(writer, 3, constraint.numbers.bytes);
  add_view(writer, 4, constraint.chain.bytes);
}

void Writer::witness(std::span<const double> inputs) {
  pbf_writer writer(bytes_);
  add_view(writer, field::witness, Packed<double>(inputs).bytes);
}

void Writer::claim(const Message::Claim& claim) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, field::claims);
  writer.add_uint64(1, claim.key.bits);
  writer.add_double(2, claim.b);
  writer.add_double(3, claim.share);
}

void Writer::queries(std::span<const RobotIndex> robots) {
  pbf_writer writer(bytes_);
  add_view(writer, field::queries, Packed<RobotIndex>(robots).bytes);
}

void Writer::report(const Message::FailureReport& report) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, field::reports);
  writer.add_uint32(1, report.robot);
  writer.add_sint64(2, report.acked_until);
  if (report.frozen_until) writer.add_sint64(3, *report.frozen_until);
  add_view(writer, 4, report.description);
}

void Writer::sightings(std::span<const double> numbers) {
  pbf_writer writer(bytes_);
  add_view(writer, field::sightings, Packed<double>(numbers).bytes);
}

void Writer::last_news(std::uint32_t exchange) { pbf_writer(bytes_).add_uint32(field::last_news, exchange); }

TraitsPtr make_traits(int order, const Body& body, const InputSet& input_set) {
  std::string bytes;
  pbf_writer writer(bytes);
  writer.add_uint32(1, order);
  const std::array<double, 5> numbers{body.radius, std::isfinite(body.max_speed) ? body.max_speed : 0,
                                      body.agility.sure, body.agility.most, body.agility.turn_time_s};
  add_numbers(writer, 2, numbers.data(), numbers.size());
  add_input_set(writer, 3, input_set);
  return std::make_shared<const Traits>(std::move(bytes), order, body, input_set);
}

void encode_description(const Description& description, int dimension, std::string& bytes,
                        std::optional<Step> traits_since) {
  bytes.clear();
  pbf_writer writer(bytes);
  writer.add_uint32(1, description.robot);
  writer.add_sint64(2, description.step);
  if (traits_since) {
    writer.add_sint64(6, *traits_since);
  } else {
    add_view(writer, 3, description.traits->bytes);
  }
  const Motion& motion = description.motion;
  std::array<double, 3 * (kMaxOrder + 1) + 4 * kMaxInputs> numbers;
  double* end = numbers.data();
  for (int k = 0; k <= motion.order; ++k) end = std::copy_n(motion.derivative[k].data(), dimension, end);
  for (int k = 0; k < motion.gain.cols(); ++k) end = std::copy_n(motion.gain.col(k).data(), dimension, end);
  end = std::copy_n(description.nominal.data(), motion.gain.cols(), end);
  add_numbers(writer, 4, numbers.data(), end - numbers.data());
  if (const auto& [way, rank] = description.request; !way.isZero(0)) {
    const std::array<double, 4> request{way.x(), way.y(), way.z(), rank};
    add_numbers(writer, 5, request.data(), request.size());
  }
}

}  // namespace cbfnet::detail
