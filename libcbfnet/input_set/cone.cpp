#include "input_set/cone.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/dynamic_bitset.hpp>
#include <boost/multiprecision/cpp_int.hpp>

#include "input_set/shape.hpp"

namespace cbfnet::detail {
namespace {

// An arithmetic has directions, tells on which side of a normal one lies, and finds where the boundary
// crosses from one to another.

struct Rounded {
  struct Direction {
    Vector unit;
  };

  static Direction direction(const Vector& vector) { return {vector.normalized()}; }
  static int side(const Direction& normal, const Direction& ray) {
    constexpr double kFlat = 1e-10;
    const double height = normal.unit.dot(ray.unit);
    return height > kFlat ? 1 : height < -kFlat ? -1 : 0;
  }
  static void reverse(Direction& line) { line.unit = -line.unit; }
  static Direction crossing(const Direction& normal, const Direction& inside, const Direction& other) {
    return direction(normal.unit.dot(inside.unit) * other.unit - normal.unit.dot(other.unit) * inside.unit);
  }
  static bool is_spent() { return false; }
};

class Exact {
 public:
  using Whole =
      boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;
  struct Direction {
    Vector unit;  ///< Each entry is within a few roundings.
    std::vector<Whole> wholes;
  };

  /// A double is a whole number times a power of two.
  Direction direction(const Vector& vector) {
    constexpr int kDigits = std::numeric_limits<double>::digits;
    int least = std::numeric_limits<int>::max();
    for (const double entry : vector) least = entry == 0 ? least : std::min(least, std::ilogb(entry));
    std::vector<Whole> wholes(vector.size());
    for (Eigen::Index k = 0; k < vector.size(); ++k) {
      if (vector[k] == 0) continue;
      const int power = std::ilogb(vector[k]);
      wholes[k] = Whole(static_cast<std::int64_t>(std::ldexp(std::abs(vector[k]), kDigits - 1 - power)))
                  << (power - least);
      if (vector[k] < 0) wholes[k] = -wholes[k];
    }
    return reduced(std::move(wholes));
  }

  int side(const Direction& normal, const Direction& ray) {
    const double rounded = normal.unit.dot(ray.unit);
    if (std::abs(rounded) > 1e-12) return rounded > 0 ? 1 : -1;
    return height(normal, ray).sign();
  }

  static void reverse(Direction& line) {
    line.unit = -line.unit;
    for (Whole& whole : line.wholes) whole = -whole;
  }

  Direction crossing(const Direction& normal, const Direction& inside, const Direction& other) {
    const Whole above = height(normal, inside);
    const Whole below = height(normal, other);
    std::vector<Whole> wholes(other.wholes.size());
    for (std::size_t k = 0; k < wholes.size(); ++k)
      wholes[k] = times(above, other.wholes[k]) - times(below, inside.wholes[k]);
    return reduced(std::move(wholes));
  }

  [[nodiscard]] bool is_spent() const { return work_ > kMaxWork; }

 private:
  /// In products of 64 bits, which is about a tenth of a second.
  static constexpr std::uint64_t kMaxWork = 10'000'000;

  static unsigned bits_of(const Whole& whole) { return whole == 0 ? 0 : msb(abs(whole)) + 1; }

  Whole times(const Whole& a, const Whole& b) {
    work_ += std::uint64_t{bits_of(a) / 64 + 1} * (bits_of(b) / 64 + 1);
    return a * b;
  }

  Whole height(const Direction& normal, const Direction& ray) {
    Whole sum;
    for (std::size_t k = 0; k < ray.wholes.size(); ++k) sum += times(normal.wholes[k], ray.wholes[k]);
    return sum;
  }

  static Direction reduced(std::vector<Whole> wholes) {
    Whole common;
    for (const Whole& whole : wholes) {
      if (common == 0 || whole % common != 0) common = gcd(common, Whole(abs(whole)));
    }
    int longest = 0;
    for (Whole& whole : wholes) {
      if (common > 1) whole /= common;
      longest = std::max(longest, static_cast<int>(bits_of(whole)));
    }
    Vector unit(wholes.size());
    for (std::size_t k = 0; k < wholes.size(); ++k) {
      const int dropped = std::max(0, static_cast<int>(bits_of(wholes[k])) - 63);
      const auto leading = (abs(wholes[k]) >> dropped).convert_to<std::int64_t>();
      unit[static_cast<Eigen::Index>(k)] =
          wholes[k].sign() * std::ldexp(static_cast<double>(leading), dropped - longest);
    }
    return {unit.normalized(), std::move(wholes)};
  }

  std::uint64_t work_{};
};

/// Begins with all of space, and cuts it by one half-space after another.
template <class Arithmetic>
class DoubleDescription {
 public:
  /// Empty if it meets a limit.
  std::optional<Cone> find(const Matrix& half_spaces) {
    count_ = half_spaces.rows();
    size_ = half_spaces.cols();
    for (Eigen::Index k = 0; k < size_; ++k) lines_.push_back(arithmetic_.direction(Vector::Unit(size_, k)));
    for (Eigen::Index k = 0; k < count_; ++k) {
      const Direction normal = arithmetic_.direction(half_spaces.row(k).transpose());
      if (!cut_line(normal, k)) cut_rays(normal, k);
      if (is_spent_ || arithmetic_.is_spent() || rays_.size() > 2 * std::size_t{kMaxFaces})
        return std::nullopt;
    }
    Cone cone{.has_lines = !lines_.empty()};
    for (const Ray& ray : rays_) cone.rays.push_back(ray.direction.unit);
    return cone;
  }

