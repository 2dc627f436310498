#include "tests/fuzz/harness.hpp"

#include <map>
#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>
#include <stdexcept>

#include "tests/fuzz/scenes.hpp"
#include "transport/envelope.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

constexpr Step kStepsInAScript = 3;
constexpr std::size_t kMostSlips = 64;

/// A script is a Protocol Buffers message too, so that `mutate` reaches all of it.
enum ScriptField : std::uint8_t { kScene = 1, kFirstStep, kJoinsLate, kSlip };
enum SlipField : std::uint8_t { kMoment = 1, kSender, kBytes };

struct Slip {
  /// Each step has a moment before it begins, and then one after each exchange.
  std::uint32_t moment{};
  RobotIndex sender{};
  std::string bytes;
  bool rejected{};
};

struct Script {
  const Scene* scene = scenes().data();
  Step first_step{};
  bool joins_late{};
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
    if (is_number(at, kMoment)) {
      slip.moment = at.get_uint32();
    } else if (is_number(at, kSender)) {
      slip.sender = at.get_uint32();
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
      } else if (is_number(at, kFirstStep)) {
        script.first_step = at.get_uint32() % Scene::kSteps;
      } else if (is_number(at, kJoinsLate)) {
        script.joins_late = at.get_uint64() != 0;
      } else if (is_bytes(at, kSlip) && script.slips.size() < kMostSlips) {
        script.slips.push_back(read_slip(at.get_message()));
      } else {
        at.skip();
      }
    }
  } catch (const protozero::exception&) {
    script.slips.push_back({1, 2, std::string(input)});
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

void check_limits(const NodeCore& node) {
  const std::size_t robots = node.view().settings->size();
  for (const auto& peer : node.view().peers) {
    require(peer->robot > 0 && peer->robot < robots, "a contact is another robot of the fleet");
    require(
        std::max({peer->reports.size(), peer->owed.size(), peer->queries.size()}) <= kLargestWholeQuorumGroup,
        "a contact's lists are no longer than a committee");
  }
  const Pool& pool = node.filter().negotiation().pool();
  require(pool.members().size() <= robots && pool.entries().size() <= Negotiation::kMaxOffered + 2 * robots &&
              node.filter().claims().size() <= Claims::kMaxHeard,
          "the pool and the claims keep their limits");
}

void check_admissible(const Model::Traits& traits, const Vector& input) {
  const Eigen::Index filtered = traits.input_set.size();
  require(input.size() == filtered + traits.steering_limits.size() && input.allFinite(),
          "the input is finite");
  require(traits.input_set.contains(input.head(filtered)) &&
              (input.tail(input.size() - filtered).array().abs() <= traits.steering_limits.array()).all(),
          "the input is admissible");
}

/// Plays the script, less the slips that are marked as rejected, and marks those that are rejected now.
std::vector<Decision> play(Script& script) {
  const Scene& scene = *script.scene;
  const FleetSettings& settings = *scene.settings;
  NodeCore node(scene.settings, 0, script.first_step, scene.state, !script.joins_late);
  std::uint32_t moment = 0;
  const auto slip_in = [&](double clock_s) {
    for (Slip& slip : script.slips) {
      if (slip.moment != moment || slip.rejected) continue;
      const std::uint64_t before = node.messaging().rejections().total();
      node.receive(slip.sender, slip.bytes, clock_s);
      slip.rejected = node.messaging().rejections().total() > before;
    }
    ++moment;
  };
  std::vector<Decision> decisions;
  Message sent;
  for (Step step = script.first_step; step < script.first_step + kStepsInAScript; ++step) {
    const double began_s = static_cast<double>(step) * settings.step_s;
    slip_in(began_s);
    node.begin(step, scene.state);
    node.propose(Vector::Zero(settings.model(0).input_size()));
    for (int exchange = 0; exchange < settings.exchanges(); ++exchange) {
      const double clock_s = began_s + settings.step_s * exchange / settings.exchanges();
      Outbox outbox;
      node.exchange(exchange, clock_s, outbox);
      for (const Outbox::Addressed& message : outbox.messages)
        require(read_message(outbox.message(message), sent) == Reading::good, "what it sends can be read");
      slip_in(clock_s);
      for (const Stage::Addressed& message : scene.messages) {
        if (message.step == step && message.exchange == exchange)
          node.receive(message.from, message.bytes, clock_s);
      }
      check_limits(node);
    }
    decisions.push_back(node.commit());
    check_admissible(settings.model(0).traits(), decisions.back().input);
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
  Script script = read_script(input);
  const std::vector<Decision> decisions = play(script);
  const std::size_t rejected = std::ranges::count_if(script.slips, &Slip::rejected);
  require(rejected == 0 || std::ranges::equal(decisions, play(script), same),
          "a rejected message changes no decision");
  return {script.slips.size() - rejected, rejected};
}

std::vector<std::string> seed_corpus() {
  std::vector<std::string> corpus;
  for (std::size_t index = 0; index < scenes().size(); ++index) {
    const Scene& scene = scenes()[index];
    // A script for what each peer sent in each step. A slip comes just before the letter that it copies.
    std::map<std::pair<Step, RobotIndex>, std::string> scripts;
    for (const Stage::Addressed& message : scene.messages) {
      std::string& bytes = scripts[{message.step, message.from}];
      protozero::pbf_writer script(bytes);
      if (bytes.empty()) {
        script.add_uint64(kScene, index);
        script.add_int64(kFirstStep, message.step);
        script.add_bool(kJoinsLate, message.step % 4 == 3);
      }
      protozero::pbf_writer slip(script, kSlip);
      slip.add_int32(kMoment, message.exchange + 1);
      slip.add_uint32(kSender, message.from);
      slip.add_bytes(kBytes, message.bytes);
    }
    for (auto& [when, bytes] : scripts) corpus.push_back(std::move(bytes));
    encode({.fleet = scene.settings->fingerprint,
            .from = 1,
            .tick = 7,
            .message = scene.messages[0].bytes,
            .fate = {2, {8, 9}},
            .token = Token{true, {1, 2}}},
           corpus.emplace_back());
  }
  return corpus;
}

}  // namespace cbfnet::test
