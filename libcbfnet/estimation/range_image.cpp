#include "estimation/range_image.hpp"

namespace cbfnet::detail {
namespace {

/// It goes round a diamond and not a circle, which needs no arc tangent.
int bearing_of(const Point& offset) {
  const double part = offset.x() / (std::abs(offset.x()) + std::abs(offset.y()) + 1e-300);
  const double quarters = 2 + std::copysign(1 + part, -offset.y());
  return static_cast<int>(quarters * (RangeImage::kBearings / 4.0)) & (RangeImage::kBearings - 1);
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
  squares_.assign(dimension == 2 ? kBearings : 6 * kFaceSide * kFaceSide, kUnlimited);
  hits_.resize(squares_.size());
  const double inner = std::pow(body.shape ? body.shape->inner : body.pad, 2);
  const double outer = std::pow(body.cover().radius, 2);
  for (const Point& point : points) {
    const Point offset = dimension == 2 ? on_floor(point - body.from) : Point(point - body.from);
    const double square = offset.squaredNorm();
    if (!(square > inner && square < kLargestState)) continue;
    const int place = dimension == 2 ? bearing_of(offset) : cell_of(offset);
    if (square >= squares_[place]) continue;
    if (square < outer && separation(body, Sweep{body.from + offset, body.from + offset}).gap < 0) continue;
    squares_[place] = square;
    hits_[place] = offset;
  }
}

double RangeImage::range_towards(const Point& offset, double width) const {
  constexpr double kLeastPerRadian = kBearings / 8.0;
  const int middle = bearing_of(offset);
  const int half = 2 + static_cast<int>(kLeastPerRadian * std::min(0.7, width / offset.norm()));
  double least = kUnlimited;
  for (int place = middle - half; place <= middle + half; ++place)
    least = std::min(least, squares_[place & (kBearings - 1)]);
  return std::sqrt(least);
}

}  // namespace cbfnet::detail
