// The C++ side of codec_test.py. A sample is a line: the message's type, the fleet's dimension, and
// hexadecimal.
//   wire_samples write   prints samples of real traffic.
//   wire_samples read    prints, for each sample on its input, what the library reads in it, as a line of
//   JSON.

#include <fmt/core.h>

#include <iostream>
#include <map>
#include <nlohmann/json.hpp>

#include "filter/allocator.hpp"
#include "link/wire/brief.hpp"
#include "tests/fuzz/scenes.hpp"
#include "tests/support/random_snapshot.hpp"
#include "transport/envelope.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;
using Json = nlohmann::json;

std::string to_hex(std::string_view bytes) {
  std::string hex;
  for (const char byte : bytes) hex += fmt::format("{:02x}", static_cast<unsigned char>(byte));
  return hex;
}

std::string from_hex(const std::string& hex) {
  std::string bytes;
  for (std::size_t k = 0; k < hex.size(); k += 2)
    bytes += static_cast<char>(std::stoi(hex.substr(k, 2), nullptr, 16));
  return bytes;
}

void write_rounds(const Snapshot& snapshot) {
  std::vector<Allocator> robots;
  for (Brief& brief : make_briefs(snapshot, Allocation::signed_shares, 1))
    robots.emplace_back(std::move(brief));
  while (!std::ranges::all_of(robots, &Allocator::done)) {
    Outbox outbox;
    for (Allocator& robot : robots) {
      if (!robot.done()) robot.exchange(outbox);
    }
    for (const Outbox::Addressed& message : outbox.messages) {
      fmt::print("Round 0 {}\n", to_hex(outbox.message(message)));
      robots[message.to].receive(outbox.message(message));
    }
  }
}

/// The same link and claim, as a fleet with multicast writes them.
void write_brief(std::string_view full, int dimension) {
  Message message = parsed(full);
  if (!message.link.echo) return;
  message.link.expires_s = brief_expiry_s(message.link.expires_s);
  std::string bytes;
  message.link.is_brief = true;
  Writer writer(bytes);
  writer.stamp(message.stamp);
  writer.link(message.link, message.stamp.sent_s);
  if (message.claim) {
    message.claim->region = brief_region(message.claim->region);
    message.claim->partners = RobotSet(std::array<RobotIndex, 2>{3, 1000});
    writer.claim(*message.claim);
  }
  fmt::print("Message {} {}\n", dimension, to_hex(bytes));
}

void write_samples() {
  for (const Scene& scene : scenes()) {
    for (const auto* packets : {&scene.received, &scene.sent}) {
      for (const Packet& packet : *packets)
        fmt::print("Message {} {}\n", scene.settings->dimension, to_hex(packet.bytes));
    }
  }
  for (std::uint64_t seed = 0; seed < 6; ++seed) write_rounds(random_snapshot(seed, Sets::any));
  const Scene& scene = scenes().front();
  const std::uint64_t fleet = scene.settings->fingerprint;
  // Only a large fleet has a second district.
  const auto in_district = [](Message& message) { message.epochs = {{3, 77}}; };
  fmt::print("Message 2 {}\n", to_hex(edited(scene.sent[0].bytes, in_district)));
  for (const Scene& source : scenes()) {
    for (const Packet& packet : source.sent) write_brief(packet.bytes, source.settings->dimension);
  }
  for (const Envelope& envelope :
       {Envelope{.fleet = fleet, .from = 1, .to = 2, .tick = 300, .message = scene.sent[0].bytes},
        Envelope{.fleet = fleet, .token = Token{true, {0, 200, 3}}},
        Envelope{.message = "", .token = Token{}},
        Envelope{.version = kOperatorVersion, .from_operator = true, .parts = "abcd", .note = "ef"}}) {
    std::string bytes;
    encode(envelope, bytes);
    fmt::print("Envelope 0 {}\n", to_hex(bytes));
  }
}

void must(bool read) {
  if (!read) throw std::runtime_error("the reader refused a sample");
}

template <class Number>
Json list_of(const Packed<Number>& packed) {
  std::vector<Number> numbers(packed.size());
  packed.copy_to(numbers.data());
  return numbers;
}

Json set_json(const InputSet& input_set) {
  const auto& [kind, vector, matrix] = input_set.definition();
  return {{"kind", static_cast<int>(kind)},
          {"vector", std::vector(vector.data(), vector.data() + vector.size())},
          {"rows", matrix.rows()},
          {"matrix", std::vector(matrix.data(), matrix.data() + matrix.size())}};
}

Json set_json(std::string_view bytes) { return set_json(read_input_set(bytes, kMaxInputs).value()); }

