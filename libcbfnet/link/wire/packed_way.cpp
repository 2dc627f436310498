#include "link/wire/packed_way.hpp"

#include <cstring>

namespace cbfnet::detail {
namespace {

constexpr double kLengthsInRadius = 64;
constexpr double kSpeedsInRadius = 16;

}  // namespace

std::string_view pack_way(const Announcement& announcement, int dimension, PackedWay& bytes) {
  const Way& way = announcement.way;
  std::size_t size = 0;
  const auto put = [&](double value) {
    const auto whole =
        static_cast<std::int16_t>(std::lround(std::clamp<double>(value, -INT16_MAX, INT16_MAX)));
    std::memcpy(&bytes[size], &whole, sizeof whole);
    size += sizeof whole;
  };
  const auto put_point = [&](const Point& point, double parts) {
    for (int axis = 0; axis < dimension; ++axis) put(point[axis] * parts / announcement.traits->body.radius);
  };
  put(way.flags);
  if (way.is(Way::kSwerves)) put_point(way.velocity, kSpeedsInRadius);
  for (const Point& point : way.line().subspan(1))
    put_point(point - announcement.motion.position(), kLengthsInRadius);
  return {bytes.data(), size};
}

bool unpack_way(std::string_view bytes, std::int64_t rank, int dimension, Announcement& announcement) {
  Way& way = announcement.way;
  way.flags = 0;
  way.count = 0;
  way.velocity.setZero();
  // This leaves room for the sums that guidance makes of ranks.
  constexpr std::int64_t kLargestRank = std::int64_t{1} << 60U;
  way.rank = std::clamp(rank, -kLargestRank, kLargestRank);
  if (bytes.empty()) return true;
  if (bytes.size() % (sizeof(std::int16_t) * dimension) != sizeof(std::int16_t)) return false;
  const auto take = [&] {
    std::int16_t whole = 0;
    std::memcpy(&whole, bytes.data(), sizeof whole);
    bytes.remove_prefix(sizeof whole);
    return whole;
  };
  const auto take_point = [&](double parts) {
    Point point = Point::Zero();
    for (int axis = 0; axis < dimension; ++axis)
      point[axis] = take() * announcement.traits->body.radius / parts;
    return point;
  };
  way.flags = take();
  if (way.is(Way::kSwerves) && bytes.empty()) return false;
  if (way.is(Way::kSwerves)) way.velocity = take_point(kSpeedsInRadius);
  way.add(announcement.motion.position());
  while (!bytes.empty()) {
    if (!way.add(way.points[0] + take_point(kLengthsInRadius))) return false;
  }
  return true;
}

}  // namespace cbfnet::detail
