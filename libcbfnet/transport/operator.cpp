#include "transport/operator.hpp"

#include <fmt/core.h>

#include <sstream>

#include "files/json.hpp"
#include "node/core.hpp"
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

}  // namespace

std::string stop_request(std::uint64_t name) { return fmt::format("{} stop {}", timed_order(true), name); }

std::string resume_request(const OperatorOrder& resume) {
  return fmt::format("{} resume {} {}", timed_order(false), resume.stop, resume.count);
}

Attendance::Attendance(Mesh& mesh, NodeCore& node, const std::uint64_t& missed_deadlines) : mesh_(mesh) {
  mesh.serve_operator([&](std::string_view request, bool same_fleet) {
    obey_request(request, same_fleet, node.order());
    JsonObject status = status_of(node);
    status.add("same_fleet", json_bool(same_fleet)).add("missed_deadlines", std::to_string(missed_deadlines));
    if (node.guard().located()) report_links(node.view(), mesh, status);
    return status.text();
  });
  mesh.set_round_trips([&](RobotIndex robot) {
    const Peer* peer = node.view().peers.find(robot);
    return peer != nullptr && peer->incarnation != 0 ? 2 * peer->delay_s : kUnlimited;
  });
}

Attendance::~Attendance() {
  mesh_.serve_operator({});
  mesh_.set_round_trips({});
}

}  // namespace cbfnet::detail
