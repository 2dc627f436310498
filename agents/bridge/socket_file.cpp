#include "agents/bridge/socket_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cbfnet/types.hpp>
#include <thread>

namespace cbfnet::detail {
namespace {

Descriptor unix_socket() {
  return Descriptor(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
}

/// So that of two agents that start together, neither takes the other's new socket for a dead one. A folder
/// that cannot be locked within a second is used unlocked.
Descriptor lock_folder_of(const std::filesystem::path& path) {
  Descriptor folder(::open(path.has_parent_path() ? path.parent_path().c_str() : ".", O_RDONLY | O_CLOEXEC));
  for (int tries = 0; folder && tries < 100 && ::flock(folder.get(), LOCK_EX | LOCK_NB) != 0; ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  return folder;
}

}  // namespace

Descriptor listen_on_path(const std::filesystem::path& path) {
  const auto complaint = [&](std::string_view cause) {
    return fmt::format("--bridge: cannot listen on ipc://{}: {}", path.string(), cause);
  };
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.empty() || path.native().size() >= sizeof address.sun_path)
    throw BadInput(complaint(fmt::format("the path must have 1 to {} bytes", sizeof address.sun_path - 1)));
  path.native().copy(address.sun_path, path.native().size());
  const auto* const generic = reinterpret_cast<const sockaddr*>(&address);

  const Descriptor lock = lock_folder_of(path);
  std::error_code ignored;  // `bind` reports it.
  if (const auto there = std::filesystem::symlink_status(path, ignored); exists(there)) {
    if (!is_socket(there)) throw BadInput(complaint("a file that is no socket has that path"));
    if (::connect(unix_socket().get(), generic, sizeof address) == 0 || errno != ECONNREFUSED)
      throw MachineFailure(complaint("another program has that socket; stop it, or choose another path"));
    std::filesystem::remove(path, ignored);
  }
  Descriptor socket = unix_socket();
  if (!socket || ::bind(socket.get(), generic, sizeof address) != 0 || ::listen(socket.get(), SOMAXCONN) != 0)
    throw MachineFailure(complaint(std::generic_category().message(errno)));
  return socket;
}

}  // namespace cbfnet::detail
