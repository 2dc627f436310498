#pragma once

#include "filter/allocator.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {

/// One robot's side of `cbfnet allocate --peers`. It waits for its neighbours without limit, so a launcher
/// must watch it: `on_exchange` is the sign of life.
Settlement settle_with_peers(Brief brief, Mesh& mesh, const std::function<void()>& on_exchange);

}  // namespace cbfnet::detail
