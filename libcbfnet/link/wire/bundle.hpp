#pragma once

// The format of a datagram, which holds one step's messages to several peers. Numbers are little-endian.
//
//     header  format (1 byte), session (8), counter (8)
//     part    label (4), proof (8), shared (varint), size (varint), that many bytes
//
// A part's message is the first `shared` bytes of the message before it, and then the part's own bytes. The
// transport encrypts those.

#include <array>
#include <cbfnet/node.hpp>
#include <functional>
#include <span>
#include <string>

namespace cbfnet::detail {

/// With its UDP and IP headers it fits one Ethernet or Wi-Fi frame, even in a tunnel.
inline constexpr std::size_t kMaxDatagramBytes = 1400;

struct BundleHeader {
  std::uint64_t session{};
  std::uint64_t counter{};
};

/// The transport gives meaning to the label and the proof.
struct BundlePart {
  std::uint32_t label{};
  std::array<unsigned char, 8> proof{};
  std::string_view message;
};

using DatagramSink = std::function<void(std::string_view datagram)>;

[[nodiscard]] bool fits_a_datagram(std::string_view message);

/// Fills one datagram after another. A message must outlive the next call of `add`.
class BundleWriter {
 public:
  BundleWriter(const BundleHeader& header, const DatagramSink& sink) : header_(header), sink_(sink) {}

  /// The message must fit a datagram.
  void add(const BundlePart& part);
  /// Hands over the last datagram, if it has a part.
  void flush();

 private:
  BundleHeader header_;
  const DatagramSink& sink_;
  std::string datagram_;
  std::string_view previous_;
};

/// Takes any bytes.
class BundleReader {
 public:
  explicit BundleReader(std::string_view datagram);

  /// False at the end, or at a flaw. The part's message is valid until the next call.
  bool next(BundlePart& part);
  /// Where in the datagram the last part's own bytes are.
  [[nodiscard]] std::string_view own_bytes() const { return own_bytes_; }
  [[nodiscard]] bool malformed() const { return malformed_; }
  [[nodiscard]] const BundleHeader& header() const { return header_; }

 private:
  std::string_view rest_, own_bytes_;
  BundleHeader header_;
  bool malformed_{};
  std::array<char, kMaxDatagramBytes> message_;
  std::size_t size_{};
};

struct BundleSize {
  std::uint32_t packets{};
  std::uint32_t bytes{};
};

/// What a step sends if every peer hears datagrams. A message that fits none counts as a packet of its own.
[[nodiscard]] BundleSize bundle_size(std::span<const Node::Outgoing> messages);

}  // namespace cbfnet::detail