 private:
  using Direction = typename Arithmetic::Direction;
  struct Ray {
    Direction direction;
    boost::dynamic_bitset<> touches;  ///< The half-spaces on whose boundary it lies.
  };
  static constexpr long kMaxComparisons = 200'000'000;

  /// A line that crosses the boundary becomes a ray, and everything else slides along it onto the boundary.
  bool cut_line(const Direction& normal, Eigen::Index index) {
    const auto steepest = std::ranges::max_element(lines_, {}, [&](const Direction& line) {
      return arithmetic_.side(normal, line) == 0 ? -1 : std::abs(line.unit.dot(normal.unit));
    });
    const int side = steepest == lines_.end() ? 0 : arithmetic_.side(normal, *steepest);
    if (side == 0) return false;
    Direction pivot = std::move(*steepest);
    lines_.erase(steepest);
    if (side < 0) Arithmetic::reverse(pivot);
    for (Direction& line : lines_) {
      if (arithmetic_.is_spent()) return true;
      line = arithmetic_.crossing(normal, pivot, line);
    }
    for (Ray& ray : rays_) {
      if (arithmetic_.is_spent()) return true;
      ray.direction = arithmetic_.crossing(normal, pivot, ray.direction);
      ray.touches.set(index);
    }
    rays_.push_back({std::move(pivot), boost::dynamic_bitset<>(count_)});
    for (Eigen::Index k = 0; k < index; ++k) rays_.back().touches.set(k);
    return true;
  }

  void cut_rays(const Direction& normal, Eigen::Index index) {
    std::vector<int> sides;
    sides.reserve(rays_.size());
    for (const Ray& ray : rays_) sides.push_back(arithmetic_.side(normal, ray.direction));
    std::vector<Ray> next;
    for (std::size_t out = 0; out < rays_.size(); ++out) {
      if (sides[out] >= 0) continue;
      list_touches(rays_[out].touches);
      for (std::size_t in = 0; in < rays_.size(); ++in) {
        if (sides[in] <= 0 || !adjacent(in, out)) continue;
        next.push_back({arithmetic_.crossing(normal, rays_[in].direction, rays_[out].direction), common_});
        next.back().touches.set(index);
      }
      is_spent_ = comparisons_ > kMaxComparisons || next.size() > kMaxFaces || arithmetic_.is_spent();
      if (is_spent_) return;
    }
    next.reserve(next.size() + rays_.size());  // To grow would copy each ray.
    for (std::size_t k = 0; k < rays_.size(); ++k) {
      if (sides[k] < 0) continue;
      rays_[k].touches.set(index, sides[k] == 0);
      next.push_back(std::move(rays_[k]));
    }
    rays_ = std::move(next);
  }

  /// Among thousands of half-spaces a ray mostly touches a few, which are quicker to look up one by one. Any
  /// other ray gets no list.
  void list_touches(const boost::dynamic_bitset<>& touches) {
    listed_.clear();
    if (touches.count() >= touches.num_blocks()) return;
    for (std::size_t k = touches.find_first(); k < touches.size(); k = touches.find_next(k))
      listed_.push_back(k);
  }

  /// `b` is the ray whose touches were last listed.
  bool adjacent(std::size_t a, std::size_t b) {
    const auto too_few = [&](std::size_t shared) {
      return static_cast<Eigen::Index>(shared + lines_.size()) + 2 < size_;
    };
    ++comparisons_;
    shared_.clear();
    std::ranges::copy_if(listed_, std::back_inserter(shared_),
                         [&](std::size_t k) { return rays_[a].touches[k]; });
    if (!listed_.empty() && too_few(shared_.size())) return false;
    common_ = rays_[a].touches;
    common_ &= rays_[b].touches;
    if (too_few(common_.count())) return false;
    for (std::size_t other = 0; other < rays_.size(); ++other, ++comparisons_) {
      const boost::dynamic_bitset<>& touches = rays_[other].touches;
      if (other != a && other != b && (shared_.empty() || touches[shared_[0]]) &&
          common_.is_subset_of(touches))
        return false;
    }
    return true;
  }

  Arithmetic arithmetic_;
  Eigen::Index count_{}, size_{};
  std::vector<Direction> lines_;
  std::vector<Ray> rays_;
  long comparisons_{};
  bool is_spent_{};
  boost::dynamic_bitset<> common_;
  std::vector<std::size_t> listed_, shared_;
};

}  // namespace

std::optional<Cone> exact_cone(const Matrix& half_spaces) {
  return DoubleDescription<Exact>().find(half_spaces);
}

Cone rounded_cone(const Matrix& half_spaces) {
  std::optional<Cone> cone = DoubleDescription<Rounded>().find(half_spaces);
  if (!cone)
    throw BadInput(fmt::format("the set is too intricate: the limit is {} corners or facets", kMaxFaces));
  return std::move(*cone);
}

}  // namespace cbfnet::detail
