#pragma once

#include <algorithm>
#include <cbfnet/snapshot.hpp>
#include <cmath>

#include "solver/hash.hpp"

namespace cbfnet::test {

using detail::RandomSource;

inline Vector vec(std::initializer_list<double> numbers) {
  Vector result(numbers.size());
  std::ranges::copy(numbers, result.begin());
  return result;
}

inline Matrix random_matrix(RandomSource& rng, Eigen::Index rows, Eigen::Index columns) {
  Matrix matrix(rows, columns);
  for (Eigen::Index k = 0; k < matrix.size(); ++k) matrix(k) = rng.uniform(-1, 1);
  return matrix;
}

inline Vector random_vector(RandomSource& rng, Eigen::Index size) { return random_matrix(rng, size, 1); }

inline InputSet random_set(RandomSource& rng, InputSet::Kind kind, Eigen::Index size) {
  const Vector center = 0.4 * random_vector(rng, size);
  const Vector half = random_vector(rng, size).cwiseAbs().array() + 0.3;
  switch (kind) {
    case InputSet::Kind::ball:
      return InputSet::ball(center, half[0]);
    case InputSet::Kind::ellipsoid:
      return InputSet::ellipsoid(center, random_matrix(rng, size, 1 + rng.below(size)));
    case InputSet::Kind::segment:
      return InputSet::segment(center, random_vector(rng, size));
    case InputSet::Kind::hull:
      return InputSet::hull(random_matrix(rng, 2 + rng.below(8), size));
    case InputSet::Kind::polytope: {
      Matrix normals = random_matrix(rng, 2 * size + 3, size);
      normals.topRows(size).setIdentity();
      normals.middleRows(size, size) = -Matrix::Identity(size, size);
      return InputSet::polytope(normals, normals.lazyProduct(center).array() + 0.3 +
                                             random_vector(rng, normals.rows()).array().abs());
    }
    default:
      return InputSet::box(center - half, center + half);
  }
}

enum class Sets : std::uint8_t {
  boxes,
  any,
  /// Unit boxes and whole numbers, so that ties, repeated rows and zero rows are common.
  degenerate,
};

/// Up to `most_robots` robots of one to three inputs, and constraints on one to four of them.
inline Snapshot random_snapshot(std::uint64_t seed, Sets sets, std::uint32_t most_robots = 7) {
  RandomSource rng(seed);
  Snapshot snapshot;
  const std::uint32_t robots = 2 + rng.below(most_robots - 1);
  const auto shaped = [&](const Vector& numbers) {
    return sets == Sets::degenerate ? Vector(numbers.array().round()) : numbers;
  };
  for (std::uint32_t k = 0; k < robots; ++k) {
    const Eigen::Index size = 1 + rng.below(3);
    const auto kind = sets == Sets::any ? static_cast<InputSet::Kind>(rng.below(6)) : InputSet::Kind::box;
    const InputSet set = sets == Sets::degenerate ? InputSet::box(-Vector::Ones(size), Vector::Ones(size))
                                                  : random_set(rng, kind, size);
    snapshot.robots.push_back({"r" + std::to_string(k), set, shaped(2 * random_vector(rng, size))});
  }
  for (std::uint32_t k = 1 + rng.below(std::uint64_t{2} * robots); k > 0; --k) {
    Constraint constraint{"k" + std::to_string(k), shaped(vec({rng.uniform(-1.5, 2.5)}))[0], {}};
    const std::uint32_t first = rng.below(robots);
    const std::uint32_t members = std::min(robots, rng.uniform() < 0.6 ? 2 : 1 + rng.below(4));
    for (std::uint32_t j = 0; j < members; ++j) {
      const RobotIndex robot = (first + j) % robots;
      constraint.terms.push_back(
          {robot, shaped(1.5 * random_vector(rng, snapshot.robots[robot].input_set.size()))});
    }
    snapshot.constraints.push_back(std::move(constraint));
  }
  return snapshot;
}

/// Up to twelve robots of one input each, and constraints on one or two of them, as among thrusters.
inline Snapshot random_pairs(std::uint64_t seed, bool degenerate) {
  RandomSource rng(seed);
  Snapshot snapshot;
  const std::uint32_t robots = 2 + rng.below(11);
  const auto draw = [&](double low, double high) {
    const double number = rng.uniform(low, high);
    return degenerate ? std::round(number) : number;
  };
  for (std::uint32_t k = 0; k < robots; ++k)
    snapshot.robots.push_back(
        {"r" + std::to_string(k), InputSet::box(vec({draw(-2, 0)}), vec({draw(0, 2)})), vec({draw(-3, 3)})});
  for (std::uint32_t k = 1 + rng.below(std::uint64_t{2} * robots); k > 0; --k) {
    const RobotIndex first = rng.below(robots);
    Constraint constraint{"k" + std::to_string(k), draw(-1.5, 2.5), {{first, vec({draw(-2, 2)})}}};
    if (rng.below(5) > 0)
      constraint.terms.push_back({(first + 1 + rng.below(robots - 1)) % robots, vec({draw(-2, 2)})});
    snapshot.constraints.push_back(std::move(constraint));
  }
  return snapshot;
}

/// A grid of planar robots, each kept from its right and upper neighbours. With no disorder all constraints
/// tie.
inline Snapshot random_crowd(std::uint64_t seed, RobotIndex columns, RobotIndex rows, double disorder,
                             InputSet::Kind kind) {
  RandomSource rng(seed);
  Snapshot snapshot;
  const auto keep_apart = [&](RobotIndex a, RobotIndex b, const Vector& direction) {
    const Vector g = direction + 0.5 * disorder * random_vector(rng, 2);
    snapshot.constraints.push_back({"", disorder * rng.uniform(-1, 3), {{a, -g}, {b, g}}});
  };
  for (RobotIndex k = 0; k < columns * rows; ++k) {
    snapshot.robots.push_back({"r" + std::to_string(k), random_set(rng, kind, 2), random_vector(rng, 2)});
    if (k % columns > 0) keep_apart(k - 1, k, vec({1, 0}));
    if (k >= columns) keep_apart(k - columns, k, vec({0, 1}));
  }
  return snapshot;
}

inline double value_of(const Constraint& constraint, const std::vector<Vector>& inputs) {
  double sum = constraint.b;
  for (const auto& [robot, g] : constraint.terms) sum += g.dot(inputs[robot]);
  return sum;
}

inline double least_value(const Snapshot& snapshot, const std::vector<Vector>& inputs) {
  double least = kUnlimited;
  for (const Constraint& constraint : snapshot.constraints)
    least = std::min(least, value_of(constraint, inputs));
  return least;
}

}  // namespace cbfnet::test
