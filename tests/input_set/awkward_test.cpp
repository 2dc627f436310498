#include <boost/test/unit_test.hpp>
#include <cbfnet/allocation.hpp>

#include "tests/input_set/by_definition.hpp"

namespace cbfnet::test {
namespace {

/// The first answer about the set that is wrong by its definition, if any is.
std::string first_fault(const AwkwardSet& given, RandomSource& rng) {
  const InputSet set = InputSet::from_definition(given.definition);
  const double slack = 1e-9 * given.size;
  const Eigen::Index size = set.size();
  if (given.outside(set.center()) > slack) return "center";
  for (int trial = 0; trial < 3; ++trial) {
    const Vector direction = random_vector(rng, size).normalized();
    const Vector tip = set.support_point(direction);
    if (given.outside(tip) > slack) return "support_point";
    // Far off, near its edge, or about as far as its own width.
    const Vector spread = given.turn.lazyProduct(given.lengths.cwiseProduct(random_vector(rng, size)));
    const Vector u =
        trial == 0   ? Vector(given.middle + 3 * given.size * direction)
        : trial == 1 ? Vector(tip + std::pow(10, rng.uniform(-8, 0)) * given.size * random_vector(rng, size))
                     : Vector(given.middle + spread);
    const Vector nearest = set.nearest(u);
    if (given.outside(nearest) > slack) return "nearest is outside";
    const Real distance = given.distance(u);
    if (std::isfinite(distance) && (nearest - u).norm() > distance + 10 * slack)
      return "nearest is not the nearest";
    if (distance < slack && !set.contains(u, 20 * slack)) return "contains denies";
    if (given.outside(u) > 2 * slack && set.contains(u, slack)) return "contains accepts";

    // A row that cuts the set, or that it cannot meet.
    const Vector g = random_vector(rng, size);
    const double share =
        -g.dot(set.center()) - rng.uniform(-0.5, 1.2) * (set.support(g) - g.dot(set.center()));
    if (given.outside(filter_input(set, u, std::vector<LocalConstraint>{{share, g}}).input) > slack)
      return "filter_input";
  }
  return "";
}

}  // namespace

// CBFNET_SETS=100000 makes it the long check.
BOOST_AUTO_TEST_CASE(answers_about_long_thin_and_nearly_degenerate_sets_agree_with_their_definitions) {
  using Kind = InputSet::Kind;
  constexpr std::array kKinds{Kind::polytope, Kind::hull, Kind::polytope, Kind::hull,      Kind::polytope,
                              Kind::hull,     Kind::box,  Kind::ball,     Kind::ellipsoid, Kind::segment};
  const char* const asked = std::getenv("CBFNET_SETS");
  const char* const first = std::getenv("CBFNET_FIRST_SET");
  const std::uint64_t begin = first != nullptr ? std::stoull(first) : 0;
  for (std::uint64_t seed = begin; seed < begin + (asked != nullptr ? std::stoull(asked) : 300); ++seed) {
    RandomSource rng(seed);
    std::string fault;
    try {
      fault = first_fault(awkward_set(rng, kKinds[seed % kKinds.size()]), rng);
    } catch (const std::exception& error) {
      fault = error.what();
    }
    BOOST_CHECK_MESSAGE(fault.empty(), "seed " << seed << ": " << fault);
  }
}

BOOST_AUTO_TEST_CASE(a_polytope_with_far_corners_keeps_every_facet) {
  const Matrix normals =
      vec({-0.3748, -0.4935, 0.7849,  0.1306,  -0.9808, -0.1448, 0.3904,  0.9104,  0.137,   -0.1589,
           0.975,   -0.1556, -0.9998, 0.0163,  -0.0098, -0.9817, -0.0257, -0.1885, -0.7628, 0.6153,
           -0.1987, 0.2879,  -0.9375, -0.1956, 0.5163,  0.8554,  0.04,    0.6803,  0.7015,  -0.2122})
          .reshaped(3, 10)
          .transpose();
  const Vector offsets = vec({0.2933, 0.966, 0.0543, 0.1805, 0.3717, 0.4811, 0.3297, 1.1841, 0.2638, 0.7172});
  const InputSet set = InputSet::polytope(normals, offsets);
  RandomSource rng(1);
  for (int trial = 0; trial < 100; ++trial) {
    const Vector u = 2 * random_vector(rng, 3);
    BOOST_TEST(excess(normals, offsets, fine(set.nearest(u))) < 1e-9);
    BOOST_TEST(set.contains(u) == (excess(normals, offsets, fine(u)) == 0));
  }
}

BOOST_AUTO_TEST_CASE(the_judge_of_sets_measures_known_distances) {
  const Matrix corners = (Matrix(3, 2) << 0, 0, 2, 0, 0, 2).finished();
  const Matrix normals = (Matrix(3, 2) << -1, 0, 0, -1, 1, 1).finished();
  for (const auto& [u, distance] :
       {std::pair(vec({2, 2}), std::sqrt(2)), {vec({-3, -4}), 5}, {vec({0.5, 0.5}), 0}}) {
    BOOST_CHECK_SMALL(static_cast<double>(distance_to_hull(corners, fine(u))) - distance, 1e-12);
    BOOST_CHECK_SMALL(
        static_cast<double>(distance_to_polytope(normals, vec({0, 0, 2}), fine(u), 1e-15)) - distance, 1e-12);
  }
}

}  // namespace cbfnet::test
