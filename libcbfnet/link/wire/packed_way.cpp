#include "link/wire/packed_way.hpp"

#include <algorithm>
#include <cstring>

namespace cbfnet::detail {
namespace {

constexpr double kLengthsInRadius = 64;
constexpr double kTimesInSecond = 256;
/// The first number is the flags, and this many times the count of knots.
constexpr int kKnotsAbove = 256;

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
  const auto put_point = [&](const auto& point) {
    for (int axis = 0; axis < dimension; ++axis)
      put(point[axis] * kLengthsInRadius / announcement.traits->body.radius);
  };
  const auto& [knots, first_s, knot_s, offsets] = way.trajectory;
  put(way.flags + kKnotsAbove * knots);
  if (knots > 0) {
    put(first_s * kTimesInSecond);
    put(std::max(1.0, knot_s * kTimesInSecond));
  }
  std::for_each_n(offsets.begin(), knots, put_point);
  for (const Point& point : way.line().subspan(1)) put_point(Point(point - announcement.motion.position()));
  return {bytes.data(), size};
}

bool unpack_way(std::string_view bytes, std::int64_t rank, int dimension, Announcement& announcement) {
  Way& way = announcement.way;
  way.flags = 0;
  way.count = 0;
  way.trajectory.count = 0;
  // This leaves room for the sums that guidance makes of ranks.
  constexpr std::int64_t kLargestRank = std::int64_t{1} << 60U;
  way.rank = std::clamp(rank, -kLargestRank, kLargestRank);
  if (bytes.empty()) return true;
  bool is_cut_short = false;
  const auto take = [&] {
    std::int16_t whole = 0;
    is_cut_short = is_cut_short || bytes.size() < sizeof whole;
    if (!is_cut_short) std::memcpy(&whole, bytes.data(), sizeof whole);
    bytes.remove_prefix(std::min(sizeof whole, bytes.size()));
    return whole;
  };
  const auto take_point = [&] {
    Point point = Point::Zero();
    for (int axis = 0; axis < dimension; ++axis)
      point[axis] = take() * announcement.traits->body.radius / kLengthsInRadius;
    return point;
  };
  const int head = take();
  if (head < 0 || head / kKnotsAbove > Trajectory::kKnots) return false;
  way.flags = head % kKnotsAbove;
  auto& [knots, first_s, knot_s, offsets] = way.trajectory;
  knots = head / kKnotsAbove;
  if (knots > 0) {
    first_s = static_cast<float>(take() / kTimesInSecond);
    knot_s = static_cast<float>(take() / kTimesInSecond);
    if (first_s < 0 || knot_s <= 0) return false;
  }
  std::generate_n(offsets.begin(), knots, [&] { return Eigen::Vector3f(take_point().cast<float>()); });
  way.add(announcement.motion.position());
  while (!bytes.empty()) {
    if (!way.add(way.points[0] + take_point())) return false;
  }
  return !is_cut_short;
}

}  // namespace cbfnet::detail
