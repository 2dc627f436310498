#include <protozero/buffer_fixed.hpp>
#include <protozero/pbf_writer.hpp>

#include "input_set/shape.hpp"
#include "link/wire/brief.hpp"
#include "link/wire/packed_way.hpp"
#include "link/wire/wire.hpp"
#include "link/wire/wire_fields.hpp"

namespace cbfnet::detail {
namespace {

using protozero::pbf_tag_type;
using protozero::pbf_writer;

/// Writes a few numbers on the stack and appends them at once, which is quicker than byte by byte.
template <class Write>
void add_scalars(std::string& bytes, const Write& write) {
  std::array<char, 160> memory;
  protozero::fixed_size_buffer_adaptor buffer(memory);
  protozero::basic_pbf_writer writer(buffer);
  write(writer);
  bytes.append(buffer.data(), buffer.size());
}

void add_view(pbf_writer& writer, pbf_tag_type tag, std::string_view bytes) {
  if (!bytes.empty()) writer.add_bytes(tag, bytes.data(), bytes.size());
}

template <class Encode>
[[gnu::noinline]] void add_encoded(std::string& bytes, pbf_tag_type tag, const Encode& encode) {
  thread_local std::string encoded;
  encoded.clear();
  encode(encoded);
  pbf_writer writer(bytes);
  add_view(writer, tag, encoded);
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

void add_pair(pbf_writer& parent, pbf_tag_type tag, std::uint32_t subject, std::uint64_t value) {
  pbf_writer writer(parent, tag);
  writer.add_uint32(1, subject);
  writer.add_fixed64(2, value);
}

void add_claim(std::string& bytes, pbf_tag_type tag, const Claim& claim) {
  const auto& [from, to, radius] = claim.region;
  const int dimension = from.z() == 0 && to.z() == 0 && claim.elsewhere.value_or(to).z() == 0 ? 2 : 3;
  std::array<double, 7> numbers{};
  double* end = std::copy_n(to.data(), dimension, std::copy_n(from.data(), dimension, numbers.data()));
  *end++ = radius;
  pbf_writer parent(bytes);
  pbf_writer writer(parent, tag);
  writer.add_uint32(1, claim.robot);
  if (claim.life != 0) writer.add_fixed64(2, claim.life);
  writer.add_uint64(3, claim.number);
  const auto is_whole = [](double number) {
    return std::abs(number) < kLargestState &&
           number / kBriefUnitM == static_cast<double>(static_cast<std::int64_t>(number / kBriefUnitM));
  };
  if (std::all_of(numbers.data(), end, is_whole)) {
    std::array<std::int64_t, 7> units{};
    auto* const last = std::transform(numbers.data(), end, units.data(),
                                      [](double number) { return std::llround(number / kBriefUnitM); });
    writer.add_packed_sint64(7, units.data(), last);
  } else {
    add_numbers(writer, 4, numbers.data(), end - numbers.data());
  }
  if (claim.elsewhere) add_numbers(writer, 5, claim.elsewhere->data(), dimension);
  add_view(writer, claim.partners.is_bits ? 8 : 6, claim.partners.bytes);
}

}  // namespace

[[gnu::flatten]] void Writer::stamp(const Stamp& stamp) {
  add_scalars(bytes_, [&](auto& writer) {
    writer.add_uint32(field::version, kWireVersion);
    writer.add_fixed64(field::fleet, stamp.fleet);
    writer.add_uint32(field::sender, stamp.sender);
    writer.add_fixed64(field::incarnation, stamp.incarnation);
    writer.add_double(field::sent, stamp.sent_s);
    if (stamp.life != 0) writer.add_fixed64(field::life, stamp.life);
    if (stamp.order.count != 0) writer.add_uint64(field::order, stamp.order.count);
    if (stamp.order.stop != 0) writer.add_fixed64(field::stop, stamp.order.stop);
    writer.add_uint64(field::turn, stamp.turn);
    if (stamp.roster != 0) writer.add_uint64(field::roster_version, stamp.roster);
  });
}

[[gnu::flatten]] void Writer::link(const Link& link, double sent_s) {
  if (link.is_brief) {
    return add_encoded(bytes_, field::brief_link,
                       [&](std::string& bytes) { encode_brief_link(link, sent_s, bytes); });
  }
  add_scalars(bytes_, [&](auto& writer) {
    writer.add_uint32(field::recipient, link.recipient);
    writer.add_uint32(field::flags, link.flags);
    writer.add_uint32(field::count, link.count);
    writer.add_double(field::expires, link.expires_s);
    writer.add_float(field::period, link.period_s);
    if (link.echo) {
      protozero::basic_pbf_writer echo(writer, field::echo);
      echo.add_fixed64(1, link.echo->incarnation);
      echo.add_double(2, link.echo->sent_s);
      echo.add_double(3, link.echo->least_offset_s);
    }
    if (link.acked != 0) {
      writer.add_uint64(field::acked, link.acked);
      writer.add_float(field::clock_error, link.clock_error_s);
    }
    if (link.vote != 0) writer.add_uint64(field::vote, link.vote);
  });
}

void Writer::announcement(std::string_view encoded) {
  pbf_writer writer(bytes_);
  add_view(writer, field::announcement, encoded);
}

void Writer::offer(std::string_view encoded) {
  pbf_writer writer(bytes_);
  add_view(writer, field::offer, encoded);
}

void Writer::queries(std::span<const RobotIndex> robots) {
  pbf_writer writer(bytes_);
  add_view(writer, field::queries, Packed<RobotIndex>(robots).bytes);
}

void Writer::claim(const Claim& claim) { add_claim(bytes_, field::claim, claim); }

void Writer::relayed(const Claim& claim) { add_claim(bytes_, field::relayed, claim); }

void Writer::epoch(const Epoch& epoch) {
  pbf_writer writer(bytes_);
  add_pair(writer, field::epochs, epoch.district, epoch.digest);
}

void Writer::transfer(const StateTransfer& transfer) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, field::transfer);
  writer.add_fixed64(1, transfer.key);
  writer.add_bool(2, transfer.complete);
  for (const auto& [count, voters] : transfer.groups) {
    pbf_writer group(writer, 3);
    group.add_uint64(1, count);
    add_view(group, 2, Packed<RobotIndex>(voters).bytes);
  }
  for (const auto& [robot, number] : transfer.lives) add_pair(writer, 4, robot, number);
}

