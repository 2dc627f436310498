#include "transport/multicaster.hpp"

#include <sodium.h>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstring>
#include <utility>

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

/// A far peer is written to every 0.4 s, so two of its messages in a row may be lost.
constexpr double kLatelyS = 1.5;
constexpr double kLatelySteps = 3.5;
/// In parts of "lately": how long a peer must be deaf to count as blocked, and the time between probes.
constexpr double kBlockedAfter = 2;
constexpr double kProbeEvery = 1.0 / 3;
/// In the same: how long a call waits for its answer before the next peer is called.
constexpr double kCallLasts = 2.0 / 3;

/// What the sender has lately had from the recipient. A part's label is these bits, and above them the low
/// bits of the recipient's session.
constexpr std::uint8_t kHearsDatagrams = 1, kHearsNotes = 2;
constexpr std::uint32_t kHearingBits = 2;

constexpr std::uint32_t label_of(std::uint64_t session, std::uint32_t flags) {
  return static_cast<std::uint32_t>(session) << kHearingBits | flags;
}

struct [[gnu::packed]] MulticastNote {
  std::uint64_t session{};
  std::uint64_t counter{};
  std::uint64_t recipient{};  ///< The session for which the rest is meant; 0 if the sender knows none.
  std::array<unsigned char, crypto_shorthash_KEYBYTES> ticket{};
  std::uint8_t flags{};
  std::array<std::array<unsigned char, crypto_stream_xchacha20_KEYBYTES>, 2> keys{};
};
static_assert(sizeof(MulticastNote) == Multicaster::kNoteBytes);

/// SipHash-2-4. Its 64 bits are enough, since a guess can be tested only by sending it.
auto proof_of(const BundleHeader& header, const BundlePart& part, const unsigned char* ticket) {
  std::array<char, sizeof header + sizeof part.label + kMaxDatagramBytes> text;
  std::memcpy(text.data(), &header, sizeof header);
  std::memcpy(text.data() + sizeof header, &part.label, sizeof part.label);
  std::size_t size = sizeof header + sizeof part.label;
  size += part.message.copy(text.data() + size, kMaxDatagramBytes);
  std::array<unsigned char, crypto_shorthash_BYTES> proof{};
  crypto_shorthash(proof.data(), reinterpret_cast<const unsigned char*>(text.data()), size, ticket);
  return proof;
}

/// Encrypts or decrypts the messages in a datagram. No two datagrams of a life have the same counter and
/// first part, so those are the nonce.
std::string crypted(std::string_view datagram, const unsigned char* key) {
  std::string result(datagram);
  std::array<unsigned char, kMaxDatagramBytes> stream;
  BundleReader reader(datagram);
  bool is_first = true;
  for (BundlePart part; reader.next(part); is_first = false) {
    if (is_first) {
      const auto nonce =
          std::bit_cast<std::array<unsigned char, crypto_stream_xchacha20_NONCEBYTES>>(std::array{
              reader.header().counter, std::uint64_t{part.label}, std::bit_cast<std::uint64_t>(part.proof)});
      crypto_stream_xchacha20(stream.data(), datagram.size(), nonce.data(), key);
    }
    const auto first = static_cast<std::size_t>(reader.own_bytes().data() - datagram.data());
    for (std::size_t k = first; k < first + reader.own_bytes().size(); ++k)
      result[k] = static_cast<char>(result[k] ^ stream[k]);
  }
  return result;
}

}  // namespace

Multicaster::Multicaster(double slowest_step_s)
    : lately_s_(std::max(kLatelyS, kLatelySteps * slowest_step_s)) {
  if (sodium_init() < 0) throw MachineFailure("libsodium cannot start");
  while (own_.session == 0) randombytes_buf(&own_.session, sizeof own_.session);
  randombytes_buf(keys_[0].data(), keys_[0].size());
  keys_[1] = keys_[0];
}

Multicaster::Session& Multicaster::session_with(RobotIndex peer) {
  assert(peer < kMaxRobots);
  if (peer >= sessions_.size()) sessions_.resize(peer + 1);
  return sessions_[peer];
}