Json offer_json(std::string_view bytes) {
  if (bytes.empty()) return {};
  Offer offer;
  must(read_offer(bytes, offer));
  Json json{{"members", Json::array()}, {"constraints", Json::array()}};
  for (const auto& [robot, input_set, nominal] : offer.members)
    json["members"].push_back(
        {{"robot", robot}, {"input_set", set_json(input_set)}, {"nominal", list_of(nominal)}});
  for (const auto& [key, robots, numbers, chain, hops] : offer.constraints) {
    json["constraints"].push_back({{"key", key.bits},
                                   {"robots", list_of(robots)},
                                   {"numbers", list_of(numbers)},
                                   {"chain", list_of(chain)},
                                   {"hops", hops}});
  }
  return json;
}

Json traits_json(const Traits& traits) {
  const auto& [radius, max_speed, agility, stop] = traits.body;
  std::vector body{radius, std::isfinite(max_speed) ? max_speed : 0, agility.sure, agility.most,
                   agility.turn_time_s};
  if (stop.applies()) body.insert(body.end(), {stop.distance, stop.speed});
  return {{"order", traits.order}, {"body", body}, {"input_set", set_json(traits.input_set)}};
}

/// `known` keeps each robot's traits for the announcements that leave them out.
Json announcement_json(std::string_view bytes, int dimension, std::map<RobotIndex, TraitsPtr>& known) {
  if (bytes.empty()) return {};
  Announcement said;
  must(read_announcement(bytes, dimension, nullptr, said));
  const Json traits = said.traits == nullptr ? Json() : traits_json(*said.traits);
  must(read_announcement(bytes, dimension, known[said.robot], said) && said.traits != nullptr);
  known[said.robot] = said.traits;

  std::vector<double> motion;
  std::vector<double> later;
  const auto add = [](std::vector<double>& to, const double* from, Eigen::Index count) {
    to.insert(to.end(), from, from + count);
  };
  const int order = said.motion.order;
  const Eigen::Index inputs = said.motion.gain.cols();
  for (int k = 0; k <= order; ++k) add(motion, said.motion.derivative[k].data(), dimension);
  add(later, said.later_drift.data(), dimension);
  for (int k = 0; k < inputs; ++k) {
    add(motion, said.motion.gain.col(k).data(), dimension);
    add(later, said.later_gain.col(k).data(), dimension);
  }
  add(motion, said.nominal.data(), inputs);
  add(motion, said.intent.data(), inputs);
  if (said.later_drift == said.motion.derivative[order] && said.later_gain == said.motion.gain) later.clear();
  const auto region = [&](std::initializer_list<Point> points, std::initializer_list<double> more) {
    std::vector<double> numbers;
    for (const Point& point : points) add(numbers, point.data(), dimension);
    numbers.insert(numbers.end(), more);
    return Json(numbers);
  };
  const auto& room = said.room;
  std::vector<double> turn;
  if (said.tells_heading) {
    turn = {said.motion.heading, said.motion.turn_rate};
    add(turn, said.motion.turn_gain.data(), kMaxInputs);
    add(turn, said.intent.data() + inputs, kMaxInputs - inputs);
  }
  // In the units that wire.proto gives.
  const auto& [knots, first_s, knot_s, offsets] = said.way.trajectory;
  std::vector<long> way(said.way.count > 0 ? 1 : 0, said.way.flags + 256 * knots);
  const auto add_to_way = [&](const Point& point) {
    for (int axis = 0; axis < dimension; ++axis)
      way.push_back(std::lround(point[axis] * 64 / said.traits->body.radius));
  };
  if (knots > 0) way.insert(way.end(), {std::lround(256 * first_s), std::lround(256 * knot_s)});
  for (int k = 0; k < knots; ++k) add_to_way(offsets[k].cast<double>());
  for (int k = 1; k < said.way.count; ++k) add_to_way(said.way.points[k] - said.motion.position());
  return {{"robot", said.robot},
          {"number", said.number},
          {"time", said.time_s},
          {"traits", traits},
          {"motion", motion},
          {"later", later},
          {"way", way},
          {"rank", said.way.rank},
          {"uncertainty", said.uncertainty},
          {"split_mode", static_cast<int>(said.split_mode)},
          {"margins", said.margins},
          {"turn", turn},
          {"fleet_time", said.tells_time ? Json(said.motion.time_s) : Json()},
          {"room",
           room ? region({room->from, room->to, room->spread}, {room->pad, room->heading, room->half_turn})
                : Json::array()},
          {"authority", said.authority == 1 ? Json() : Json(said.authority)}};
}

Json claim_json(const Claim& claim) {
  const auto& [from, to, radius] = claim.region;
  const bool is_level = from.z() == 0 && to.z() == 0 && claim.elsewhere.value_or(to).z() == 0;
  const auto numbers = [&](std::initializer_list<Point> points) {
    std::vector<double> all;
    for (const Point& point : points) all.insert(all.end(), point.data(), point.data() + (is_level ? 2 : 3));
    return all;
  };
  std::vector<double> region = numbers({from, to});
  region.push_back(radius);
  std::vector<RobotIndex> partners;
  for (RobotIndex robot = 0; robot < 2000; ++robot) {
    if (claim.partners.contains(robot)) partners.push_back(robot);
  }
  return {{"robot", claim.robot},
          {"life", claim.life},
          {"number", claim.number},
          {"region", region},
          {"elsewhere", claim.elsewhere ? numbers({*claim.elsewhere}) : numbers({})},
          {"partners", partners}};
}

