#pragma once

// Short forms of a link and a claim, for a fleet that shares one channel. wire.proto gives the layout.

#include <cmath>

#include "link/wire/wire.hpp"

namespace cbfnet::detail {

/// A brief link counts time in these, which a double holds exactly.
inline constexpr double kBriefUnitS = 0x1p-6;
/// And a brief region counts length in these.
inline constexpr double kBriefUnitM = 0x1p-10;

/// All that it keeps of the incarnation that it echoes.
inline std::uint64_t brief_incarnation(std::uint64_t incarnation) { return incarnation >> 1U & 0x7FU; }

/// A region that holds this one, in whole units. For a very small robot it is the same one.
Capsule brief_region(const Capsule& region);

/// The sender must round an expiry itself, since both robots reckon with it.
inline double brief_expiry_s(double expires_s) { return std::floor(expires_s / kBriefUnitS) * kBriefUnitS; }

/// The link must have an echo. The period and the clock error are rounded up, and all else down: the
/// recipient then waits longer, and knows the clocks less well.
void encode_brief_link(const Link& link, double sent_s, std::string& bytes);
/// Takes any bytes, and throws protozero's exception for bad ones.
Link decode_brief_link(std::string_view bytes, double sent_s);

}  // namespace cbfnet::detail
