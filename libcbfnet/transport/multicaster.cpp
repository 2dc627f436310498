#include "transport/multicaster.hpp"

#include <sodium.h>

#include <algorithm>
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
/// In the same: how long a call waits for its answer in a small fleet, and how long a peer whose datagrams
/// are overheard is waited for before it is called.
constexpr double kCallLasts = 2.0 / 3;
constexpr double kOverheardIsCalledAfter = 5;
constexpr std::size_t kMostSessions = 64;

/// What the sender has lately had from the recipient.
constexpr std::uint8_t kHearsDatagrams = 1, kHearsNotes = 2;

struct [[gnu::packed]] MulticastNote {
  std::uint64_t session{};
  std::uint32_t step{};
  std::uint64_t recipient{};  ///< The session for which the flags are meant; 0 if the sender knows none.
  std::uint8_t flags{};
};
static_assert(sizeof(MulticastNote) == Multicaster::kNoteBytes);

}  // namespace

Multicaster::Multicaster(RobotIndex self, double slowest_step_s, std::span<const std::string> addresses,
                         const std::optional<Keyring>& keys)
    : self_(self), lately_s_(std::max(kLatelyS, kLatelySteps * slowest_step_s)) {
  if (sodium_init() < 0) throw MachineFailure("libsodium cannot start");
  if (keys) secret_key_ = keys->secret;
  begin_session();
  set_peers(addresses, keys);
}

void Multicaster::begin_session() {
  own_.session = own_.step = 0;
  while (own_.session == 0) own_.session = std::uint64_t{randombytes_random()} << 32U | randombytes_random();
  randombytes_buf(key_.data(), key_.size());
  // Its peers may have begun theirs at the same moment, and can then be found only by overhearing them.
  for (Contact& contact : contacts_) {
    contact.key_holder = 0;
    contact.datagram_in_s = contact.note_in_s = -kUnlimited;
  }
}

void Multicaster::set_peers(std::span<const std::string> addresses, const std::optional<Keyring>& keys) {
  contacts_.resize(addresses.size());
  by_label_.clear();
  for (RobotIndex robot = 0; robot < addresses.size(); ++robot) {
    Contact& contact = contacts_[robot];
    const std::string name =
        keys ? std::string(keys->robots[robot].begin(), keys->robots[robot].end()) : addresses[robot];
    if (robot != self_) by_label_.emplace(label_of(name), robot);
    if (name == contact.name || (robot == self_ && !contact.name.empty())) continue;
    if (!contact.name.empty()) begin_session();
    contact = {.name = name};
  }
  own_.sender = label_of(contacts_.at(self_).name);
}

const PairSecret* Multicaster::secret_with(Contact& contact) const {
  if (!contact.secret) contact.secret = PairSecret::between(secret_key_, contacts_[self_].name, contact.name);
  return *contact.secret ? &**contact.secret : nullptr;
}

/// Old sessions can be forgotten only together with this robot's own, to which all their datagrams are bound.
Multicaster::Session& Multicaster::session_of(Contact& contact, std::uint64_t session) {
  if (contact.sessions.size() >= kMostSessions && !contact.sessions.contains(session)) {
    contact.sessions.clear();
    begin_session();
  }
  return contact.sessions[session];
}

Multicaster::Path Multicaster::path_to(RobotIndex peer, double now_s) const {
  if (peer >= contacts_.size() || !lately(contacts_[peer].said_s, now_s)) return Path::trying;
  const Contact& contact = contacts_[peer];
  if (contact.hears_datagrams) return Path::multicast;
  return contact.said_s - contact.deaf_since_s >= kBlockedAfter * lately_s_ ? Path::blocked : Path::trying;
}

std::uint8_t Multicaster::flags_for(const Contact& contact, double now_s) const {
  return (lately(contact.datagram_in_s, now_s) ? kHearsDatagrams : 0) |
         (lately(contact.note_in_s, now_s) ? kHearsNotes : 0);
}

