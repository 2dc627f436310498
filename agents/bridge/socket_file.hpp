#pragma once

#include <filesystem>

#include "transport/descriptor.hpp"

namespace cbfnet::detail {

/// Listens on a Unix socket. ZeroMQ would delete whatever has the path; this replaces only a socket that
/// nobody listens on. Throws BadInput if another kind of file is there, and otherwise MachineFailure.
Descriptor listen_on_path(const std::filesystem::path& path);

}  // namespace cbfnet::detail
