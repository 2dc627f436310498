#include "transport/seal.hpp"

#include <sodium.h>

#include <bit>
#include <cstring>

namespace cbfnet::detail {
namespace {

constexpr std::size_t kTagBytes = crypto_aead_xchacha20poly1305_ietf_ABYTES;
static_assert(sizeof(DatagramHeader) + kTagBytes == kSealBytes && std::endian::native == std::endian::little);

const unsigned char* unsigned_bytes(const void* data) { return static_cast<const unsigned char*>(data); }

template <class Value>
std::string_view view_of(const Value& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

/// BLAKE2b.
SecretBytes hash_of(std::initializer_list<std::string_view> pieces) {
  SecretBytes hash;
  crypto_generichash_state state;
  crypto_generichash_init(&state, nullptr, 0, hash.size());
  for (const std::string_view piece : pieces)
    crypto_generichash_update(&state, unsigned_bytes(piece.data()), piece.size());
  crypto_generichash_final(&state, hash.data(), hash.size());
  return hash;
}

auto nonce_of(const DatagramHeader& header) {
  std::array<unsigned char, crypto_aead_xchacha20poly1305_ietf_NPUBBYTES> nonce{};
  std::memcpy(nonce.data(), &header, sizeof header);
  return nonce;
}

/// What a proof vouches for.
struct Vouched {
  SecretBytes digest;
  std::uint64_t session{}, place{};

  /// SipHash-2-4, with the lowest bit clear. The tag keeps outsiders out, so these 31 bits only have to keep
  /// one robot of the fleet from speaking for another. A guess can be tested only by sending it, and a
  /// datagram holds 255 at most.
  [[nodiscard]] std::uint32_t proof(const SecretBytes& secret) const {
    std::array<unsigned char, crypto_shorthash_BYTES> hash{};
    crypto_shorthash(hash.data(), unsigned_bytes(this), sizeof *this, secret.data());
    return static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(hash)) & ~1U;
  }
  /// Masks or unmasks.
  [[nodiscard]] SecretBytes masked(const SecretBytes& secret, const unsigned char* key) const {
    SecretBytes result = hash_of({view_of(secret), view_of(*this)});
    for (std::size_t k = 0; k < result.size(); ++k) result[k] ^= key[k];
    return result;
  }
};

std::size_t entry_bytes(std::string_view proofs) {
  return kProofBytes + (!proofs.empty() && (proofs[0] & 1) != 0 ? kKeyBytes : 0);
}

}  // namespace

std::uint32_t label_of(std::string_view name) {
  std::uint32_t label{};
  std::memcpy(&label, hash_of({name}).data(), sizeof label);
  return label;
}

std::optional<PairSecret> PairSecret::between(const std::optional<CurveKey>& secret_key,
                                              std::string_view own_name, std::string_view its_name) {
  SecretBytes shared{};
  if (secret_key &&
      (its_name.size() != sizeof(CurveKey) ||
       crypto_scalarmult(shared.data(), secret_key->data(), unsigned_bytes(its_name.data())) != 0))
    return {};
  return PairSecret{hash_of({view_of(shared), own_name, ">", its_name}),
                    hash_of({view_of(shared), its_name, ">", own_name})};
}

std::size_t seal(DatagramHeader header, const SecretBytes& key, std::span<const BundlePart> parts,
                 std::span<const Addressee> addressees, std::string& datagram) {
  static_assert(kFrameBytes / (kProofBytes + 2) <= UINT8_MAX);
  thread_local std::string cipher;
  header.parts = static_cast<std::uint8_t>(write_bundle(parts, cipher));
  cipher.resize(cipher.size() + kTagBytes);
  auto* text = reinterpret_cast<unsigned char*>(cipher.data());
  crypto_aead_xchacha20poly1305_ietf_encrypt(text, nullptr, text, cipher.size() - kTagBytes, nullptr, 0,
                                             nullptr, nonce_of(header).data(), key.data());

  datagram = view_of(header);
  Vouched vouched{hash_of({view_of(header), cipher})};
  for (; vouched.place < header.parts; ++vouched.place) {
    const auto& [secret, session] = addressees[vouched.place];
    const bool has_key = parts[vouched.place].has_key;
    vouched.session = session;
    datagram += view_of(vouched.proof(*secret) | (has_key ? 1U : 0U));
    if (has_key) datagram += view_of(vouched.masked(*secret, key.data()));
  }
  datagram += cipher;
  return header.parts;
}

std::optional<Sealed> Sealed::read(std::string_view datagram) {
  Sealed sealed;
  if (datagram.size() < kSealBytes || datagram.size() > kMaxDatagramBytes) return {};
  std::memcpy(&sealed.header_, datagram.data(), sizeof sealed.header_);
  sealed.proofs_ = sealed.cipher_ = datagram.substr(sizeof sealed.header_);
  for (int k = 0; k < sealed.header_.parts; ++k) {
    if (sealed.cipher_.size() < entry_bytes(sealed.cipher_) + kTagBytes) return {};
    sealed.cipher_.remove_prefix(entry_bytes(sealed.cipher_));
  }
  sealed.proofs_.remove_suffix(sealed.cipher_.size());
  if (sealed.header_.format != DatagramHeader::kFormat || sealed.header_.session == 0) return {};
  return sealed;
}

std::optional<Sealed::Found> Sealed::find(const Addressee& reader) const {
  Vouched vouched{hash_of({view_of(header_), cipher_}), reader.session};
  for (std::string_view rest = proofs_; !rest.empty();
       rest.remove_prefix(entry_bytes(rest)), ++vouched.place) {
    std::uint32_t proof{};
    std::memcpy(&proof, rest.data(), sizeof proof);
    if ((proof & ~1U) != vouched.proof(*reader.secret)) continue;
    Found found{vouched.place};
    if (entry_bytes(rest) > kProofBytes)
      found.key = vouched.masked(*reader.secret, unsigned_bytes(&rest[kProofBytes]));
    return found;
  }
  return {};
}

bool Sealed::open(const SecretBytes& key, std::string& bundle) const {
  bundle.resize(cipher_.size() - kTagBytes);
  return crypto_aead_xchacha20poly1305_ietf_decrypt(reinterpret_cast<unsigned char*>(bundle.data()), nullptr,
                                                    nullptr, unsigned_bytes(cipher_.data()), cipher_.size(),
                                                    nullptr, 0, nonce_of(header_).data(), key.data()) == 0;
}

}  // namespace cbfnet::detail
