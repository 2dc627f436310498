#pragma once

#include <cbfnet/derive.hpp>

namespace cbfnet::detail {

/// coefficient · tᵖ.
Series monomial(double coefficient, int power);
SeriesVector constants(const Vector& values);

/// ẋ as series, with the input held. Throws BadInput if f or g does not fit the state and the input.
SeriesVector rate_of(const Dynamics& dynamics, const SeriesVector& state, const Vector& input);
/// The state's Taylor series in time with the input held, exact up to t^order.
SeriesVector flow(const Dynamics& dynamics, const Vector& state, const Vector& input, int order);

/// The least power of t, up to `order`, at which two outputs differ by more than rounding; else order + 1.
int first_difference(const Series& one, const Series& other, int order);

/// An input's effect can vanish at one state by chance, so a relative degree is judged at this many.
inline constexpr int kProbes = 4;
/// The state itself for probe 0, and then ones ever further off. `salt` tells robots apart.
Vector probe_state(const Vector& state, int probe, std::uint64_t salt);

}  // namespace cbfnet::detail
