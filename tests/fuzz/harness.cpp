#include "tests/fuzz/harness.hpp"

#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>
#include <stdexcept>

#include "link/wire/wire_fields.hpp"
#include "tests/fuzz/scenes.hpp"
#include "transport/envelope.hpp"
#include "transport/seal.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

constexpr Step kStepsAfterASlip = 4;
constexpr std::size_t kMostSlips = 64;

/// A script is a Protocol Buffers message too, so that `mutate` reaches all of it.
enum ScriptField : std::uint8_t { kScene = 1, kSlip };
enum SlipField : std::uint8_t { kStep = 1, kBytes };

struct Slip {
  Step step{};  ///< It arrives after this step, ahead of the real messages.
  std::string bytes;
  bool believed{};
  bool rejected{};
  bool void_of_effect{};  ///< It was malformed or foreign.
};

struct Script {
  const Scene* scene = scenes().data();
  std::vector<Slip> slips;
};

void require(bool holds, const char* promise) {
  if (!holds) throw std::logic_error(std::string("broken promise: ") + promise);
}

bool is_number(const protozero::pbf_reader& at, std::uint32_t tag) {
  return at.tag() == tag && at.wire_type() == protozero::pbf_wire_type::varint;
}

bool is_bytes(const protozero::pbf_reader& at, std::uint32_t tag) {
  return at.tag() == tag && at.wire_type() == protozero::pbf_wire_type::length_delimited;
}

Slip read_slip(protozero::pbf_reader at) {
  Slip slip;
  while (at.next()) {
    if (is_number(at, kStep)) {
      slip.step = at.get_uint32() % Scene::kSteps;
    } else if (is_bytes(at, kBytes)) {
      slip.bytes = at.get_bytes();
    } else {
      at.skip();
    }
  }
  return slip;
}

Script read_script(std::string_view input) {
  Script script;
  try {
    for (protozero::pbf_reader at(input.data(), input.size()); at.next();) {
      if (is_number(at, kScene)) {
        script.scene = &scenes()[at.get_uint64() % scenes().size()];
      } else if (is_bytes(at, kSlip) && script.slips.size() < kMostSlips) {
        script.slips.push_back(read_slip(at.get_message()));
      } else {
        at.skip();
      }
    }
  } catch (const protozero::exception&) {
    script.slips.push_back({4, std::string(input)});
  }
  return script;
}

void check_envelope(std::string_view input) {
  const std::optional<Envelope> envelope = decode_envelope(input);
  if (!envelope) return;
  std::string once;
  std::string twice;
  encode(*envelope, once);
  const std::optional<Envelope> again = decode_envelope(once);
  require(again.has_value(), "an envelope that was read can be passed on");
  encode(*again, twice);
  require(once == twice, "an envelope survives being passed on");
}

/// As a datagram, and as the bundle in one that a robot of the fleet has sealed.
void check_datagram(std::string_view input) {
  const SecretBytes secret{};
  std::string text;
  if (const std::optional<Sealed> sealed = Sealed::read(input)) {
    const std::optional<Sealed::Found> found = sealed->find({&secret, 1});
    require(!found || found->place < sealed->header().parts, "a proof is that of a part");
    require(!sealed->open(secret, text), "a datagram opens only under its own key");
  }
  for (const std::size_t place : {0, 1, 7})
    require(!read_bundle(input, place, text) || text.size() <= input.size(),
            "a part is made of the bundle's bytes");
}

void check_limits(const View& view) {
  for (const auto& peer : view.peers) {
    require(peer->robot > 0 && peer->robot < view.settings->size(), "a peer is another robot of the fleet");
    require(peer->believed().size() <= Peer::kMaxBelieved && peer->history.size() <= 2 * Peer::kMaxBelieved &&
                peer->offered.size() <= kMaxOffered &&
                peer->announcement.margins.size() <= view.settings->fleet.barriers.size(),
            "announcements and offers keep their limits");
  }
}

/// `listener` is robot 1, and checks each message as if it were the recipient.
void check_readable(const Node& node, Node& listener) {
  const View& view = node.core().view();
  Announcement said;
  for (const Node::Outgoing& message : node.outgoing()) {
    std::string bytes(message.bytes);
    protozero::pbf_writer(bytes).add_uint32(field::recipient, 1);
    listener.receive(0, bytes, 0);
    require(view.settings->roster != nullptr ||
                listener.rejections().malformed + listener.rejections().foreign == 0,
            "what it sends can be read");
    require(read_announcement(parsed(bytes).announcement, view.settings->dimension, view.own.traits, said),
            "what it announces can be read");
  }
}

