#pragma once

#include "transport/descriptor.hpp"

namespace cbfnet::detail {

/// An agent that a launcher started: it takes its assignment from the channel, and reports there, failures
/// included. It stays until the launcher ends it or closes the channel. Returns the exit status.
int run_launched(Descriptor channel_socket, Descriptor listener);

}  // namespace cbfnet::detail
