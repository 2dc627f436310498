#pragma once

#include "estimation/motion_check.hpp"

// Words for a contradiction, from the strides over which it built up.
namespace cbfnet::detail {

inline constexpr std::string_view kInDegrees = "its measured heading turns too fast: it may be in degrees";

inline constexpr std::string_view kClockwise =
    "its measured heading turns the wrong way: it may run clockwise";

std::string cause_of_moving(std::span<const Stride> strides, const Drive& drive);
std::string cause_of_turning(std::span<const Stride> strides, const Drive& drive);
std::string cause_of_speeding(std::span<const Stride> strides, const Drive& drive);
/// For a driven robot whose measured rates are not those commanded. `steers` says that it is its turning.
std::string cause_of_response(const Drive& drive, const Rates& measured, const Rates& commanded, bool steers);

}  // namespace cbfnet::detail
