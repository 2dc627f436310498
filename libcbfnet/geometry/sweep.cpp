#include "geometry/sweep.hpp"

#include <Eigen/Geometry>

#include "model/stock.hpp"

namespace cbfnet::detail {
namespace {

Point turned(const Point& point, double cosine, double sine) {
  return {cosine * point.x() - sine * point.y(), sine * point.x() + cosine * point.y(), point.z()};
}

/// The region without its pad, as a function from a direction to its furthest point.
class Core {
 public:
  explicit Core(const Sweep& sweep) : sweep_(sweep) {
    if (sweep.shape == nullptr || sweep.shape->corners.empty()) return;
    ahead_ = along(sweep.heading);
    if (sweep.half_turn > 0) swing_ = along(std::min(sweep.half_turn, std::numbers::pi));
  }

  [[nodiscard]] Point of_shape(const Point& direction) const {
    const BodyShape* shape = sweep_.shape.get();
    if (shape == nullptr) return Point::Zero();
    if (shape->corners.empty()) return shape->furthest(direction);
    const Point own = turned(direction, ahead_.x(), -ahead_.y());
    if (sweep_.half_turn == 0) return turned(shape->furthest(own), ahead_.x(), ahead_.y());
    // Each corner swings towards the direction as far as it may.
    Point best = Point::Zero();
    for (const Point& corner : shape->corners) {
      const double length = corner.norm();
      const Point swung =
          corner.dot(own) >= length * swing_.x()
              ? Point(length * own)
              : turned(corner, swing_.x(), std::copysign(swing_.y(), left_of(corner).dot(own)));
      if (swung.dot(own) > best.dot(own)) best = swung;
    }
    return turned(best, ahead_.x(), ahead_.y());
  }

  Point operator()(const Point& direction) const {
    const Point tip = sweep_.to + std::copysign(1.0, sweep_.spread.dot(direction)) * sweep_.spread;
    return (tip.dot(direction) > sweep_.from.dot(direction) ? tip : sweep_.from) + of_shape(direction);
  }

 private:
  const Sweep& sweep_;
  Point ahead_ = Point::UnitX();
  Point swing_ = Point::UnitX();
};

/// Up to four points, and the point of their hull that is nearest to the origin.
class Simplex {
 public:
  explicit Simplex(const Point& first) : points_{first, first, first}, nearest_(first) {}
  [[nodiscard]] const Point& nearest() const { return nearest_; }

  /// The new point is part of the answer, so only faces with it are tried. Returns whether it came nearer.
  bool add(const Point& point) {
    double least = nearest_.squaredNorm();
    std::array<int, 2> kept{};
    int count = 0;
    const auto consider = [&](const Point& nearest, int corners, std::array<int, 2> others) {
      if (!(nearest.squaredNorm() < least)) return;
      least = nearest.squaredNorm();
      nearest_ = nearest;
      count = corners;
      kept = others;
    };
    consider(point, 1, {});
    for (int k = 0; k < count_; ++k) {
      consider(nearest_on_segment(point, points_[k], Point::Zero()), 2, {k});
      for (int j = 0; j < k; ++j) {
        const Point& a = points_[k];
        const Point& b = points_[j];
        const Point normal = (a - point).cross(b - point);
        const bool over =
            normal.dot(point.cross(a)) > 0 && normal.dot(a.cross(b)) > 0 && normal.dot(b.cross(point)) > 0;
        if (over) consider(normal * (normal.dot(point) / normal.squaredNorm()), 3, {k, j});
      }
    }
    if (count == 0) return false;
    points_ = {point, points_[kept[0]], points_[kept[1]]};
    count_ = count;
    return true;
  }

