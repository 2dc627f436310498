#include <array>
#include <cstring>
#include <limits>
#include <protozero/buffer_string.hpp>
#include <protozero/pbf_reader.hpp>
#include <protozero/varint.hpp>

#include "tests/fuzz/harness.hpp"

namespace cbfnet::test {
namespace {

using detail::RandomSource;
using protozero::pbf_wire_type;

struct Field {
  std::uint32_t tag_and_type{};
  std::string value;  ///< As on the wire, without any length.

  [[nodiscard]] pbf_wire_type type() const { return static_cast<pbf_wire_type>(tag_and_type & 7U); }
};

/// Empty if the bytes are no message.
std::vector<Field> split(std::string_view message) try {
  std::vector<Field> fields;
  for (protozero::pbf_reader at(message.data(), message.size()); at.next();) {
    Field& field = fields.emplace_back(at.tag_and_type());
    if (field.type() == pbf_wire_type::length_delimited) {
      field.value = at.get_bytes();
    } else {
      const char* begin = at.data().data();
      at.skip();
      field.value.assign(begin, at.data().data());
    }
  }
  return fields;
} catch (const protozero::exception&) {
  return {};
}

std::string join(const std::vector<Field>& fields) {
  std::string message;
  for (const Field& field : fields) {
    protozero::add_varint_to_buffer(&message, field.tag_and_type);
    if (field.type() == pbf_wire_type::length_delimited)
      protozero::add_varint_to_buffer(&message, field.value.size());
    message += field.value;
  }
  return message;
}

/// Nearby values, and those at the reader's limits, from both sides.
void change_double(char* place, RandomSource& rng) {
  using Limits = std::numeric_limits<double>;
  double x{};
  std::memcpy(&x, place, sizeof x);
  const std::array values{0.0,
                          x,
                          x + 0.1,
                          2 * x,
                          x / 1e6,
                          1.0,
                          1e-9,
                          1e-160,
                          Limits::denorm_min(),
                          1e3,
                          1e9,
                          2e9,
                          1e10,
                          1e60,
                          1e130,
                          Limits::max(),
                          Limits::infinity(),
                          Limits::quiet_NaN()};
  x = values.at(rng.below(values.size())) * (rng.below(2) == 0 ? 1 : -1);
  std::memcpy(place, &x, sizeof x);
}

void change_float(char* place, RandomSource& rng) {
  using Limits = std::numeric_limits<float>;
  const std::array values{
      0.0F, Limits::denorm_min(), 0.01F, 1.0F, 1e9F, -1.0F, Limits::infinity(), Limits::quiet_NaN()};
  std::memcpy(place, &values.at(rng.below(values.size())), sizeof(float));
}

void change_varint(std::string& value, RandomSource& rng) {
  const char* begin = value.data();
  const std::uint64_t x = protozero::decode_varint(&begin, begin + value.size());
  const std::uint64_t bit = std::uint64_t{1} << rng.below(64);
  const std::array<std::uint64_t, 8> values{0, x + 1, x - 1, x + 2, x - 2, rng.below(48), x ^ bit, bit - 1};
  value.clear();
  protozero::add_varint_to_buffer(&value, values.at(rng.below(values.size())));
}

void change_bytes(std::string& bytes, RandomSource& rng) {
  const std::uint32_t how = rng.below(8);
  if (bytes.empty() || how == 0) {
    bytes.resize(rng.below(bytes.size() + 17));
  } else if (how > 1 && bytes.size() % sizeof(double) == 0) {
    // One large number alone seldom overflows anything.
    for (std::uint32_t count = how < 6 ? 1 : 4; count > 0; --count)
      change_double(&bytes[sizeof(double) * rng.below(bytes.size() / sizeof(double))], rng);
  } else {
    bytes[rng.below(bytes.size())] = static_cast<char>(rng.below(how % 2 == 0 ? 48 : 256));
  }
}

}  // namespace

std::string mutate(std::string_view message, RandomSource& rng) {
  std::vector<Field> fields = split(message);
  if (fields.empty() || rng.below(32) == 0) {
    std::string bytes(message);
    change_bytes(bytes, rng);
    return bytes;
  }
  // Long fields hold more to change.
  auto field = fields.begin();
  std::size_t weight = 0;
  for (auto other = fields.begin(); other != fields.end(); ++other) {
    weight += other->value.size() + 2;
    if (rng.below(weight) < other->value.size() + 2) field = other;
  }
  const std::uint32_t how = rng.below(24);
  if (how == 0) {
    fields.erase(field);
  } else if (how == 1) {
    fields.push_back(*field);
  } else if (field->type() == pbf_wire_type::varint) {
    change_varint(field->value, rng);
  } else if (field->type() == pbf_wire_type::fixed64) {
    change_double(field->value.data(), rng);
  } else if (field->type() == pbf_wire_type::fixed32) {
    change_float(field->value.data(), rng);
  } else {
    field->value = mutate(field->value, rng);
  }
  return join(fields);
}

}  // namespace cbfnet::test