void Writer::transferred(std::uint64_t key) {
  if (key != 0) pbf_writer(bytes_).add_fixed64(field::transferred, key);
}

void Writer::known_life(std::uint64_t life) {
  if (life != 0) pbf_writer(bytes_).add_fixed64(field::known_life, life);
}

void Writer::hello(const Hello& hello) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, field::hello);
  add_view(writer, 1, hello.id.substr(0, Hello::kLongestId));
  writer.add_uint32(2, hello.robots);
  add_view(writer, 3, hello.parts.bytes);
}

void Writer::roster(std::string_view json) {
  pbf_writer writer(bytes_);
  add_view(writer, field::roster, json);
}

void Writer::member(RobotIndex robot, const InputSet& input_set, const double* nominal) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, 1);
  writer.add_uint32(1, robot);
  add_input_set(writer, 2, input_set);
  add_numbers(writer, 3, nominal, input_set.size());
}

void Writer::constraint(const Offer::Constraint& constraint) {
  pbf_writer parent(bytes_);
  pbf_writer writer(parent, 2);
  writer.add_uint64(1, constraint.key.bits);
  add_view(writer, 2, constraint.robots.bytes);
  add_view(writer, 3, constraint.numbers.bytes);
  add_view(writer, 4, constraint.chain.bytes);
  writer.add_uint32(5, constraint.hops);
}

