#include "transport/operator.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "node/roster_keeper.hpp"
#include "transport/link_report.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {
namespace {

using Json = nlohmann::json;

/// Returns why it has refused a roster; empty otherwise.
std::string obey_request(std::string_view request, bool same_fleet, RosterKeeper& keeper) try {
  if (request.starts_with(kTakeRequest))
    return keeper.take(std::make_shared<const Roster>(read_roster(request.substr(kTakeRequest.size()))));
  constexpr std::size_t kLongestOrder = 128;
  std::istringstream words{std::string(request.substr(0, kLongestOrder))};
  words.imbue(std::locale::classic());
  std::string verb;
  OperatorOrder given;
  words >> verb >> given.stop >> given.count;
  NodeCore& node = keeper.core();
  if (verb == "stop") node.order().take_stop(given.stop);
  if (!same_fleet) return "";
  const OperatorOrder before = node.order();
  if (verb == "resume") node.order().hear(given);
  // The alarm ends now, and not at the next step, so that it is stored with the order.
  if (verb == kTrustRequest || (node.order() != before && !node.order().stopped())) node.resume();
  return "";
} catch (const BadInput& error) {
  return error.what();
}

Json status_of(const NodeCore& node) {
  const Decision& decision = node.decision();
  const View& view = node.view();
  Json json{{"id", view.settings->fleet.robots[view.self].id},
            {"status", to_string(decision.status)},
            {"reason", decision.reason},
            {"stuck", node.progress().stuck},
            {"blocked_by", node.progress().blocked_by},
            {"margin", decision.margin},
            {"alarm", node.holds().alarm.has_value()},
            {"stopped", view.order.stopped()},
            {"order", view.order.count},
            {"stop", view.order.stop}};
  if (view.order.stopped()) json["stopped_for"] = node.stopped_for_s();
  const Point& here = view.own.motion.position();
  if (node.guard().located()) json["position"] = {here.x(), here.y(), here.z()};
  return json;
}

void add_membership(const NodeCore& node, Json& json) {
  const FleetSettings& settings = *node.view().settings;
  json["leased"] = node.has_majority();
  json["roster_version"] = settings.roster_version();
  json["added"] = json["placed"] = Json::object();
  json["removed"] = json["voters"] = json["strangers"] = Json::array();
  for (RobotIndex robot = 0; settings.roster && robot < settings.size(); ++robot) {
    const Fleet::Robot& entry = settings.fleet.robots[robot];
    if (settings.is_removed(robot)) {
      json["removed"].push_back(entry.id);
    } else if (settings.roster->entries[robot].added != 0) {
      json["added"][entry.id] = Json::array({entry.address, entry.public_key});
    }
    if (settings.is_placed(robot))
      json["placed"][entry.id] = {entry.start.x(), entry.start.y(), entry.start.z()};
  }
  const Membership* membership = node.membership();
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (membership != nullptr ? membership->counts_vote_of(robot) : !settings.is_off(robot))
      json["voters"].push_back(settings.fleet.robots[robot].id);
  }
  for (const IncompatiblePeers::Entry& other : node.incompatible().all())
    json["strangers"].push_back(other.difference);
}

void add_roster(const RosterKeeper& keeper, Json& json) {
  const NodeCore& node = keeper.core();
  const View& view = node.view();
  json["roster"] = to_json(keeper.roster());
  json["parts"] = view.settings->parts;
  json["bodies"] = Json::object();
  const auto add_body = [&](const std::string& id, const Point& centre, double radius) {
    if (centre.allFinite()) json["bodies"][id] = {centre.x(), centre.y(), centre.z(), radius};
  };
  const Fleet::Robot& self = view.settings->fleet.robots[view.self];
  if (node.guard().located()) add_body(self.id, view.own.motion.position(), level_radius(self));
  for (const auto& peer : view.peers) {
    if (peer->in_use) add_body(view.id_of(*peer), peer->room.to, peer->room.cover().radius);
    const Claim* claim = peer->in_use ? nullptr : node.membership()->claims().find(peer->robot);
    if (claim == nullptr) continue;
    // A robot that is not heard may be anywhere in its claim.
    const auto& [from, to, radius] = claim->region;
    add_body(view.id_of(*peer), (from + to) / 2, radius + (to - from).norm() / 2);
  }
  for (const IncompatiblePeers::Entry& other : node.incompatible().all()) {
    if (other.body) add_body(other.id, other.body->position, other.body->radius);
  }
}

