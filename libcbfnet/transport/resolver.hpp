#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace cbfnet::detail {

/// The numeric addresses of a host name, best first. It may block.
using Lookup = std::function<std::vector<std::string>(const std::string& name)>;
std::vector<std::string> system_lookup(const std::string& name);

/// Looks host names up in the background, again and again. ZeroMQ would do so on the one thread that carries
/// all messages, where a slow name server would silence every peer.
class Resolver {
 public:
  /// An empty name is passed over. Each of the rest has a thread of its own, up to 64, and more share those.
  Resolver(std::vector<std::string> names, Lookup lookup);
  /// Does not wait for a look-up that is under way.
  ~Resolver();
  Resolver(const Resolver&) = delete;
  Resolver& operator=(const Resolver&) = delete;

  /// The last numeric address found for that entry of the names, or empty. It never blocks.
  [[nodiscard]] std::string host(std::size_t index) const;

 private:
  struct Shared;
  std::shared_ptr<Shared> shared_;
};

}  // namespace cbfnet::detail
