#pragma once

#include <cbfnet/types.hpp>
#include <cmath>

// The trajectory planner tries several candidates at once, one in each lane of the processor's vectors. Every
// operation here rounds as it does on a single number, so all processors give the same plan.

namespace cbfnet::detail::batch {

inline constexpr int kSize = 4;
/// A number for each candidate. Arithmetic, comparisons and `?:` work lane by lane.
using Numbers = float __attribute__((vector_size(kSize * sizeof(float))));

inline Numbers all(double value) { return Numbers{} + static_cast<float>(value); }
inline Numbers min(Numbers a, Numbers b) { return a < b ? a : b; }
inline Numbers max(Numbers a, Numbers b) { return a > b ? a : b; }
inline Numbers positive(Numbers a) { return max(a, Numbers{}); }
inline Numbers within_one(Numbers a) { return min(positive(a), all(1)); }
inline Numbers sqrt(Numbers a) {
  return Numbers{std::sqrt(a[0]), std::sqrt(a[1]), std::sqrt(a[2]), std::sqrt(a[3])};
}
inline float least(Numbers a) { return std::min(std::min(a[0], a[1]), std::min(a[2], a[3])); }

/// A point for each candidate.
struct Points {
  Numbers x{}, y{}, z{};

  Points operator+(const Points& other) const { return {x + other.x, y + other.y, z + other.z}; }
  Points operator-(const Points& other) const { return {x - other.x, y - other.y, z - other.z}; }
  Points operator*(const auto& factor) const { return {x * factor, y * factor, z * factor}; }
  [[nodiscard]] Numbers dot(const Points& other) const { return x * other.x + y * other.y + z * other.z; }
  /// Never quite zero, so that it can be divided by.
  [[nodiscard]] Numbers norm() const { return sqrt(dot(*this) + 1e-12F); }
  [[nodiscard]] Eigen::Vector3f operator[](int lane) const { return {x[lane], y[lane], z[lane]}; }
  void set(int lane, const auto& point) {
    x[lane] = static_cast<float>(point.x());
    y[lane] = static_cast<float>(point.y());
    z[lane] = static_cast<float>(point.z());
  }
};

inline Points all_at(const auto& point) { return {all(point.x()), all(point.y()), all(point.z())}; }
inline Points choose(const auto& condition, const Points& yes, const Points& no) {
  return {condition ? yes.x : no.x, condition ? yes.y : no.y, condition ? yes.z : no.z};
}

}  // namespace cbfnet::detail::batch
