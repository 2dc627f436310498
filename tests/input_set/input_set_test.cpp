#include <boost/test/unit_test.hpp>

#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

template <class Check>
void for_random_sets(const Check& check) {
  for (std::uint64_t seed = 0; seed < 180; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    RandomSource rng(seed);
    const InputSet set = random_set(rng, static_cast<InputSet::Kind>(seed % 6), 1 + rng.below(4));
    check(set, random_vector(rng, set.size()));
  }
}

Matrix rows(Eigen::Index columns, std::initializer_list<double> numbers) {
  return vec(numbers).reshaped(columns, std::ssize(numbers) / columns).transpose();
}

}  // namespace

BOOST_AUTO_TEST_CASE(support_functions_have_their_textbook_values) {
  const Vector direction = vec({3, -4});
  BOOST_CHECK_CLOSE(InputSet::box(vec({1, -2}), vec({2, 0})).support(direction), 14, 1e-9);
  BOOST_CHECK_CLOSE(InputSet::ball(vec({1, 0}), 2).support(direction), 13, 1e-9);
  BOOST_CHECK_CLOSE(InputSet::ellipsoid(vec({0, 1}), rows(2, {4, 0, 0, 1.25})).support(direction), 9, 1e-9);
  BOOST_CHECK_CLOSE(InputSet::segment(vec({0, 1}), vec({1, -1})).support(direction), 7, 1e-9);
  BOOST_CHECK_CLOSE(InputSet::polytope(rows(2, {-1, 0, 0, -1, 1, 1}), vec({0, 0, 2})).support(direction), 6,
                    1e-9);
  BOOST_CHECK_CLOSE(InputSet::hull(rows(2, {0, 0, 2, 0, 0, -3})).support(direction), 12, 1e-9);
}

BOOST_AUTO_TEST_CASE(the_support_point_is_admissible_and_reaches_the_support) {
  for_random_sets([](const InputSet& set, const Vector& direction) {
    BOOST_TEST(set.contains(set.support_point(direction)));
    BOOST_CHECK_SMALL(direction.dot(set.support_point(direction)) - set.support(direction), 1e-9);
  });
}

BOOST_AUTO_TEST_CASE(no_admissible_input_lies_beyond_the_nearest_one) {
  for_random_sets([](const InputSet& set, const Vector& direction) {
    const Vector nearest = set.nearest(3 * direction);
    const Vector outward = 3 * direction - nearest;
    BOOST_CHECK_SMALL(set.support(outward) - outward.dot(nearest), 1e-7);
  });
}

BOOST_AUTO_TEST_CASE(scaling_keeps_the_centre_and_multiplies_the_supply) {
  for_random_sets([](const InputSet& set, const Vector& direction) {
    const double offset = direction.dot(set.center());
    BOOST_CHECK_SMALL((set.scaled(2.5).center() - set.center()).norm(), 1e-8);
    BOOST_CHECK_SMALL(set.scaled(2.5).support(direction) - offset - 2.5 * (set.support(direction) - offset),
                      1e-8);
  });
}

BOOST_AUTO_TEST_CASE(the_centre_of_a_hull_ignores_inner_and_repeated_points) {
  const InputSet set = InputSet::hull(rows(2, {0, 0, 3, 0, 0, 3, 3, 0, 0.1, 0.1, 1.5, 0}));
  BOOST_CHECK_SMALL((set.center() - vec({1, 1})).norm(), 1e-12);
}

BOOST_AUTO_TEST_CASE(flat_tiny_and_huge_polytopes_are_ordinary) {
  const Matrix square = rows(2, {1, 0, -1, 0, 0, 1, 0, -1});
  BOOST_CHECK_CLOSE(InputSet::polytope(square, vec({1, -1, 2, 2})).support(vec({1, 1})), 3, 1e-7);
  BOOST_CHECK_CLOSE(InputSet::polytope(square, vec({1, -1, 2, -2})).support(vec({1, 1})), 3, 1e-7);
  for (const double size : {1e-9, 1e9}) {
    BOOST_CHECK_CLOSE(InputSet::polytope(square, size * vec({1, 1, 2, 2})).support(vec({1, 1})), 3 * size,
                      1e-7);
    BOOST_CHECK_CLOSE(InputSet::polytope(size * square, size * vec({1, 1, 2, 2})).support(vec({1, 1})), 3,
                      1e-7);
  }
}

BOOST_AUTO_TEST_CASE(an_empty_unbounded_or_misshapen_set_is_refused) {
  const auto says = [](const char* word) {
    return [=](const BadInput& error) { return std::string(error.what()).find(word) != std::string::npos; };
  };
  BOOST_CHECK_EXCEPTION(InputSet::polytope(rows(1, {1, -1}), vec({0, -1})), BadInput, says("empty"));
  BOOST_CHECK_EXCEPTION(InputSet::polytope(rows(2, {1, 0, -1, 0}), vec({1, 1})), BadInput, says("unbounded"));
  BOOST_CHECK_EXCEPTION(InputSet::polytope(rows(2, {1, 0, -1, 0, 0, 1}), vec({1, 1, 1})), BadInput,
                        says("unbounded"));
  BOOST_CHECK_EXCEPTION(InputSet::box(vec({1}), vec({0})), BadInput, says("empty"));
  BOOST_CHECK_EXCEPTION(InputSet::ball(vec({0}), -1), BadInput, says("empty"));
  BOOST_CHECK_EXCEPTION(InputSet::box(vec({0}), vec({kUnlimited})), BadInput, says("finite"));
  BOOST_CHECK_EXCEPTION(InputSet::segment(vec({0}), vec({1, 2})), BadInput, says("same length"));
}

}  // namespace cbfnet::test
