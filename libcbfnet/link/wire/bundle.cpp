#include "link/wire/bundle.hpp"

#include <algorithm>
#include <cassert>
#include <cstring>
#include <protozero/varint.hpp>

namespace cbfnet::detail {
namespace {

constexpr std::size_t kPartFlagValues = 4;

std::size_t shared_prefix(std::string_view a, std::string_view b) {
  constexpr std::size_t kWord = 8;
  const std::size_t most = std::min(a.size(), b.size());
  std::size_t shared = 0;
  while (shared + kWord <= most && std::memcmp(&a[shared], &b[shared], kWord) == 0) shared += kWord;
  while (shared < most && a[shared] == b[shared]) ++shared;
  return shared;
}

}  // namespace

bool fits_a_datagram(std::string_view message) {
  constexpr std::size_t kLengthBytes = 3;
  return kSealBytes + kProofBytes + kKeyBytes + kLengthBytes + message.size() <= kMaxDatagramBytes;
}

std::size_t write_bundle(std::span<const BundlePart> parts, std::string& bundle) {
  bundle.clear();
  std::size_t added = kSealBytes;
  std::string_view previous;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const auto& [message, flags, has_key] = parts[k];
    assert(fits_a_datagram(message) && flags < kPartFlagValues);
    const std::size_t before = bundle.size();
    const std::size_t shared = shared_prefix(previous, message);
    protozero::add_varint_to_buffer(&bundle, previous.size() - shared);
    protozero::add_varint_to_buffer(&bundle, kPartFlagValues * (message.size() - shared) + flags);
    bundle += message.substr(shared);
    added += kProofBytes + (has_key ? kKeyBytes : 0);
    previous = message;
    if (k == 0 || added + bundle.size() <= kFrameBytes) continue;
    bundle.resize(before);
    return k;
  }
  return parts.size();
}

std::optional<std::uint8_t> read_bundle(std::string_view bundle, std::size_t place,
                                        std::string& message) try {
  message.clear();
  const char* next = bundle.data();
  const char* const end = next + bundle.size();
  for (std::size_t k = 0;; ++k) {
    const std::uint64_t dropped = protozero::decode_varint(&next, end);
    const std::uint64_t size_and_flags = protozero::decode_varint(&next, end);
    const std::uint64_t size = size_and_flags / kPartFlagValues;
    if (dropped > message.size() || size > static_cast<std::uint64_t>(end - next)) return {};
    message.resize(message.size() - dropped);
    message.append(next, size);
    next += size;
    if (k == place) return size_and_flags % kPartFlagValues;
  }
} catch (const protozero::exception&) {
  return {};
}

BundleSize bundle_size(std::span<const Node::Outgoing> messages) {
  thread_local std::vector<BundlePart> parts;
  thread_local std::string bundle;
  parts.clear();
  BundleSize total;
  const auto add = [&](std::size_t bytes) {
    ++total.packets;
    total.bytes += static_cast<std::uint32_t>(bytes);
  };
  for (const Node::Outgoing& message : messages)
    fits_a_datagram(message.bytes) ? parts.push_back({message.bytes}) : add(message.bytes.size());
  for (std::span<const BundlePart> rest = parts; !rest.empty();) {
    const std::size_t count = write_bundle(rest, bundle);
    add(kSealBytes + count * kProofBytes + bundle.size());
    rest = rest.subspan(count);
  }
  return total;
}

}  // namespace cbfnet::detail
