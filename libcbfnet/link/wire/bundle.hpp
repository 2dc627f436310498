#pragma once

// A bundle is what a datagram carries: one step's messages to several peers. Each message is a part:
//
//     dropped (varint), 4 · size + flags (varint), `size` bytes
//
// The part's message is the one before it, less its last `dropped` bytes, and then the part's own bytes.
// transport/seal.hpp gives the rest of the datagram.

#include <cbfnet/node.hpp>
#include <span>
#include <string>

namespace cbfnet::detail {

/// With its UDP and IP headers it fits one Ethernet or Wi-Fi frame, even in a tunnel.
inline constexpr std::size_t kFrameBytes = 1400;
/// A longer message has a datagram of its own, which IP cuts up. That costs far less than a connection.
inline constexpr std::size_t kMaxDatagramBytes = 8000;
/// What the transport adds to a bundle: once, for each part, and for each part that comes with a key.
inline constexpr std::size_t kSealBytes = 35, kProofBytes = 4, kKeyBytes = 32;

struct BundlePart {
  std::string_view message;
  std::uint8_t flags{};  ///< Two bits of the transport's.
  bool has_key{};
};

[[nodiscard]] bool fits_a_datagram(std::string_view message);

/// Replaces `bundle` with as many of the parts as one frame holds, and at least one, and says how many. Each
/// must fit a datagram.
std::size_t write_bundle(std::span<const BundlePart> parts, std::string& bundle);
/// Takes any bytes. Replaces `message` with that of the part at this place, and gives its flags.
[[nodiscard]] std::optional<std::uint8_t> read_bundle(std::string_view bundle, std::size_t place,
                                                      std::string& message);

struct BundleSize {
  std::uint32_t packets{};
  std::uint32_t bytes{};
};

/// What a step sends if every peer hears datagrams. A message that fits none counts as a packet of its own.
[[nodiscard]] BundleSize bundle_size(std::span<const Node::Outgoing> messages);

}  // namespace cbfnet::detail
