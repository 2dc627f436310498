#include "transport/operator.hpp"

#include <fmt/core.h>

#include <random>
#include <sstream>

#include "files/json.hpp"
#include "node/enrolment.hpp"
#include "transport/link_report.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {
namespace {

std::uint64_t timed_order(bool stop) {
  return 2 * static_cast<std::uint64_t>(1000 * std::max(1.0, wall_clock_s())) + (stop ? 1 : 0);
}

void obey_request(std::string_view request, bool same_fleet, OperatorOrder& order) {
  constexpr std::size_t kLongestRequest = 128;
  std::istringstream words{std::string(request.substr(0, kLongestRequest))};
  words.imbue(std::locale::classic());
  std::uint64_t time = 0;
  std::string verb;
  OperatorOrder given;
  words >> time >> verb >> given.stop >> given.count;
  if (time % 2 == 1) {
    order.take_stop(verb.empty() ? time : given.stop);
  } else if (time != 0 && same_fleet) {
    order.hear(verb.empty() ? order.lifted() : given);
  }
}

JsonObject status_of(const NodeCore& node) {
  const Decision& decision = node.decision();
  const View& view = node.view();
  JsonObject json;
  json.add("id", json_string(view.settings->fleet.robots[view.self].id));
  json.add("status", json_string(to_string(decision.status))).add("reason", json_string(decision.reason));
  json.add("stopped", json_bool(view.order.stopped())).add("margin", json_number(decision.margin));
  json.add("order", std::to_string(view.order.count)).add("stop", std::to_string(view.order.stop));
  if (view.order.stopped()) json.add("stopped_for", json_number(node.stopped_for_s()));
  if (node.guard().located()) json.add("position", json_vector(view.own.motion.position()));
  return json;
}

void add_membership(const Enrolment& enrolment, JsonObject& json) {
  const NodeCore& node = enrolment.core();
  const FleetSettings& settings = *node.view().settings;
  const auto id_of = [&](RobotIndex robot) {
    return robot < settings.size() ? settings.fleet.robots[robot].id : "";
  };
  std::vector<RobotIndex> removed;
  std::vector<RobotIndex> voters;
  const Membership* membership = node.membership();
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (settings.is_removed(robot)) removed.push_back(robot);
    if (membership != nullptr ? membership->counts_vote_of(robot) : !settings.is_off(robot))
      voters.push_back(robot);
  }
  json.add("leased", json_bool(node.view().may_move))
      .add("roster_version", std::to_string(settings.roster_version()));
  json.add("stored", json_bool(enrolment.is_stored())).add("removed", json_strings(removed, id_of));
  JsonObject added;
  for (RobotIndex robot = 0; settings.roster && robot < settings.size(); ++robot) {
    const Fleet::Robot& entry = settings.fleet.robots[robot];
    if (settings.roster->entries[robot].added != 0 && !settings.is_removed(robot))
      added.add(entry.id, json_strings(std::array{entry.address, entry.public_key}));
  }
  json.add("added", added.text());
  json.add("voters", json_strings(voters, id_of));
  json.add("strangers", json_strings(node.strangers().all(), [](const auto& one) { return one.difference; }));
}

void add_roster(const Enrolment& enrolment, JsonObject& json) {
  const NodeCore& node = enrolment.core();
  const View& view = node.view();
  JsonObject bodies;
  const auto add_body = [&](const std::string& id, const Point& centre, double radius) {
    if (centre.allFinite())
      bodies.add(id, json_vector(Eigen::Vector4d(centre.x(), centre.y(), centre.z(), radius)));
  };
  const Fleet::Robot& self = view.settings->fleet.robots[view.self];
  if (node.guard().located()) add_body(self.id, view.own.motion.position(), level_radius(self));
  for (const auto& peer : view.peers) {
    if (peer->announcement.traits != nullptr)
      add_body(view.id_of(*peer), peer->room.to, peer->room.cover().radius);
  }
  for (const Strangers::Stranger& stranger : node.strangers().all()) {
    if (stranger.body) add_body(stranger.id, stranger.body->position, stranger.body->radius);
  }
  std::vector<std::string> parts;
  for (const std::uint32_t part : view.settings->parts) parts.push_back(std::to_string(part));
  json.add("roster", json_string(to_json(enrolment.roster()))).add("parts", json_list(parts));
  json.add("bodies", bodies.text());
}