Json transfer_json(const StateTransfer& transfer) {
  Json json{{"key", transfer.key},
            {"complete", transfer.complete},
            {"groups", Json::array()},
            {"lives", Json::array()}};
  for (const auto& [count, voters] : transfer.groups)
    json["groups"].push_back({{"count", count}, {"voters", voters}});
  for (const auto& [robot, number] : transfer.lives)
    json["lives"].push_back({{"robot", robot}, {"number", number}});
  return json;
}

Json message_json(std::string_view bytes, int dimension) {
  static std::map<std::uint64_t, std::map<RobotIndex, TraitsPtr>> known_by_fleet;
  const Message message = parsed(bytes);
  const Stamp& stamp = message.stamp;
  const Link& link = message.link;
  auto& known = known_by_fleet[stamp.fleet];
  Json echo;
  if (link.echo) {
    echo = {{"incarnation", link.echo->incarnation},
            {"sent", link.echo->sent_s},
            {"least_offset", link.echo->least_offset_s}};
  }
  Json hello;
  if (message.hello)
    hello = {{"id", to_hex(message.hello->id)},
             {"robots", message.hello->robots},
             {"parts", list_of(message.hello->parts)}};
  Json relayed = Json::array();
  for (const Claim& claim : message.relayed) relayed.push_back(claim_json(claim));
  Json epochs = Json::array();
  for (const auto& [district, digest] : message.epochs)
    epochs.push_back({{"district", district}, {"digest", digest}});
  return {{"version", message.version},
          {"fleet", stamp.fleet},
          {"sender", stamp.sender},
          {"incarnation", stamp.incarnation},
          {"sent", stamp.sent_s},
          {"life", stamp.life},
          {"order", stamp.order.count},
          {"stop", stamp.order.stop},
          {"turn", stamp.turn},
          {"recipient", link.recipient},
          {"flags", link.flags},
          {"count", link.count},
          {"expires", link.expires_s},
          {"period", link.period_s},
          {"echo", echo},
          {"acked", link.acked},
          {"clock_error", link.clock_error_s},
          {"vote", link.vote},
          {"announcement", announcement_json(message.announcement, dimension, known)},
          {"offer", offer_json(message.offer)},
          {"queries", list_of(message.queries)},
          {"relayed", relayed},
          {"claim", message.claim ? claim_json(*message.claim) : Json()},
          {"roster_version", stamp.roster},
          {"epochs", epochs},
          {"hello", hello},
          {"roster", message.roster},
          {"transfer", message.transfer ? transfer_json(*message.transfer) : Json()},
          {"transferred", message.transferred},
          {"known_life", message.known_life}};
}

Json round_json(std::string_view bytes) {
  Round round;
  must(read_round(bytes, round));
  return {{"sender", round.sender},
          {"round", round.round},
          {"last_news", round.last_news},
          {"offer", offer_json(round.offer)},
          {"witness", list_of(round.witness)},
          {"shares", list_of(round.shares)},
          {"landmark", round.landmark},
          {"depth", round.depth}};
}

Json envelope_json(std::string_view bytes) {
  const auto [version, fleet, from, to, tick, message, token, from_operator, parts, note, waited] =
      decode_envelope(bytes).value();
  return {{"version", version},
          {"fleet", fleet},
          {"from", from},
          {"to", to},
          {"tick", tick},
          {"from_operator", from_operator},
          {"parts", to_hex(parts)},
          {"note", to_hex(note)},
          {"message", message ? Json(to_hex(*message)) : Json()},
          {"token", token ? Json{{"all_arrived", token->all_arrived}, {"counts", token->counts}} : Json()}};
}

void read_samples() {
  std::string type;
  std::string hex;
  for (int dimension = 0; std::cin >> type >> dimension;) {
    std::getline(std::cin, hex);
    const std::string bytes = from_hex(hex.substr(1));
    const Json json = type == "Message" ? message_json(bytes, dimension)
                      : type == "Round" ? round_json(bytes)
                                        : envelope_json(bytes);
    fmt::print("{}\n", json.dump());
  }
}

}  // namespace
}  // namespace cbfnet::test

int main(int argc, char** argv) try {
  const std::string_view mode = argc == 2 ? argv[1] : "";
  if (mode == "write") {
    cbfnet::test::write_samples();
  } else if (mode == "read") {
    cbfnet::test::read_samples();
  } else {
    throw std::runtime_error("usage: wire_samples write|read");
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