 private:
  std::array<Point, 3> points_;
  int count_ = 1;
  Point nearest_;
};

/// `least(n)` is the point of (first − second) that is least along n. The GJK method finds the direction in
/// which that is largest if the two are apart, and a search from the best so far does if they are not.
template <class Least>
Separation widest_gap(const Least& least, Point guess, double pads, double size, bool planar) {
  constexpr int kMostIterations = 32;
  constexpr double kTolerance = 1e-5;
  if (guess.isZero(0)) guess = Point::UnitX();
  Separation best{-kUnlimited, Point::Zero(), guess};
  const auto consider = [&](const Point& direction) {
    Point point = least(direction);
    if (point.dot(direction) > best.gap) best = {point.dot(direction), Point::Zero(), direction};
    return point;
  };
  Simplex simplex(consider(guess.normalized()));
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const double distance = simplex.nearest().norm();
    if (distance - std::max(0.0, best.gap) <= kTolerance * size ||
        !simplex.add(consider(simplex.nearest() / distance)))
      break;
  }
  if (best.gap <= 0) {
    constexpr int kCompassPoints = 16;
    for (int k = 0; k < kCompassPoints; ++k) consider(along(2 * std::numbers::pi * k / kCompassPoints));
    for (int halvings = 2; halvings < 12; ++halvings) {
      const Point middle = best.outward;
      const Point level = planar ? left_of(middle) : middle.unitOrthogonal();
      for (const double step : {std::ldexp(1.0, -halvings), -std::ldexp(1.0, -halvings)}) {
        consider((middle + step * level).normalized());
        if (!planar) consider((middle + step * middle.cross(level)).normalized());
      }
    }
  }
  best.gap -= pads;
  return best;
}

bool is_level(const Sweep& sweep) {
  return sweep.from.z() == 0 && sweep.to.z() == 0 &&
         (sweep.shape == nullptr || !sweep.shape->corners.empty());
}

}  // namespace

Point Sweep::furthest_of_shape(const Point& direction) const { return Core(*this).of_shape(direction); }

[[gnu::flatten]] double Sweep::extent(const Point& direction) const {
  return Core(*this)(direction).dot(direction) + pad;
}

[[gnu::flatten]] double Sweep::extent_of_tip(const Point& direction) const {
  return (to + furthest_of_shape(direction)).dot(direction) + std::abs(spread.dot(direction)) + pad;
}

Separation separation(const Sweep& first, const Sweep& second) {
  const Capsule one = first.cover();
  const Capsule other = second.cover();
  Separation covers = separation(one, other);
  if (first.is_capsule() && second.is_capsule()) return covers;
  const Core ours(first);
  const Core theirs(second);
  return widest_gap([&](const Point& n) -> Point { return ours(-n) - theirs(n); }, covers.outward,
                    first.pad + second.pad, one.radius + other.radius, is_level(first) && is_level(second));
}

Separation separation(const Sweep& first, double first_height, const Sweep& second, double second_height) {
  if ((first_height > 0) == (second_height > 0)) return separation(first, second);
  const Sweep& drone = first_height > 0 ? second : first;
  const double radius = drone.pad + drone.spread.norm() + (drone.shape ? drone.shape->radius : 0);
  Separation apart =
      separation(Sweep{on_floor(drone.from), on_floor(drone.to), radius}, first_height > 0 ? first : second);
  const double headroom = -drone.extent(-Point::UnitZ()) - (first_height + second_height);
  if (headroom > apart.gap) apart = {headroom, drone.from, Point::UnitZ()};
  if (first_height > 0) apart.outward = -apart.outward;
  return apart;
}

Separation separation(const Sweep& sweep, const Obstacle& obstacle) {
  const Capsule cover = sweep.cover();
  Separation covered = separation(cover, obstacle);
  if (sweep.is_capsule()) return covered;
  const bool box = obstacle.kind == Obstacle::Kind::box;
  const bool planar = is_level(sweep) && obstacle.center.z() == 0;
  Point half = box ? Point(obstacle.size / 2) : Point::Zero();
  if (planar) half.z() = 0;
  const Core ours(sweep);
  const auto least = [&](const Point& n) -> Point {
    return ours(-n) - obstacle.center - (n.array() < 0).select(-half, half);
  };
  return widest_gap(least, covered.outward, sweep.pad + (box ? 0 : obstacle.radius), cover.radius, planar);
}

}  // namespace cbfnet::detail