void Multicaster::forget(RobotIndex peer) {
  if (peer < sessions_.size()) sessions_[peer] = {};
  randombytes_buf(keys_[1].data(), keys_[1].size());
  next_key_since_s_.reset();
  for (Session& session : sessions_) session.lacks_next_key = session.held.has_value();
}

/// The others have time to learn the next key, so that they lose no message.
void Multicaster::review_keys(double now_s) {
  if (keys_[0] == keys_[1]) return;
  if (!next_key_since_s_) next_key_since_s_ = now_s;
  if (!lately(*next_key_since_s_, now_s)) keys_[0] = keys_[1];
}

Multicaster::Path Multicaster::path_to(RobotIndex peer, double now_s) const {
  if (peer >= sessions_.size() || !lately(sessions_[peer].said_s, now_s)) return Path::trying;
  const Session& session = sessions_[peer];
  if (session.hears_datagrams) return Path::multicast;
  return session.said_s - session.deaf_since_s >= kBlockedAfter * lately_s_ ? Path::blocked : Path::trying;
}

std::uint8_t Multicaster::flags_for(const Session& session, double now_s) const {
  return (lately(session.datagram_in_s, now_s) ? kHearsDatagrams : 0) |
         (lately(session.note_in_s, now_s) ? kHearsNotes : 0);
}

/// A connection costs some twenty packets. If a large fleet opens all at once, none comes through. So of the
/// peers that are not heard by ZeroMQ, one is called at a time: the one that has waited longest.
std::optional<RobotIndex> Multicaster::choose_call(double now_s, std::span<const Node::Outgoing> messages) {
  if (now_s - called_s_ < kCallLasts * lately_s_ && sessions_[called_].note_in_s < called_s_) return {};
  std::optional<RobotIndex> chosen;
  // Each robot breaks ties in an order of its own, or all would call the same peer.
  const auto rank = [&](RobotIndex peer) {
    return std::pair(sessions_[peer].note_out_s, mix(own_.session, peer));
  };
  for (const Node::Outgoing& message : messages) {
    const Session& session = sessions_[message.to];
    const bool settled =
        path_to(message.to, now_s) == Path::multicast && lately(session.datagram_in_s, now_s);
    if (settled || lately(session.note_in_s, now_s)) continue;
    if (!chosen || rank(message.to) < rank(*chosen)) chosen = message.to;
  }
  if (chosen) std::tie(called_, called_s_) = std::pair(*chosen, now_s);
  return chosen;
}

void Multicaster::send(double now_s, std::span<const Node::Outgoing> messages,
                       const DatagramSink& by_datagram, const EnvelopeSink& by_envelope) {
  ++own_.counter;
  const double probe_s = kProbeEvery * lately_s_;
  for (const Node::Outgoing& message : messages) {
    session_with(message.to);
    if (written_to_.size() <= kFewPeers) written_to_.insert(message.to);
  }
  const bool crowded = written_to_.size() > kFewPeers;
  const std::optional<RobotIndex> call = crowded ? choose_call(now_s, messages) : std::nullopt;
  review_keys(now_s);
  const DatagramSink encrypt = [&](std::string_view datagram) {
    by_datagram(crypted(datagram, keys_[0].data()));
  };
  BundleWriter bundle(own_, encrypt);
  for (const Node::Outgoing& message : messages) {
    Session& session = sessions_[message.to];
    const Path path = path_to(message.to, now_s);
    const std::uint8_t flags = flags_for(session, now_s);
    const bool bundled = session.held && fits_a_datagram(message.bytes) &&
                         (path != Path::blocked || now_s - session.datagram_out_s >= probe_s);
    if (bundled) {
      BundlePart part{.label = label_of(session.id, flags), .message = message.bytes};
      part.proof = proof_of(own_, part, session.held->data());
      bundle.add(part);
      session.datagram_out_s = now_s;
    }
    // A peer whose datagrams do not come may lack its ticket, which only a note can bring.
    const bool deaf = (flags & kHearsDatagrams) == 0;
    const bool note_is_due = now_s - session.note_out_s >= probe_s;
    const bool in_turn = !crowded || call == message.to || (note_is_due && (flags & kHearsNotes) != 0);
    const bool enveloped = path == Path::trying
                               ? in_turn
                               : path == Path::blocked || !bundled || (deaf && note_is_due && in_turn);
    if (!std::exchange(session.lacks_next_key, false) && !enveloped) continue;
    const MulticastNote note{own_.session, own_.counter, session.id, session.issued, flags, keys_};
    session.note_out_s = now_s;
    by_envelope(message.to, message.bytes, {reinterpret_cast<const char*>(&note), sizeof note});
  }
  bundle.flush();
}

