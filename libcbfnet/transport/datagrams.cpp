#include "transport/datagrams.hpp"

#include <fmt/core.h>

#include <utility>

namespace cbfnet::detail {

Datagrams::Datagrams(EventLoop& loop, const Mesh::Settings& settings, const Dealers& dealers,
                     const std::string& own_host)
    : loop_(loop),
      settings_(settings),
      dealers_(dealers),
      socket_(settings.multicast.group, own_host),
      multicaster_(settings.self, settings.multicast.slowest_step_s, settings.peers, settings.keys) {
  loop.watch(socket_.descriptor());
}

/// A robot with a host name listens on every interface. Its own name often stands for loopback, so it goes by
/// the route to a peer, on another host if there is one.
void Datagrams::face_peers(double now_s) {
  constexpr double kBetweenLooksS = 1;
  if (now_s < faced_s_ + kBetweenLooksS) return;
  std::optional<Address> chosen;
  for (RobotIndex peer = 0; peer < settings_.peers.size() && (!chosen || chosen->is_loopback()); ++peer) {
    const std::optional<Address> address = peer != settings_.self ? dealers_.numeric(peer) : std::nullopt;
    if (address && !address->is_ipv6()) chosen = address;
  }
  if (!chosen) return;
  socket_.face(chosen->host);
  faced_s_ = now_s;
}

void Datagrams::send(std::span<const Node::Outgoing> messages, const Multicaster::EnvelopeSink& by_envelope) {
  const double now_s = uptime_s();
  face_peers(now_s);
  multicaster_.send(
      now_s, messages, [&](std::string_view datagram) { socket_.send(datagram); }, by_envelope);
  const auto log = [&](const std::string& line) {
    if (settings_.log) settings_.log(line);
  };
  if (const std::string& trouble = socket_.trouble(); !trouble.empty() && trouble != logged_trouble_)
    log(fmt::format("multicast fails here, so ZeroMQ carries everything: {}", logged_trouble_ = trouble));
  for (const auto& [to, bytes] : messages) {
    const Multicaster::Path path = multicaster_.path_to(to, now_s);
    Way& way = ways_[to];
    if (path == Multicaster::Path::multicast) way.meter.add(bytes.size(), now_s);
    const bool blocked = path == Multicaster::Path::blocked;
    if (path == Multicaster::Path::trying || std::exchange(way.blocked, blocked) == blocked) continue;
    log(fmt::format(fmt::runtime(blocked ? "multicast does not reach {}, so ZeroMQ carries its messages"
                                         : "multicast reaches {} again"),
                    to < settings_.ids.size() ? settings_.ids[to] : "a peer"));
  }
}

bool Datagrams::receive(const std::function<bool(Envelope&)>& handler) {
  return socket_.receive([&](std::string_view datagram) {
    const auto delivery = multicaster_.hear_datagram(uptime_s(), datagram);
    if (!delivery) return;
    Envelope envelope{.from = delivery->from, .to = settings_.self, .message = delivery->message};
    handler(envelope);
  }) > 0;
}

Load Datagrams::load(RobotIndex peer) const {
  const auto found = ways_.find(peer);
  return found == ways_.end() ? Load{} : found->second.meter.at(uptime_s());
}

}  // namespace cbfnet::detail
