#pragma once

#include "link/wire/announcement.hpp"

// A way goes in every message, and need not be exact. wire.proto gives its short form.

namespace cbfnet::detail {

using PackedWay = std::array<char, sizeof(std::int16_t) * (3 * (Way::kMostPoints + Trajectory::kKnots))>;

/// Returns the part of `bytes` that it wrote. The rank goes apart.
std::string_view pack_way(const Announcement& announcement, int dimension, PackedWay& bytes);
/// The announcement must have its traits and its motion. Returns false if the way is malformed.
bool unpack_way(std::string_view bytes, std::int64_t rank, int dimension, Announcement& announcement);

}  // namespace cbfnet::detail
