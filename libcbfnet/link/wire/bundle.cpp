#include "link/wire/bundle.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstring>

namespace cbfnet::detail {
namespace {

static_assert(std::endian::native == std::endian::little, "numbers are copied as they are");

constexpr std::uint8_t kBundleFormat = 0xC1;
constexpr std::size_t kBundleHeaderBytes = sizeof kBundleFormat + sizeof(BundleHeader);
/// A length below this takes one byte. Two are enough for any in a datagram.
constexpr std::size_t kShortLength = 128;

std::size_t shared_prefix(std::string_view a, std::string_view b) {
  constexpr std::size_t kWord = 8;
  const std::size_t most = std::min(a.size(), b.size());
  std::size_t shared = 0;
  while (shared + kWord <= most && std::memcmp(&a[shared], &b[shared], kWord) == 0) shared += kWord;
  while (shared < most && a[shared] == b[shared]) ++shared;
  return shared;
}

std::size_t part_bytes(std::string_view message, std::size_t shared) {
  const std::size_t size = message.size() - shared;
  return sizeof BundlePart::label + sizeof BundlePart::proof + (shared < kShortLength ? 1 : 2) +
         (size < kShortLength ? 1 : 2) + size;
}

template <class Value>
void put_raw(std::string& bytes, const Value& value) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
}

void put_length(std::string& bytes, std::size_t length) {
  if (length >= kShortLength) {
    bytes += static_cast<char>(kShortLength + length % kShortLength);
    length /= kShortLength;
  }
  bytes += static_cast<char>(length);
}

template <class Value>
bool take_raw(std::string_view& bytes, Value& value) {
  if (bytes.size() < sizeof value) return false;
  std::memcpy(&value, bytes.data(), sizeof value);
  bytes.remove_prefix(sizeof value);
  return true;
}

bool take_length(std::string_view& bytes, std::size_t& length) {
  std::uint8_t low{};
  std::uint8_t high{};
  if (!take_raw(bytes, low) || (low >= kShortLength && !take_raw(bytes, high))) return false;
  length = low % kShortLength + high * kShortLength;
  return true;
}

}  // namespace

bool fits_a_datagram(std::string_view message) {
  return kBundleHeaderBytes + part_bytes(message, 0) <= kMaxDatagramBytes;
}

void BundleWriter::add(const BundlePart& part) {
  assert(fits_a_datagram(part.message));
  std::size_t shared = shared_prefix(previous_, part.message);
  if (datagram_.size() + part_bytes(part.message, shared) > kMaxDatagramBytes) flush();
  if (datagram_.empty()) {
    datagram_.reserve(kMaxDatagramBytes);
    put_raw(datagram_, kBundleFormat);
    put_raw(datagram_, header_);
    shared = 0;
  }
  put_raw(datagram_, part.label);
  put_raw(datagram_, part.proof);
  put_length(datagram_, shared);
  put_length(datagram_, part.message.size() - shared);
  datagram_ += part.message.substr(shared);
  previous_ = part.message;
}

void BundleWriter::flush() {
  if (!datagram_.empty()) sink_(datagram_);
  datagram_.clear();
  previous_ = {};
}

BundleReader::BundleReader(std::string_view datagram) : rest_(datagram) {
  std::uint8_t format{};
  malformed_ = datagram.size() > kMaxDatagramBytes || !take_raw(rest_, format) || format != kBundleFormat ||
               !take_raw(rest_, header_) || rest_.empty();
}

bool BundleReader::next(BundlePart& part) {
  if (malformed_ || rest_.empty()) return false;
  std::size_t shared{};
  std::size_t size{};
  malformed_ = !take_raw(rest_, part.label) || !take_raw(rest_, part.proof) || !take_length(rest_, shared) ||
               !take_length(rest_, size) || shared > size_ || size > rest_.size();
  if (malformed_) return false;
  // Each byte of a message is somewhere in the datagram, so it fits.
  size_ = shared + rest_.copy(message_.data() + shared, size);
  own_bytes_ = rest_.substr(0, size);
  rest_.remove_prefix(size);
  part.message = {message_.data(), size_};
  return true;
}

BundleSize bundle_size(std::span<const Node::Outgoing> messages) {
  BundleSize total;
  std::size_t filled = kMaxDatagramBytes;
  std::string_view previous;
  for (const Node::Outgoing& message : messages) {
    std::size_t added = message.bytes.size();
    if (fits_a_datagram(message.bytes)) {
      added = part_bytes(message.bytes, shared_prefix(previous, message.bytes));
      if (filled + added > kMaxDatagramBytes) {
        ++total.packets;
        filled = 0;
        added = kBundleHeaderBytes + part_bytes(message.bytes, 0);
      }
      filled += added;
      previous = message.bytes;
    } else {
      ++total.packets;
    }
    total.bytes += static_cast<std::uint32_t>(added);
  }
  return total;
}

}  // namespace cbfnet::detail
