#include "transport/resolver.hpp"

#include <netdb.h>

#include <algorithm>
#include <array>
#include <condition_variable>
#include <mutex>

#include "transport/quiet_thread.hpp"

namespace cbfnet::detail {

using namespace std::chrono_literals;

std::vector<std::string> system_lookup(const std::string& name) {
  const addrinfo wanted{.ai_family = AF_UNSPEC, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (::getaddrinfo(name.c_str(), nullptr, &wanted, &found) != 0) return {};
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, ::freeaddrinfo);
  std::vector<std::string> hosts;
  for (const int family : {AF_INET, AF_INET6}) {
    for (const addrinfo* entry = found; entry != nullptr; entry = entry->ai_next) {
      std::array<char, NI_MAXHOST> text{};
      if (entry->ai_family == family && ::getnameinfo(entry->ai_addr, entry->ai_addrlen, text.data(),
                                                      text.size(), nullptr, 0, NI_NUMERICHOST) == 0) {
        hosts.emplace_back(text.data());
      }
    }
  }
  return hosts;
}

struct Resolver::Shared {
  std::vector<Address> addresses;  ///< The host is empty for an entry that has none.
  Lookup lookup;
  std::mutex mutex;
  std::condition_variable wake;
  std::vector<std::string> hosts;
  bool ended = false;

  void keep_fresh(const std::vector<std::size_t>& mine) {
    constexpr int kPassesPerRefresh =
        20;  // A missing name is tried twice a second, and a known one every 10 s.
    std::unique_lock lock(mutex);
    for (int pass = 0; !ended; pass = (pass + 1) % kPassesPerRefresh) {
      for (const std::size_t index : mine) {
        if (ended || (pass != 0 && !hosts[index].empty())) continue;
        lock.unlock();
        const std::vector<std::string> found = lookup(addresses[index].host);
        lock.lock();
        if (!found.empty() && std::ranges::find(found, hosts[index]) == found.end())
          hosts[index] = found.front();
      }
      wake.wait_for(lock, 500ms, [&] { return ended; });
    }
  }
};

Resolver::Resolver(const std::vector<std::optional<Address>>& addresses, Lookup lookup)
    : shared_(std::make_shared<Shared>()) {
  shared_->lookup = std::move(lookup);
  std::array<std::vector<std::size_t>, 64> shares;
  std::size_t count = 0;
  for (const std::optional<Address>& given : addresses) {
    const bool named = given && !given->is_numeric();
    if (named) shares[count++ % shares.size()].push_back(shared_->addresses.size());
    const Address& address = shared_->addresses.emplace_back(given.value_or(Address{""}));
    shared_->hosts.push_back(named ? "" : address.host);
  }
  for (const auto& share : shares) {
    if (!share.empty()) quiet_thread([shared = shared_, share] { shared->keep_fresh(share); }).detach();
  }
}

Resolver::~Resolver() {
  const std::scoped_lock lock(shared_->mutex);
  shared_->ended = true;
  shared_->wake.notify_all();
}

std::optional<Address> Resolver::numeric(std::size_t index) const {
  const std::scoped_lock lock(shared_->mutex);
  if (shared_->hosts[index].empty()) return {};
  return Address{shared_->hosts[index], shared_->addresses[index].port};
}

}  // namespace cbfnet::detail
