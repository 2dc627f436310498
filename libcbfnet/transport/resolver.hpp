#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "transport/address.hpp"

namespace cbfnet::detail {

/// The numeric addresses of a host name, best first. It may block.
using Lookup = std::function<std::vector<std::string>(const std::string& name)>;
std::vector<std::string> system_lookup(const std::string& name);

/// Looks host names up in the background, again and again. ZeroMQ would do so on the one thread that carries
/// all messages, where a slow name server would silence every peer.
class Resolver {
 public:
  /// Each host name has a thread of its own, up to 64, and more share those.
  Resolver(const std::vector<std::optional<Address>>& addresses, Lookup lookup);
  /// Does not wait for a look-up that is under way.
  ~Resolver();
  Resolver(const Resolver&) = delete;
  Resolver& operator=(const Resolver&) = delete;

  /// That entry, with its name replaced by the last numeric address found. Empty if there is none yet. It
  /// never waits for a look-up.
  [[nodiscard]] std::optional<Address> numeric(std::size_t index) const;

 private:
  struct Shared;
  std::shared_ptr<Shared> shared_;
};

}  // namespace cbfnet::detail