/// Once the operator has changed the list, a file from before or after the change will do.
bool is_same_fleet(const RosterKeeper& keeper, const Envelope& request) {
  const std::string_view own = Packed<std::uint32_t>(keeper.file().parts).bytes;
  const std::size_t size =
      own.size() - (keeper.core().view().settings->roster ? 2 * sizeof(std::uint32_t) : 0);
  return request.parts.substr(0, size) == own.substr(0, size);
}

}  // namespace

std::string stop_request(std::uint64_t name) { return fmt::format("{}{}", kStopRequest, name); }

std::string resume_request(const OperatorOrder& resume) {
  return fmt::format("resume {} {}", resume.stop, resume.count);
}

OperatorServer::OperatorServer(Mesh& mesh, Node& node, const std::uint64_t& missed_deadlines)
    : mesh_(mesh), node_(node), missed_deadlines_(missed_deadlines) {
  mesh.serve_operator([this](const Envelope& request) { return answer(request); });
  mesh.set_round_trips([&](RobotIndex robot) {
    const Peer* peer = node.core().view().peers.find(node.keeper().inner(robot));
    return peer != nullptr && peer->incarnation != 0 ? 2 * peer->delay_s : kUnlimited;
  });
  mesh.identify_senders([&](std::string_view message) { return node.keeper().sender_of(message); });
  follow_roster();
}

std::string OperatorServer::answer(const Envelope& request) {
  RosterKeeper& keeper = node_.keeper();
  const std::string_view text = request.message.value_or("");
  const bool same_fleet = is_same_fleet(keeper, request);
  const std::string refusal = obey_request(text, same_fleet, keeper);
  follow_roster();
  keeper.remember();

  Json status = status_of(node_.core());
  status["stored"] = keeper.is_stored();
  status["same_fleet"] = same_fleet;
  status["missed_deadlines"] = missed_deadlines_;
  add_membership(node_.core(), status);
  if (!refusal.empty()) status["refused"] = refusal;
  if (text == kRosterRequest) add_roster(keeper, status);
  if (node_.core().guard().located()) report_links(keeper, mesh_, status);
  return status.dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// A robot that was added may have the key of one that was removed.
void OperatorServer::follow_roster() {
  const FleetSettings& settings = *node_.core().view().settings;
  if (std::exchange(roster_version_, settings.roster_version()) == settings.roster_version()) return;
  const std::vector<Fleet::Robot>& robots = node_.fleet().robots;
  const auto is_member = [&](RobotIndex robot) {
    const RobotIndex inner = node_.keeper().inner(robot);
    return inner < settings.size() && !settings.is_removed(inner);
  };
  std::vector<std::string> ids;
  std::vector<std::string> addresses(robots.size());
  std::vector<CurveKey> keys(robots.size());
  std::set<RobotIndex> removed;
  for (RobotIndex robot = 0; robot < robots.size(); ++robot) {
    ids.push_back(robots[robot].id);
    if (node_.keeper().inner(robot) < settings.size() && !is_member(robot)) removed.insert(robot);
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
  mesh_.watch_refusals(std::move(removed), [this](RobotIndex robot) {
    node_.core().incompatible().hear_refusal(node_.fleet().robots[robot].id);
  });
}

OperatorServer::~OperatorServer() {
  mesh_.serve_operator({});
  mesh_.set_round_trips({});
  mesh_.identify_senders({});
  mesh_.watch_refusals({}, {});
}

}  // namespace cbfnet::detail