/// A connection costs some twenty packets. If a large fleet opens many at once, it fills the channel. So it
/// calls only peers that datagrams have had time to reach, and one at a time: the one that has waited
/// longest.
std::optional<RobotIndex> Multicaster::choose_call(double now_s, std::span<const Node::Outgoing> messages) {
  const double lasts_s = kCallLasts * lately_s_ * static_cast<double>(contacts_.size()) / kFewRobots;
  if (now_s - called_s_ < lasts_s && contacts_[called_].note_in_s < called_s_) return {};
  std::optional<RobotIndex> chosen;
  // Each robot breaks ties in an order of its own, or all would call the same peer.
  const auto rank = [&](RobotIndex peer) {
    return std::pair(contacts_[peer].note_out_s, mix(own_.session, peer));
  };
  for (const Node::Outgoing& message : messages) {
    if (message.to >= contacts_.size()) continue;
    const Contact& contact = contacts_[message.to];
    const double patience_s = lately_s_ * (lately(contact.overheard_s, now_s) ? kOverheardIsCalledAfter : 1);
    if (now_s < contact.unanswered_since_s + patience_s || !lately(contact.written_s, now_s) ||
        lately(contact.note_in_s, now_s))
      continue;
    if (!chosen || rank(message.to) < rank(*chosen)) chosen = message.to;
  }
  if (chosen) std::tie(called_, called_s_) = std::pair(*chosen, now_s);
  return chosen;
}

void Multicaster::send(double now_s, std::span<const Node::Outgoing> messages,
                       const DatagramSink& by_datagram, const EnvelopeSink& by_envelope) {
  if (messages.empty()) return;
  if (own_.step == UINT32_MAX) begin_session();
  ++own_.step;
  const double probe_s = kProbeEvery * lately_s_;
  const bool crowded = contacts_.size() > kFewRobots;
  const std::optional<RobotIndex> call = crowded ? choose_call(now_s, messages) : std::nullopt;
  thread_local std::vector<BundlePart> parts;
  thread_local std::vector<Addressee> addressees;
  thread_local std::string datagram;
  parts.clear();
  addressees.clear();
  bool greets = false;
  for (const auto& [to, message] : messages) {
    if (to >= contacts_.size()) continue;
    Contact& contact = contacts_[to];
    if (!lately(std::exchange(contact.written_s, now_s), now_s)) contact.unanswered_since_s = now_s;
    contact.unanswered_since_s = std::min(contact.unanswered_since_s, now_s);
    const Path path = path_to(to, now_s);
    const std::uint8_t flags = flags_for(contact, now_s);
    const PairSecret* secret = contact.session != 0 ? secret_with(contact) : nullptr;
    const bool bundled = secret != nullptr && fits_a_datagram(message) &&
                         (path != Path::blocked || now_s - contact.datagram_out_s >= probe_s);
    greets = greets || secret == nullptr;
    if (bundled) {
      parts.push_back({message, flags, contact.key_holder != contact.session});
      addressees.push_back({&secret->out, contact.session});
      contact.datagram_out_s = now_s;
    }
    const bool hears_only_notes = contact.deaf_since_s < kUnlimited && lately(contact.said_s, now_s);
    const bool in_turn =
        !crowded || call == to ||
        (now_s - contact.note_out_s >= probe_s && ((flags & kHearsNotes) != 0 || hears_only_notes));
    if (path == Path::trying ? !in_turn : path == Path::multicast && bundled) continue;
    const MulticastNote note{own_.session, own_.step, contact.session, flags};
    contact.note_out_s = now_s;
    by_envelope(to, message, {reinterpret_cast<const char*>(&note), sizeof note});
  }
  std::size_t sealed = 0;
  for (own_.index = 0; own_.index < UINT8_MAX && (sealed < parts.size() || (greets && own_.index == 0));
       ++own_.index) {
    sealed +=
        seal(own_, key_, std::span(parts).subspan(sealed), std::span(addressees).subspan(sealed), datagram);
    by_datagram(datagram);
  }
}

