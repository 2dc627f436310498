#include "link/wire/brief.hpp"

#include <cassert>
#include <protozero/varint.hpp>

namespace cbfnet::detail {
namespace {

/// Clocks are compared in a finer unit, since their error costs clearance.
constexpr std::int64_t kFinePerUnit = 64;
constexpr double kFineUnitS = kBriefUnitS / kFinePerUnit;
/// The time of an echo matters little, and soon needs many digits, so it has a coarser one.
constexpr std::int64_t kEchoUnits = 4;

std::int64_t units_below(double value, double unit) {
  return static_cast<std::int64_t>(std::floor(value / unit));
}
std::int64_t units_above(double value, double unit) { return -units_below(-value, unit); }

void put_count(std::string& bytes, std::uint64_t count) { protozero::add_varint_to_buffer(&bytes, count); }
void put_signed(std::string& bytes, std::int64_t count) {
  put_count(bytes, protozero::encode_zigzag64(count));
}

class Varints {
 public:
  explicit Varints(std::string_view bytes) : next_(bytes.data()), end_(bytes.data() + bytes.size()) {}

  [[nodiscard]] bool empty() const { return next_ == end_; }
  std::uint64_t whole() { return protozero::decode_varint(&next_, end_); }
  std::uint32_t small() { return static_cast<std::uint32_t>(up_to(UINT32_MAX)); }
  std::int64_t count() { return static_cast<std::int64_t>(up_to(kLargest)); }
  std::int64_t signed_count() { return protozero::decode_zigzag64(up_to(kLargest)); }

  static double scaled(std::int64_t count, double unit, double largest) {
    const double value = static_cast<double>(count) * unit;
    require(std::abs(value) <= largest);
    return value;
  }
  static void require(bool holds) {
    if (!holds) throw protozero::invalid_length_exception();
  }

 private:
  static constexpr std::uint64_t kLargest = std::uint64_t{1} << 52U;  // No sum below can overflow.

  std::uint64_t up_to(std::uint64_t largest) {
    const std::uint64_t value = whole();
    require(value <= largest);
    return value;
  }

  const char* next_;
  const char* end_;
};

}  // namespace

Capsule brief_region(const Capsule& region) {
  constexpr double kMostGrowth = 1.01;
  const auto on_grid = [](const Point& point) -> Point {
    return (point / kBriefUnitM).array().round() * kBriefUnitM;
  };
  Capsule brief{on_grid(region.from), on_grid(region.to), 0};
  const double moved = std::max((brief.from - region.from).norm(), (brief.to - region.to).norm());
  brief.radius = (std::floor((region.radius + moved) / kBriefUnitM + 1e-6) + 1) * kBriefUnitM;
  return brief.radius < kMostGrowth * region.radius ? brief : region;
}

/// What is often alike for all peers comes first, so that a bundle shares it.
void encode_brief_link(const Link& link, double sent_s, std::string& bytes) {
  assert(link.echo && link.expires_s == brief_expiry_s(link.expires_s));
  const std::int64_t sent = units_below(sent_s, kBriefUnitS);
  const std::int64_t echoed = units_below(link.echo->sent_s, kEchoUnits * kBriefUnitS);
  put_count(bytes, units_above(link.period_s, kBriefUnitS));
  put_count(bytes, link.flags);
  put_count(bytes, std::max<std::int64_t>(0, units_below(link.expires_s, kBriefUnitS) - sent));
  put_count(bytes, units_above(link.clock_error_s, kFineUnitS));
  put_count(bytes, link.recipient);
  put_count(bytes, link.count);
  put_count(bytes, link.acked);
  put_count(bytes, brief_incarnation(link.echo->incarnation));
  put_count(bytes, echoed);
  put_signed(bytes, units_below(link.echo->least_offset_s, kFineUnitS) -
                        kFinePerUnit * (kEchoUnits * echoed - sent));
  // A robot makes about one claim for each announcement.
  if (link.vote != 0) put_signed(bytes, static_cast<std::int64_t>(link.vote - link.acked));
}

Link decode_brief_link(std::string_view bytes, double sent_s) {
  const auto seconds = [](std::int64_t count, double unit = kBriefUnitS) {
    return Varints::scaled(count, unit, kLargestTimeS);
  };
  const std::int64_t sent = units_below(sent_s, kBriefUnitS);
  Varints in(bytes);
  Link link{.is_brief = true};
  link.period_s = static_cast<float>(seconds(in.count()));
  link.flags = in.small();
  link.expires_s = seconds(sent + in.count());
  link.clock_error_s = static_cast<float>(seconds(in.count(), kFineUnitS));
  link.recipient = in.small();
  link.count = in.small();
  link.acked = in.whole();
  const std::uint64_t incarnation = in.whole();
  const std::int64_t echoed = kEchoUnits * in.count();
  link.echo = {incarnation, seconds(echoed),
               seconds(in.signed_count() + kFinePerUnit * (echoed - sent), kFineUnitS)};
  if (!in.empty())
    link.vote = link.acked + static_cast<std::uint64_t>(protozero::decode_zigzag64(in.whole()));
  Varints::require(in.empty());
  return link;
}

}  // namespace cbfnet::detail