/// Once the operator has changed the list, a file from before or after the change will do.
bool is_same_fleet(const Enrolment& enrolment, const Envelope& request, RobotIndex self) {
  const FleetSettings& file = enrolment.file();
  const std::string_view own = Packed<std::uint32_t>(file.parts).bytes;
  const std::size_t size =
      own.size() - (enrolment.core().view().settings->roster ? 2 * sizeof(std::uint32_t) : 0);
  return (request.fleet == file.file_digest && request.to == self) ||
         request.parts.substr(0, size) == own.substr(0, size);
}

}  // namespace

std::uint64_t name_for_a_stop() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>(1, std::uint64_t{1} << 52U)(source);
}

std::string stop_request(std::uint64_t name) { return fmt::format("{} stop {}", timed_order(true), name); }

std::string resume_request(const OperatorOrder& resume) {
  return fmt::format("{} resume {} {}", timed_order(false), resume.stop, resume.count);
}

Attendance::Attendance(Mesh& mesh, Node& node, const std::uint64_t& missed_deadlines)
    : mesh_(mesh), node_(node), missed_deadlines_(missed_deadlines) {
  mesh.serve_operator([this](const Envelope& request) { return answer(request); });
  mesh.set_round_trips([&](RobotIndex robot) {
    const Peer* peer = node.core().view().peers.find(node.enrolment().inner(robot));
    return peer != nullptr && peer->incarnation != 0 ? 2 * peer->delay_s : kUnlimited;
  });
  mesh.identify_senders([&](std::string_view message) { return node.enrolment().sender_of(message); });
  follow_roster();
}

std::string Attendance::answer(const Envelope& request) {
  Enrolment& enrolment = node_.enrolment();
  const std::string_view text = request.message.value_or("");
  const bool same_fleet = is_same_fleet(enrolment, request, mesh_.self());
  obey_request(text, same_fleet, node_.core().order());
  std::string refusal;
  try {
    if (text.starts_with(kTakeRequest))
      refusal = enrolment.take(std::make_shared<const Roster>(read_roster(text.substr(kTakeRequest.size()))));
  } catch (const BadInput& error) {
    refusal = error.what();
  }
  follow_roster();

  JsonObject status = status_of(node_.core());
  status.add("same_fleet", json_bool(same_fleet)).add("missed_deadlines", std::to_string(missed_deadlines_));
  add_membership(enrolment, status);
  if (!refusal.empty()) status.add("refused", json_string(refusal));
  if (text == kRosterRequest) add_roster(enrolment, status);
  if (node_.core().guard().located()) report_links(enrolment, mesh_, status);
  return status.text();
}

/// A robot that was added may have the key of one that was removed.
void Attendance::follow_roster() {
  const FleetSettings& settings = *node_.core().view().settings;
  if (std::exchange(roster_version_, settings.roster_version()) == settings.roster_version()) return;
  const std::vector<Fleet::Robot>& robots = node_.fleet().robots;
  const auto is_member = [&](RobotIndex robot) {
    const RobotIndex inner = node_.enrolment().inner(robot);
    return inner < settings.size() && !settings.is_removed(inner);
  };
  std::vector<std::string> ids;
  std::vector<std::string> addresses(robots.size());
  std::vector<CurveKey> keys(robots.size());
  for (RobotIndex robot = 0; robot < robots.size(); ++robot) {
    ids.push_back(robots[robot].id);
    keys[robot] = key_from_hex(robots[robot].public_key).value_or(CurveKey{});
    for (RobotIndex other = 0; other < robot; ++other) {
      if (keys[other] == keys[robot]) keys[is_member(robot) ? other : robot] = {};
    }
    try {
      addresses[robot] = parse_address(robots[robot].address).text();
    } catch (const BadInput&) {
      continue;  // It stays silent.
    }
  }
  mesh_.set_peers(std::move(ids), std::move(addresses), std::move(keys));
}

Attendance::~Attendance() {
  mesh_.serve_operator({});
  mesh_.set_round_trips({});
  mesh_.identify_senders({});
}

}  // namespace cbfnet::detail
