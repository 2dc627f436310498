#pragma once

#include <cbfnet/fleet.hpp>

#include "transport/descriptor.hpp"

namespace cbfnet::detail {

struct Address {
  std::string host = "127.0.0.1";  ///< A name, or numeric and without brackets.
  std::uint16_t port{};            ///< To listen on 0 takes any free port.

  [[nodiscard]] bool is_ipv6() const { return host.find(':') != std::string::npos; }
  [[nodiscard]] bool is_numeric() const;
  /// A name never counts, whatever it stands for.
  [[nodiscard]] bool is_loopback() const;
  /// "tcp://host:port".
  [[nodiscard]] std::string text() const;
};

/// Throws BadInput unless the text is "tcp://host:port". It looks no name up.
Address parse_address(std::string_view text);

/// For each robot its address, if it has one. Throws BadInput for one that is malformed or given twice.
std::vector<std::optional<Address>> addresses_of(const Fleet& fleet);

/// A listening socket. It is opened apart from ZeroMQ, so that a launcher can hold a port from before its
/// agent starts.
struct Listener {
  Descriptor socket;
  Address address;  ///< With the port that it really has.
};

/// The IPv4 address that the socket is bound to; "0.0.0.0" for every interface, or for IPv6.
std::string ipv4_host_of(const Descriptor& socket);

/// For a host name it listens on every interface. Throws MachineFailure, naming `robot`, if the port is in
/// use or not allowed.
Listener listen_on(Address address, std::string_view robot);

}  // namespace cbfnet::detail