void Multicaster::hear_flags(Session& session, std::uint32_t flags, double now_s) const {
  const bool deaf = flags == kHearsNotes && lately(session.datagram_out_s, now_s);
  // An outage says nothing against multicast.
  if (!deaf || !lately(session.said_s, now_s)) session.deaf_since_s = kUnlimited;
  if (deaf) session.deaf_since_s = std::min(session.deaf_since_s, now_s);
  session.hears_datagrams = (flags & kHearsDatagrams) != 0;
  session.said_s = now_s;
}

bool Multicaster::hear_note(double now_s, RobotIndex from, std::string_view bytes) {
  if (bytes.empty()) return true;
  MulticastNote note;
  if (bytes.size() == sizeof note) std::memcpy(&note, bytes.data(), sizeof note);
  if (note.session == 0) {
    ++drops_.malformed;
    return false;
  }
  Session& session = session_with(from);
  if (note.session != session.id) {
    // The counters start afresh, so the ticket must too, even if a late note brings an old session back.
    session = {.id = note.session};
    randombytes_buf(session.issued.data(), session.issued.size());
  }
  if (note.counter <= session.newest_note) return false;
  session.newest_note = note.counter;
  session.note_in_s = now_s;
  session.keys = Keys(note.keys);
  const bool for_this_life = note.recipient == own_.session;
  if (for_this_life) session.held = Ticket(note.ticket);
  if (note.counter <= session.newest_datagram) return false;
  hear_flags(session, for_this_life ? note.flags : 0, now_s);
  return true;
}

std::optional<Multicaster::Delivery> Multicaster::hear_datagram(double now_s, std::string_view datagram) {
  BundleReader reader(datagram);
  // Only the first part that names this robot is tried, so a forgery costs little.
  std::size_t place = 0;
  for (BundlePart part; reader.next(part); ++place) {
    if ((part.label ^ label_of(own_.session, 0)) >> kHearingBits == 0)
      return accept(now_s, datagram, reader.header().session, place);
  }
  if (reader.malformed()) ++drops_.malformed;
  return {};
}

std::optional<Multicaster::Delivery> Multicaster::accept(double now_s, std::string_view datagram,
                                                         std::uint64_t sender, std::size_t place) {
  BundleHeader header;
  std::uint32_t label{};
  const auto opens = [&](const Session& candidate, const unsigned char* key) {
    const std::string plain = crypted(datagram, key);
    BundleReader reader(plain);
    BundlePart part;
    for (std::size_t k = 0; k <= place; ++k) reader.next(part);
    std::tie(header, label, delivered_) = std::tie(reader.header(), part.label, part.message);
    return sodium_memcmp(proof_of(header, part, candidate.issued.data()).data(), part.proof.data(),
                         part.proof.size()) == 0;
  };
  // Sessions are public, so a peer may claim another's. The ticket tells them apart.
  const auto session = std::ranges::find_if(sessions_, [&](Session& candidate) {
    if (candidate.id != sender || candidate.id == 0) return false;
    auto& [key, next] = candidate.keys;
    if (opens(candidate, key.data())) return true;
    const bool has_changed = key != next && opens(candidate, next.data());
    if (has_changed) key = next;
    return has_changed;
  });
  if (session == sessions_.end()) {
    ++drops_.forged;
    return {};
  }
  if (header.counter <= session->newest_datagram) {
    ++drops_.replayed;
    return {};
  }
  session->newest_datagram = header.counter;
  session->datagram_in_s = now_s;
  if (header.counter <= session->newest_note) return {};
  hear_flags(*session, label & (kHearsDatagrams | kHearsNotes), now_s);
  return Delivery{static_cast<RobotIndex>(session - sessions_.begin()), delivered_};
}

}  // namespace cbfnet::detail
