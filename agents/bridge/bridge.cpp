#include "agents/bridge/bridge.hpp"

#include <fmt/core.h>

#include <zmq_addon.hpp>

#include "agents/bridge/bridge_message.hpp"
#include "agents/log.hpp"
#include "agents/simulated/simulated_robot.hpp"
#include "agents/trajectory_file.hpp"
#include "guidance/steer.hpp"
#include "transport/networked_node.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::int64_t kMaxRequestBytes = 1 << 20U;
constexpr int kMaxWaiting = 16;
/// The part of a step for which the driver's request is awaited.
constexpr double kGrace = 0.25;

/// The driver's side of the agent.
class Driver {
 public:
  Driver(const std::string& address, bool insecure) : socket_(context_, zmq::socket_type::router) {
    std::string endpoint = address;
    if (!address.starts_with("ipc://")) {
      const Address tcp = parse_address(address);
      if (!tcp.is_loopback() && !insecure)
        throw BadInput(
            "--bridge: has no keys, so it must be on loopback or ipc://, or else needs --insecure");
      endpoint = tcp.text();
      socket_.set(zmq::sockopt::ipv6, tcp.is_ipv6());
    }
    socket_.set(zmq::sockopt::linger, 0);
    socket_.set(zmq::sockopt::rcvhwm, kMaxWaiting);
    socket_.set(zmq::sockopt::sndhwm, kMaxWaiting);
    socket_.set(zmq::sockopt::maxmsgsize, kMaxRequestBytes);
    try {
      socket_.bind(endpoint);
    } catch (const zmq::error_t& error) {
      throw MachineFailure(fmt::format("--bridge: cannot listen on {}: {}", address, error.what()));
    }
  }

  /// The newest request, if one is there or comes in time.
  std::optional<std::string> listen(double patience_s) {
    socket_.set(zmq::sockopt::rcvtimeo, static_cast<int>(std::ceil(1000 * patience_s)));
    std::optional<std::string> newest;
    try {
      for (zmq::multipart_t message;
           std::ssize(askers_) < kMaxWaiting && message.recv(socket_, newest ? ZMQ_DONTWAIT : 0);) {
        newest = message.remove().to_string();
        askers_.push_back(std::exchange(message, {}));
      }
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) throw;
    }
    return newest;
  }

  /// To everyone who has asked since the last reply.
  void reply(const std::string& text) {
    for (zmq::multipart_t& route : askers_) {
      route.addstr(text);
      route.send(socket_, ZMQ_DONTWAIT);
    }
    askers_.clear();
  }

 private:
  zmq::context_t context_;
  zmq::socket_t socket_;
  std::vector<zmq::multipart_t> askers_;
};

/// Logs why the robot brakes, and records it.
class Diary {
 public:
  Diary(const Mission& mission, const AgentOptions& options, RobotIndex self, Log log)
      : mission_(mission), log_(std::move(log)) {
    if (!options.out.empty())
      file_.emplace(options.out, options.id, self, mission.settings->fleet.rate, log_);
  }

  void add(const NetworkedNode& networked, const Decision& decision) {
    if (decision.status == Status::braking && decision.reason != reason_) log_("braking: " + decision.reason);
    if (decision.status != Status::infeasible)
      reason_ = decision.status == Status::braking ? decision.reason : "";
    if (!file_ || !networked.guard().located()) return;
    StepRecord record{.input = decision.input, .margin = decision.margin, .status = decision.status};
    Vector state = networked.guard().state();
    move_body(mission_, networked.self(), networked.last_step() + 1, state, record);
    file_->add(record);
  }

 private:
  const Mission& mission_;
  Log log_;
  std::optional<OwnTrajectory> file_;
  std::string reason_;
};

}  // namespace

void run_bridge(const AgentOptions& options) {
  const Mission mission(load_scenario(options.scenario));
  const Log log = log_as(options.id);
  for (const std::string& warning : warnings(mission.scenario.fleet)) log("warning: " + warning);
  NetworkedNode networked(mission.scenario.fleet, options.id, options.access, log);
  Driver driver(options.bridge, options.access.insecure);
  Diary diary(mission, options, networked.self(), log);
  log("listening for its driver on " + options.bridge);

  const FleetSettings& settings = networked.settings();
  Point goal = mission.scenario.tasks[networked.self()].goal;
  Steer steer(settings, networked.self(), goal, mission.goal_tolerance);
  std::optional<Vector> nominal;
  const auto propose = [&](NodeCore& node) {
    if (nominal) return node.propose(*nominal);
    const Steer::Wish wish = steer.wish(node);
    node.propose(wish.wanted, wish.request);
  };
  BridgeRequest request;
  while (true) {
    std::string error;
    request.state.resize(0);  // Tracked bodies stay where they were last seen.
    try {
      if (const auto text = driver.listen(kGrace * settings.step_s))
        request = read_request(*text, settings.fleet, networked.self());
    } catch (const BadInput& complaint) {
      error = complaint.what();
    }
    if (request.nominal || request.goal) nominal = request.nominal;
    if (request.goal && *request.goal != goal) steer.set_goal(goal = *request.goal);
    const Decision& decision = networked.step(request.state, request.tracked, propose);
    driver.reply(reply_text(decision, error));
    diary.add(networked, decision);
  }
}

}  // namespace cbfnet::detail