void Writer::round(const Round& round) {
  pbf_writer writer(bytes_);
  writer.add_uint32(1, round.sender);
  writer.add_uint32(2, round.round);
  writer.add_uint32(3, round.last_news);
  add_view(writer, 4, round.offer);
  add_view(writer, 5, round.witness.bytes);
  add_view(writer, 6, round.shares.bytes);
  writer.add_uint32(7, round.landmark);
  writer.add_uint32(8, round.depth);
}

TraitsPtr make_traits(int order, const Body& body, const InputSet& input_set) {
  std::string bytes;
  pbf_writer writer(bytes);
  writer.add_uint32(1, order);
  const std::array<double, 7> numbers{body.radius,
                                      std::isfinite(body.max_speed) ? body.max_speed : 0,
                                      body.agility.sure,
                                      body.agility.most,
                                      body.agility.turn_time_s,
                                      body.stop.distance,
                                      body.stop.speed};
  add_numbers(writer, 2, numbers.data(), body.stop.applies() ? 7 : 5);
  add_input_set(writer, 3, input_set);
  const Shape& set = input_set.shape();
  return std::make_shared<const Traits>(std::move(bytes), order, body, input_set,
                                        1.001 * (set.center.norm() + set.region.radius));
}

void encode_announcement(const Announcement& announcement, int dimension, bool with_traits,
                         std::string& bytes) {
  bytes.clear();
  pbf_writer writer(bytes);
  writer.add_uint32(1, announcement.robot);
  writer.add_uint64(2, announcement.number);
  writer.add_double(3, announcement.time_s);
  if (with_traits) add_view(writer, 4, announcement.traits->bytes);

  const Motion& motion = announcement.motion;
  const Eigen::Index inputs = motion.gain.cols();
  std::array<double, 3 * (kMaxOrder + 1) + 5 * kMaxInputs> numbers;
  double* end = numbers.data();
  for (int k = 0; k <= motion.order; ++k) end = std::copy_n(motion.derivative[k].data(), dimension, end);
  for (int k = 0; k < inputs; ++k) end = std::copy_n(motion.gain.col(k).data(), dimension, end);
  end = std::copy_n(announcement.nominal.data(), inputs, end);
  end = std::copy_n(announcement.intent.data(), inputs, end);
  add_numbers(writer, 5, numbers.data(), end - numbers.data());
  if (announcement.later_drift != motion.derivative[motion.order] || announcement.later_gain != motion.gain) {
    end = std::copy_n(announcement.later_drift.data(), dimension, numbers.data());
    for (int k = 0; k < inputs; ++k) end = std::copy_n(announcement.later_gain.col(k).data(), dimension, end);
    add_numbers(writer, 6, numbers.data(), end - numbers.data());
  }
  if (announcement.way.count > 0) {
    PackedWay packed;
    add_view(writer, 7, pack_way(announcement, dimension, packed));
  }
  if (announcement.uncertainty != 0) writer.add_double(8, announcement.uncertainty);
  add_numbers(writer, 9, announcement.margins.data(), std::ssize(announcement.margins));
  if (announcement.authority != 1) writer.add_double(10, announcement.authority);

  if (const auto& room = announcement.room) {
    end = numbers.data();
    for (const Point* point : {&room->from, &room->to, &room->spread})
      end = std::copy_n(point->data(), dimension, end);
    end = std::ranges::copy(std::array{room->pad, room->heading, room->half_turn}, end).out;
    add_numbers(writer, 11, numbers.data(), end - numbers.data());
  }
  if (announcement.way.rank != 0) writer.add_sint64(12, announcement.way.rank);
  if (announcement.split_mode != SplitMode::open)
    writer.add_enum(13, static_cast<int>(announcement.split_mode));
  if (announcement.tells_heading) {
    end = std::ranges::copy(std::array{motion.heading, motion.turn_rate}, numbers.data()).out;
    end = std::ranges::copy(motion.turn_gain, end).out;
    end = std::copy(announcement.intent.begin() + inputs, announcement.intent.end(), end);
    add_numbers(writer, 14, numbers.data(), end - numbers.data());
  }
  if (announcement.tells_time) writer.add_double(15, motion.time_s);
}

}  // namespace cbfnet::detail