void check_admissible(const Model::Traits& traits, const Vector& input) {
  const Eigen::Index filtered = traits.input_set.size();
  require(input.size() == filtered + traits.steering_limits.size() && input.allFinite(),
          "the input is finite");
  require(traits.input_set.contains(input.head(filtered)) &&
              (input.tail(input.size() - filtered).array().abs() <= traits.steering_limits.array()).all(),
          "the input is admissible");
}

void slip_in(Node& node, double now_s, Slip& slip) {
  const auto numbers_heard = [&] {
    std::uint64_t sum = 0;
    for (const auto& peer : node.core().view().peers) sum += peer->announcement.number;
    return sum;
  };
  const std::uint64_t heard = numbers_heard();
  const Rejections before = node.rejections();
  const std::uint64_t roster = node.core().view().settings->roster_version();
  node.receive(now_s, slip.bytes);
  const Rejections& after = node.rejections();
  slip.believed = numbers_heard() != heard;
  slip.rejected = after.total() > before.total();
  // An incompatible peer is rejected too, but must not be invisible.
  slip.void_of_effect = after.malformed + after.foreign > before.malformed + before.foreign &&
                        node.core().incompatible().all().empty() &&
                        node.core().view().settings->roster_version() == roster;
}

/// Plays the script, less the slips that are marked as void of effect, and marks what becomes of the rest.
std::vector<Decision> play(Script& script) {
  const Scene& scene = *script.scene;
  const FleetSettings& settings = *scene.settings;
  Node node(scene.settings, 0, scene.options);
  Node listener(scene.settings, 1, {.incarnation = kMaxRobots, .checks_measurements = false});
  listener.step(0, Vector(), Vector());

  Step last = 0;
  for (const Slip& slip : script.slips) last = std::max(last, slip.step);
  std::vector<Decision> decisions;
  auto real = scene.received.begin();
  for (Step step = 0; step <= last + kStepsAfterASlip; ++step) {
    const double now_s = static_cast<double>(step) * settings.step_s;
    decisions.push_back(node.steer(now_s, scene.state, scene.goal));
    check_admissible(settings.drives[0].model->traits(), decisions.back().input);
    check_readable(node, listener);
    for (Slip& slip : script.slips) {
      if (slip.step == step && !slip.void_of_effect) slip_in(node, now_s, slip);
    }
    for (; real != scene.received.end() && scene.step_of(*real) == step; ++real)
      node.receive(now_s, real->bytes, real->from);
    check_limits(node.core().view());
  }
  return decisions;
}

bool same(const Decision& a, const Decision& b) {
  return a.input == b.input && a.status == b.status && a.reason == b.reason &&
         std::bit_cast<std::uint64_t>(a.margin) == std::bit_cast<std::uint64_t>(b.margin);
}

}  // namespace

Reception check_input(std::string_view input) {
  if (input.empty()) return {};
  check_envelope(input);
  check_datagram(input);
  Script script = read_script(input);
  const std::vector<Decision> decisions = play(script);
  const auto count = [&](bool Slip::*mark) -> std::size_t {
    return std::ranges::count_if(script.slips, mark);
  };
  require(count(&Slip::void_of_effect) == 0 || std::ranges::equal(decisions, play(script), same),
          "a rejected message that tells of no robot changes no decision");
  return {count(&Slip::believed), count(&Slip::rejected)};
}

std::vector<std::string> seed_corpus() {
  std::vector<std::string> corpus;
  for (std::size_t index = 0; index < scenes().size(); ++index) {
    const Scene& scene = scenes()[index];
    // A script for each message, with the next one on its link, so that a lie can last.
    for (auto first = scene.received.begin(); first != scene.received.end(); ++first) {
      protozero::pbf_writer script(corpus.emplace_back());
      script.add_uint64(kScene, index);
      for (const auto packet :
           {first, std::ranges::find(first + 1, scene.received.end(), first->from, &Packet::from)}) {
        if (packet == scene.received.end()) continue;
        protozero::pbf_writer slip(script, kSlip);
        slip.add_int64(kStep, scene.step_of(*packet));
        slip.add_bytes(kBytes, packet->bytes);
      }
    }
    encode({.fleet = scene.settings->fingerprint,
            .from = 1,
            .tick = 7,
            .message = scene.received[0].bytes,
            .token = Token{true, {1, 2}}},
           corpus.emplace_back());
    const SecretBytes secret{};
    const std::array parts{BundlePart{scene.received[0].bytes, 1, true}, BundlePart{scene.received[1].bytes}};
    write_bundle(parts, corpus.emplace_back());
    seal({.session = 1}, {1}, parts, std::array{Addressee{&secret, 2}, Addressee{&secret, 1}},
         corpus.emplace_back());
  }
  return corpus;
}

}  // namespace cbfnet::test