void Multicaster::hear_flags(Contact& contact, std::uint64_t session, std::uint8_t flags,
                             double now_s) const {
  const bool deaf = flags == kHearsNotes && lately(contact.datagram_out_s, now_s);
  // An outage says nothing against multicast.
  if (!deaf || !lately(contact.said_s, now_s)) contact.deaf_since_s = kUnlimited;
  if (deaf) contact.deaf_since_s = std::min(contact.deaf_since_s, now_s);
  contact.hears_datagrams = (flags & kHearsDatagrams) != 0;
  contact.key_holder = contact.hears_datagrams ? session : 0;
  contact.said_s = now_s;
  contact.unanswered_since_s = kUnlimited;
}

bool Multicaster::hear_note(double now_s, RobotIndex from, std::string_view bytes) {
  if (bytes.empty()) return true;
  MulticastNote note;
  if (bytes.size() == sizeof note) std::memcpy(&note, bytes.data(), sizeof note);
  if (note.session == 0 || from >= contacts_.size()) {
    ++drops_.malformed;
    return false;
  }
  Contact& contact = contacts_[from];
  Session& session = session_of(contact, note.session);
  if (note.step <= session.newest_note) return false;
  session.newest_note = note.step;
  if (std::exchange(contact.session, std::uint64_t{note.session}) != note.session)
    contact.datagram_in_s = -kUnlimited;
  contact.note_in_s = now_s;
  if (note.step <= session.newest_datagram) return false;
  hear_flags(contact, note.session, note.recipient == own_.session ? note.flags : 0, now_s);
  return true;
}

std::optional<Multicaster::Delivery> Multicaster::hear_datagram(double now_s, std::string_view datagram) {
  const std::optional<Sealed> sealed = Sealed::read(datagram);
  if (!sealed) {
    ++drops_.malformed;
    return {};
  }
  for (auto [next, end] = by_label_.equal_range(sealed->header().sender); next != end; ++next) {
    if (accept(now_s, *sealed, contacts_[next->second])) return Delivery{next->second, delivered_};
  }
  return {};
}

bool Multicaster::accept(double now_s, const Sealed& sealed, Contact& contact) {
  const std::uint64_t id = sealed.header().session;
  const std::uint32_t step = sealed.header().step;
  // A header proves nothing, so it says whom to write to only while nothing better does.
  contact.overheard_s = now_s;
  if (!lately(std::max(contact.datagram_in_s, contact.note_in_s), now_s)) contact.session = id;

  thread_local std::string bundle;
  const bool has_key = id == contact.key_of;
  if (has_key && !sealed.open(contact.key, bundle)) {
    ++drops_.forged;
    return false;
  }
  const PairSecret* secret = secret_with(contact);
  const std::optional<Sealed::Found> found =
      secret != nullptr ? sealed.find({&secret->in, own_.session}) : std::nullopt;
  if (!found || (!has_key && !found->key)) return false;
  const SecretBytes key = has_key ? contact.key : found->key.value_or(SecretBytes{});
  if (!has_key && !sealed.open(key, bundle)) {
    ++drops_.forged;
    return false;
  }
  const std::optional<std::uint8_t> flags = read_bundle(bundle, found->place, delivered_);
  Session& session = session_of(contact, id);
  if (!flags || step <= session.newest_datagram) {
    ++(flags ? drops_.replayed : drops_.malformed);
    return false;
  }
  contact.key = key;
  contact.key_of = id;
  session.newest_datagram = step;
  contact.session = id;
  contact.datagram_in_s = now_s;
  if (step <= session.newest_note) return false;
  hear_flags(contact, id, *flags, now_s);
  return true;
}

}  // namespace cbfnet::detail
