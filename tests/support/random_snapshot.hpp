#pragma once

#include <algorithm>
#include <cbfnet/snapshot.hpp>
#include <cmath>

#include "solver/hash.hpp"

namespace cbfnet::test {

using detail::Dice;

inline Vector vec(std::initializer_list<double> numbers) {
  return Eigen::Map<const Vector>(numbers.begin(), static_cast<Eigen::Index>(numbers.size()));
}

inline Matrix random_matrix(Dice& dice, Eigen::Index rows, Eigen::Index columns) {
  Matrix matrix(rows, columns);
  for (Eigen::Index k = 0; k < matrix.size(); ++k) matrix(k) = dice.uniform(-1, 1);
  return matrix;
}

inline Vector random_vector(Dice& dice, Eigen::Index size) { return random_matrix(dice, size, 1); }

inline InputSet random_set(Dice& dice, InputSet::Kind kind, Eigen::Index size) {
  const Vector center = 0.4 * random_vector(dice, size);
  const Vector half = random_vector(dice, size).cwiseAbs().array() + 0.3;
  switch (kind) {
    case InputSet::Kind::ball:
      return InputSet::ball(center, half[0]);
    case InputSet::Kind::ellipsoid:
      return InputSet::ellipsoid(center, random_matrix(dice, size, 1 + dice.below(size)));
    case InputSet::Kind::segment:
      return InputSet::segment(center, random_vector(dice, size));
    case InputSet::Kind::hull:
      return InputSet::hull(random_matrix(dice, 2 + dice.below(8), size));
    case InputSet::Kind::polytope: {
      Matrix normals = random_matrix(dice, 2 * size + 3, size);
      normals.topRows(size).setIdentity();
      normals.middleRows(size, size) = -Matrix::Identity(size, size);
      return InputSet::polytope(normals, normals.lazyProduct(center).array() + 0.3 +
                                             random_vector(dice, normals.rows()).array().abs());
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
  Dice dice(seed);
  Snapshot snapshot;
  const std::uint32_t robots = 2 + dice.below(most_robots - 1);
  const auto shaped = [&](const Vector& numbers) {
    return sets == Sets::degenerate ? Vector(numbers.array().round()) : numbers;
  };
  for (std::uint32_t k = 0; k < robots; ++k) {
    const Eigen::Index size = 1 + dice.below(3);
    const auto kind = sets == Sets::any ? static_cast<InputSet::Kind>(dice.below(6)) : InputSet::Kind::box;
    const InputSet set = sets == Sets::degenerate ? InputSet::box(-Vector::Ones(size), Vector::Ones(size))
                                                  : random_set(dice, kind, size);
    snapshot.robots.push_back({"r" + std::to_string(k), set, shaped(2 * random_vector(dice, size))});
  }
  for (std::uint32_t k = 1 + dice.below(std::uint64_t{2} * robots); k > 0; --k) {
    Constraint constraint{"k" + std::to_string(k), shaped(vec({dice.uniform(-1.5, 2.5)}))[0], {}};
    const std::uint32_t first = dice.below(robots);
    const std::uint32_t members = std::min(robots, dice.uniform() < 0.6 ? 2 : 1 + dice.below(4));
    for (std::uint32_t j = 0; j < members; ++j) {
      const RobotIndex robot = (first + j) % robots;
      constraint.terms.push_back(
          {robot, shaped(1.5 * random_vector(dice, snapshot.robots[robot].input_set.size()))});
    }
    snapshot.constraints.push_back(std::move(constraint));
  }
  return snapshot;
}

/// Up to twelve robots of one input each, and constraints on one or two of them, as among thrusters.
inline Snapshot random_pairs(std::uint64_t seed, bool degenerate) {
  Dice dice(seed);
  Snapshot snapshot;
  const std::uint32_t robots = 2 + dice.below(11);
  const auto draw = [&](double low, double high) {
    const double number = dice.uniform(low, high);
    return degenerate ? std::round(number) : number;
  };
  for (std::uint32_t k = 0; k < robots; ++k)
    snapshot.robots.push_back(
        {"r" + std::to_string(k), InputSet::box(vec({draw(-2, 0)}), vec({draw(0, 2)})), vec({draw(-3, 3)})});
  for (std::uint32_t k = 1 + dice.below(std::uint64_t{2} * robots); k > 0; --k) {
    const RobotIndex first = dice.below(robots);
    Constraint constraint{"k" + std::to_string(k), draw(-1.5, 2.5), {{first, vec({draw(-2, 2)})}}};
    if (dice.below(5) > 0)
      constraint.terms.push_back({(first + 1 + dice.below(robots - 1)) % robots, vec({draw(-2, 2)})});
    snapshot.constraints.push_back(std::move(constraint));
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
