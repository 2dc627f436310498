#include "estimation/range_image.hpp"

#include <bit>

namespace cbfnet::detail {
namespace {

/// It goes round a diamond and not a circle, which needs no arc tangent.
int bearing_of(float x, float y) {
  const float part = x / (std::abs(x) + std::abs(y) + 1e-30F);
  return static_cast<int>((2 + std::copysign(1 + part, -y)) * (RangeImage::kBearings / 4.0F)) &
         (RangeImage::kBearings - 1);
}

int cell_of(const Point& offset) {
  constexpr int kSide = RangeImage::kFaceSide;
  int axis = 0;
  const double most = offset.cwiseAbs().maxCoeff(&axis) * (1 + 1e-9);
  const auto along_side = [&](int other) {
    return static_cast<int>((offset[(axis + other) % 3] / most + 1) * kSide / 2);
  };
  return ((2 * axis + (offset[axis] > 0 ? 1 : 0)) * kSide + along_side(1)) * kSide + along_side(2);
}

}  // namespace

void RangeImage::fill(const Sweep& body, int dimension, std::span<const Point> points) {
  // Positive floats sort as their bits do. So a key of the squared range and the point's number keeps the
  // nearest point with no branch.
  constexpr auto kNone = std::uint64_t{std::bit_cast<std::uint32_t>(std::numeric_limits<float>::infinity())}
                         << 32U;
  thread_local std::vector<std::uint64_t> all_keys;
  all_keys.assign(dimension == 2 ? kBearings : 6 * kFaceSide * kFaceSide, kNone);
  const std::span keys(all_keys);
  const double inner = std::pow(body.shape ? body.shape->inner : body.pad, 2);
  const double outer = std::pow(body.cover().radius, 2);
  const Point origin = body.from;
  const auto offset_of = [&](const Point& point) {
    return Point(point.x() - origin.x(), point.y() - origin.y(), dimension == 2 ? 0 : point.z() - origin.z());
  };
  for (std::size_t k = 0; k < points.size(); ++k) {
    const Point offset = offset_of(points[k]);
    const double square = offset.x() * offset.x() + offset.y() * offset.y() + offset.z() * offset.z();
    if (!(square > outer && square < kLargestState)) [[unlikely]] {
      if (!(square > inner && square < kLargestState) ||
          separation(body, Sweep{origin + offset, origin + offset}).gap < 0)
        continue;
    }
    std::uint64_t& key =
        keys[dimension == 2 ? bearing_of(static_cast<float>(offset.x()), static_cast<float>(offset.y()))
                            : cell_of(offset)];
    key = std::min(key, std::uint64_t{std::bit_cast<std::uint32_t>(static_cast<float>(square))} << 32U | k);
  }
  squares_.resize(keys.size());
  hits_.resize(keys.size(), Point::Zero());
  is_explained_.assign(keys.size(), 0);
  for (std::size_t place = 0; place < keys.size(); ++place) {
    squares_[place] = std::bit_cast<float>(static_cast<std::uint32_t>(keys[place] >> 32U));
    if (keys[place] != kNone) hits_[place] = offset_of(points[static_cast<std::uint32_t>(keys[place])]);
  }
}

void RangeImage::explain(const Capsule& body) {
  const double reach = std::pow(furthest_from(body.from, body), 2);
  for (std::size_t place = 0; place < hits_.size(); ++place) {
    const Point& hit = hits_[place];
    if ((hit - body.from).squaredNorm() < reach &&
        (hit - nearest_on_segment(body.from, body.to, hit)).squaredNorm() < body.radius * body.radius)
      is_explained_[place] = 1;
  }
}

double RangeImage::range_towards(const Point& offset, double width) const {
  constexpr double kLeastPerRadian = kBearings / 8.0;
  const int middle = bearing_of(static_cast<float>(offset.x()), static_cast<float>(offset.y()));
  const int half =
      2 + (width > 0 ? static_cast<int>(kLeastPerRadian * std::min(0.7, width / offset.norm())) : 0);
  double least = kUnlimited;
  for (int place = middle - half; place <= middle + half; ++place)
    least = std::min(least, squares_[place & (kBearings - 1)]);
  return std::sqrt(least);
}

}  // namespace cbfnet::detail
