#pragma once

// The format of a datagram. Numbers are little-endian.
//
//     header   format (1 byte), parts (1), sender (4), session (8), step (4), index (1)
//     proofs   for each part, 4 bytes. If their lowest bit is set, the sender's key follows, masked (32)
//     bundle   under XChaCha20-Poly1305 with the sender's key, and its tag (16)
//
// Only the recipient can find its proof, or unmask the key: both come from a secret of the two robots, the
// recipient's session, the part's place, and a digest of the header and the sealed bundle.

#include <array>
#include <optional>

#include "link/wire/bundle.hpp"
#include "transport/keys.hpp"

namespace cbfnet::detail {

using SecretBytes = std::array<unsigned char, kKeyBytes>;

struct [[gnu::packed]] DatagramHeader {
  static constexpr std::uint8_t kFormat = 0xC2;

  std::uint8_t format = kFormat;
  std::uint8_t parts{};
  std::uint32_t sender{};  ///< See `label_of`.
  std::uint64_t session{};
  std::uint32_t step{};  ///< Counts the steps in which the session has written.
  std::uint8_t index{};  ///< Among that step's datagrams.
};

/// A robot's *name* is its public key, or in a fleet with no keys its address.
[[nodiscard]] std::uint32_t label_of(std::string_view name);

/// What two robots share, for each direction. Without a secret key, anyone can work it out.
struct PairSecret {
  /// Empty if the peer's key is not a usable one.
  static std::optional<PairSecret> between(const std::optional<CurveKey>& secret_key,
                                           std::string_view own_name, std::string_view its_name);

  SecretBytes out, in;
};

struct Addressee {
  const SecretBytes* secret{};
  std::uint64_t session{};
};

/// Replaces `datagram` with as many of the parts as it holds, and says how many. With none it is a greeting,
/// which shows only the session. No two headers under one key may have the same step and index.
std::size_t seal(DatagramHeader header, const SecretBytes& key, std::span<const BundlePart> parts,
                 std::span<const Addressee> addressees, std::string& datagram);

/// Views into a datagram, of which nothing is proved yet.
class Sealed {
 public:
  struct Found {
    std::size_t place{};
    std::optional<SecretBytes> key;
  };

  /// Takes any bytes.
  static std::optional<Sealed> read(std::string_view datagram);

  [[nodiscard]] const DatagramHeader& header() const { return header_; }
  /// The part that the other holder of the secret has written for this session of the reader.
  [[nodiscard]] std::optional<Found> find(const Addressee& reader) const;
  /// False if the key is another, or the header or the bundle has been changed.
  [[nodiscard]] bool open(const SecretBytes& key, std::string& bundle) const;

 private:
  DatagramHeader header_;
  std::string_view proofs_, cipher_;
};

}  // namespace cbfnet::detail
