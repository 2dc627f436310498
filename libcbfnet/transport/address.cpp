#include "transport/address.hpp"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <system_error>

namespace cbfnet::detail {
namespace {

/// The last label of a name is not a number, so 10.0.0.256 is neither an address nor a name.
bool is_host_name(std::string_view host) {
  const auto allowed = [](unsigned char byte) {
    return std::isalnum(byte) != 0 || byte == '-' || byte == '.' || byte == '_';
  };
  return host.size() <= 253 && std::ranges::all_of(host, allowed) &&
         host.find_first_not_of("0123456789.") != std::string_view::npos;
}

/// Binds, listens, and reads back the port.
template <class SocketAddress>
bool open_port(int fd, SocketAddress& address) {
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  const int on = 1;  // The connections of a run that has just ended must not hold the port.
  return fd >= 0 && ::setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
         ::bind(fd, generic, size) == 0 && ::listen(fd, SOMAXCONN) == 0 &&
         ::getsockname(fd, generic, &size) == 0;
}

}  // namespace

bool Address::is_numeric() const {
  in6_addr bytes{};
  return ::inet_pton(is_ipv6() ? AF_INET6 : AF_INET, host.c_str(), &bytes) == 1;
}

bool Address::is_loopback() const {
  in_addr v4{};
  in6_addr v6{};
  if (::inet_pton(AF_INET, host.c_str(), &v4) == 1) return ntohl(v4.s_addr) >> 24U == IN_LOOPBACKNET;
  return ::inet_pton(AF_INET6, host.c_str(), &v6) == 1 && IN6_IS_ADDR_LOOPBACK(&v6);
}

std::string Address::text() const {
  return is_ipv6() ? fmt::format("tcp://[{}]:{}", host, port) : fmt::format("tcp://{}:{}", host, port);
}

Address parse_address(std::string_view text) {
  constexpr std::string_view kScheme = "tcp://";
  const std::size_t colon = text.rfind(':');
  Address address;
  bool well_formed = text.starts_with(kScheme) && colon > kScheme.size();
  if (well_formed) {
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data() + colon + 1, end, address.port);
    well_formed = error == std::errc{} && stop == end && address.port != 0;
  }
  if (!well_formed) {
    throw BadInput(fmt::format("expected tcp://host:port with a port from 1 to 65535, got \"{}\"", text));
  }
  std::string_view host = text.substr(kScheme.size(), colon - kScheme.size());
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (host != "localhost") address.host = host;
  const bool wildcard = address.host.find_first_not_of("0.:") == std::string::npos;
  if (wildcard || !(address.is_numeric() || is_host_name(address.host))) {
    throw BadInput(fmt::format(
        "expected a host name or numeric address at which peers reach the robot, got \"{}\"", text));
  }
  return address;
}

std::vector<std::optional<Address>> addresses_of(const Fleet& fleet) {
  std::vector<std::optional<Address>> addresses;
  std::map<std::string, std::string_view> owners;
  for (const Fleet::Robot& robot : fleet.robots) {
    std::optional<Address>& address = addresses.emplace_back();
    if (robot.address.empty()) continue;
    try {
      address = parse_address(robot.address);
    } catch (const BadInput& error) {
      throw BadInput(fmt::format("robot {}: address: {}", robot.id, error.what()));
    }
    if (const auto [owner, fresh] = owners.try_emplace(address->text(), robot.id); !fresh) {
      throw BadInput(fmt::format("robot {}: address: {} is also that of robot {}", robot.id, robot.address,
                                 owner->second));
    }
  }
  return addresses;
}

std::string ipv4_host_of(const Descriptor& socket) {
  sockaddr_in bound{};
  socklen_t size = sizeof bound;
  if (::getsockname(socket.get(), reinterpret_cast<sockaddr*>(&bound), &size) != 0 ||
      bound.sin_family != AF_INET)
    bound = {};
  std::array<char, INET_ADDRSTRLEN> text{};
  return ::inet_ntop(AF_INET, &bound.sin_addr, text.data(), text.size());
}

Listener listen_on(Address address, std::string_view robot) {
  // A machine's own name often stands for loopback there, or for nothing yet, so a name means every
  // interface.
  if (!address.is_numeric()) {
    address.host = Descriptor(::socket(AF_INET6, SOCK_STREAM | SOCK_CLOEXEC, 0)) ? "::" : "0.0.0.0";
  }
  Descriptor socket(
      ::socket(address.is_ipv6() ? AF_INET6 : AF_INET, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  const int off = 0;
  if (socket && address.is_ipv6()) ::setsockopt(socket.get(), IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
  sockaddr_in v4{.sin_family = AF_INET, .sin_port = htons(address.port)};
  sockaddr_in6 v6{.sin6_family = AF_INET6, .sin6_port = htons(address.port)};
  const char* const host = address.host.c_str();
  const bool open = address.is_ipv6()
                        ? ::inet_pton(AF_INET6, host, &v6.sin6_addr) == 1 && open_port(socket.get(), v6)
                        : ::inet_pton(AF_INET, host, &v4.sin_addr) == 1 && open_port(socket.get(), v4);
  if (!open) {
    const int error = errno;
    std::string cause = std::generic_category().message(error);
    if (error == EADDRINUSE)
      cause = "the port is in use; stop the program that holds it, or change the address";
    if (error == EADDRNOTAVAIL)
      cause = "no interface of this machine has that address; check the id, or give --listen";
    throw MachineFailure(fmt::format("robot {} cannot listen on {}: {}", robot, address.text(), cause));
  }
  address.port = ntohs(address.is_ipv6() ? v6.sin6_port : v4.sin_port);
  return {std::move(socket), std::move(address)};
}

}  // namespace cbfnet::detail
