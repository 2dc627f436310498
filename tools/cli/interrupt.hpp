#pragma once

namespace cbfnet::cli {

/// From here on SIGINT, SIGTERM and SIGHUP only ask the program to stop. Another of them, a second or more
/// later, ends it at once.
void catch_interrupts();
bool interrupted();

}  // namespace cbfnet::cli
