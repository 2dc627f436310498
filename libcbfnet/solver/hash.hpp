#pragma once

#include <cstdint>

namespace cbfnet::detail {

/// Folds a value into a digest, with the SplitMix64 finaliser.
constexpr std::uint64_t mix(std::uint64_t digest, std::uint64_t value) {
  std::uint64_t z = digest * 0xD1342543DE82EF95U + value + 0x9E3779B97F4A7C15U;
  z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
  z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
  return z ^ (z >> 31U);
}

/// Random numbers that, unlike the standard distributions, are the same with every compiler.
class RandomSource {
 public:
  explicit RandomSource(std::uint64_t seed) : seed_(mix(seed, 0)) {}
  std::uint64_t bits() { return mix(seed_, ++draws_); }
  /// In [0, 1).
  double uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  /// In [0, count).
  std::uint32_t below(std::uint64_t count) { return static_cast<std::uint32_t>(bits() % count); }

 private:
  std::uint64_t seed_;
  std::uint64_t draws_{};
};

}  // namespace cbfnet::detail
