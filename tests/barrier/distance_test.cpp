#include "geometry/distance.hpp"

#include <boost/test/unit_test.hpp>

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

/// Half the points lie on a coarse grid, which makes segments parallel, crossing or of no length.
Point random_point(RandomSource& rng, bool coarse) {
  Point point;
  for (double& entry : point) entry = coarse ? rng.below(3) - 1.0 : rng.uniform(-2, 2);
  return point;
}

/// The least of a convex function along a segment, by ternary search.
double least_along(const Capsule& capsule, const std::function<double(const Point&)>& distance) {
  Point low = capsule.from;
  Point high = capsule.to;
  for (int cut = 0; cut < 60; ++cut) {
    const Point third = (high - low) / 3;
    if (distance(low + third) < distance(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return distance(low);
}

void check(const Capsule& capsule, const Separation& found, double radius,
           const std::function<double(const Point&)>& distance) {
  const double least = least_along(capsule, distance);
  BOOST_TEST(std::abs(found.gap - (least - capsule.radius - radius)) < 1e-8);
  BOOST_TEST(std::abs(distance(found.point) - least) < 1e-8);
  BOOST_TEST((nearest_on_segment(capsule.from, capsule.to, found.point) - found.point).norm() < 1e-9);
  if (least > 1e-6) BOOST_TEST(distance(found.point - least * found.outward) < 1e-6);
}

}  // namespace

BOOST_AUTO_TEST_CASE(separations_agree_with_a_brute_force_search) {
  RandomSource rng(1);
  for (int trial = 0; trial < 1000; ++trial) {
    const auto point = [&] { return random_point(rng, trial % 2 == 0); };
    const Capsule first{point(), point(), 0.2};
    const Capsule second{point(), point(), 0.1};
    check(first, separation(first, second), second.radius, [&](const Point& p) {
      return least_along(second, [&](const Point& q) { return (p - q).norm(); });
    });
    const Obstacle sphere{Obstacle::Kind::sphere, point(), 0.5};
    check(first, separation(first, sphere), sphere.radius,
          [&](const Point& p) { return (p - sphere.center).norm(); });
    const Obstacle box{Obstacle::Kind::box, point(), 0, 2 * point().cwiseAbs()};
    check(first, separation(first, box), 0,
          [&](const Point& p) { return ((p - box.center).cwiseAbs() - box.size / 2).cwiseMax(0).norm(); });
  }
}

}  // namespace cbfnet::detail
