#pragma once

#include <compare>
#include <cstdint>
#include <iosfwd>
#include <type_traits>
#include <vector>

namespace cbfnet {
namespace detail {
class Tape;
}

/// A number that records what is computed with it, so that the library can differentiate the result. Use it
/// as a double, and call `sin`, `sqrt`, `exp` and the like without `std::`.
class Series {
 public:
  Series() = default;
  Series(double value) : value_(value) {}  // NOLINT(google-explicit-constructor)

  /// What is made of the plain value has no derivative, and must be recorded again whenever it changes.
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, bool> = true>
  explicit operator Number() const {
    return static_cast<Number>(derivative(0));
  }
  /// Order 0 is the plain value. Any other throws BadInput.
  [[nodiscard]] double derivative(std::size_t order) const;
  [[nodiscard]] double operator[](std::size_t order) const { return derivative(order); }

  Series& operator+=(const Series& other) { return *this = *this + other; }
  Series& operator-=(const Series& other) { return *this = *this - other; }
  Series& operator*=(const Series& other) { return *this = *this * other; }
  Series& operator/=(const Series& other) { return *this = *this / other; }
  Series operator+() const { return *this; }
  Series operator-() const { return 0 - *this; }
  friend Series operator+(Series a, Series b);
  friend Series operator-(Series a, Series b);
  friend Series operator*(Series a, Series b);
  friend Series operator/(Series a, Series b);

  /// Each branch that is taken gets a recording of its own.
  friend std::partial_ordering operator<=>(Series a, Series b);
  friend bool operator==(Series a, Series b) { return std::is_eq(a <=> b); }
  friend std::ostream& operator<<(std::ostream& out, Series a);

  // clang-format off
  friend Series sqrt(Series a), exp(Series a), log(Series a), pow(Series base, Series exponent),
      sin(Series a), cos(Series a), tan(Series a), asin(Series a), acos(Series a), atan(Series a),
      atan2(Series y, Series x), sinh(Series a), cosh(Series a), tanh(Series a), asinh(Series a),
      acosh(Series a), atanh(Series a), abs(Series a), fabs(Series a), ldexp(Series a, int exponent),
      floor(Series a), ceil(Series a), round(Series a), trunc(Series a), fmod(Series a, Series b);
  // These read the plain value, which is slow.
  friend Series frexp(Series a, int* exponent), erf(Series a), erfc(Series a), lgamma(Series a), tgamma(Series a),
      digamma(Series a), lambert_w0(Series a), sinc(Series a);
  // clang-format on

 private:
  friend class detail::Tape;

  double value_{};
  std::uint32_t tape_{};   ///< The number of the tape that holds it. On any other tape it is a constant.
  std::uint32_t place_{};  ///< Among that tape's values.
};

using SeriesVector = std::vector<Series>;

}  // namespace cbfnet
