#include "agents/bridge/bridge.hpp"

#include <fmt/core.h>

#include <zmq_addon.hpp>

#include "agents/alarm_log.hpp"
#include "agents/bridge/bridge_message.hpp"
#include "agents/bridge/socket_file.hpp"
#include "agents/log.hpp"
#include "agents/record_body.hpp"
#include "agents/shutdown.hpp"
#include "agents/trajectory_file.hpp"
#include "transport/networked_node.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::int64_t kMaxRequestBytes = 1 << 20U;
constexpr int kMaxWaiting = 16;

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
    // A name that starts with @ is no file, and the kernel gives it to one socket only.
    constexpr std::string_view kScheme = "ipc://";
    const bool is_file = address.starts_with(kScheme) && !address.starts_with("ipc://@");
    Descriptor listener = is_file ? listen_on_path(address.substr(kScheme.size())) : Descriptor();
    try {
      socket_.set(zmq::sockopt::use_fd, listener.get());
      socket_.bind(endpoint);
      listener.release();
    } catch (const zmq::error_t& error) {
      throw MachineFailure(fmt::format("--bridge: cannot listen on {}: {}", address, error.what()));
    }
  }

  /// It signals a request only after `listen` has found none.
  [[nodiscard]] int descriptor() const { return socket_.get(zmq::sockopt::fd); }

  /// The newest request, if one is there.
  std::optional<std::string> listen() {
    std::optional<std::string> newest;
    try {
      for (zmq::multipart_t message;
           std::ssize(askers_) < kMaxWaiting && message.recv(socket_, ZMQ_DONTWAIT);) {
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
      : mission_(mission), self_(self), log_(std::move(log)) {
    if (!options.out.empty())
      file_.emplace(options.out, options.id, self, mission.settings->fleet.rate, log_);
  }

  void add(const Node& node) {
    const Decision& decision = node.decision();
    if (const std::string_view news = alarms_.news(node); !news.empty()) log_(news);
    // Steps count from 1970, so that the records of machines whose wall clocks agree can be merged.
    const Step step = std::llround((wall_origin_s_ + uptime_s()) * mission_.settings->fleet.rate);
    if (!file_ || !node.telemetry().is_located || step == std::exchange(step_, step)) return;
    StepRecord record{.input = decision.input, .margin = decision.margin, .status = decision.status};
    Vector state = node.estimate();
    move_body(mission_, self_, step, state, record);
    file_->add(record);
  }

  /// For `cbfnet identify`. Call it as the input is sent.
  void add_exchange(double measured_s, const Vector& state, const Vector& input) {
    if (!file_) return;
    file_->add(mission_.settings->model(self_),
               {wall_origin_s_ + measured_s, state, wall_origin_s_ + uptime_s(), input});
  }

 private:
  const Mission& mission_;
  RobotIndex self_;
  Log log_;
  std::optional<OwnTrajectory> file_;
  AlarmLog alarms_;
  double wall_origin_s_ = wall_clock_s() - uptime_s();
  Step step_{};
};

const Decision& stand(Node& node, StepTime time, const BridgeRequest& request, std::string_view reason) {
  return node.brake(time, request.state, reason, request.tracked, /*yields=*/true, request.options());
}

const Decision& follow_waypoints(WaypointQueue& waypoints, Node& node, StepTime time,
                                 const BridgeRequest& request) {
  if (waypoints.size() == 0) return stand(node, time, request, "it has no goal and no nominal input");
  const Decision& decision = node.steer(time, request.state, waypoints.next(), request.tracked,
                                        request.options(waypoints.next_heading()));
  const Telemetry now = node.telemetry();
  waypoints.advance(now.is_located && !now.doubts ? std::optional(now.position) : std::nullopt,
                    node.progress());
  return decision;
}

}  // namespace

void run_bridge(const AgentOptions& options) {
  const Mission mission(load_scenario(options.scenario));
  const Log log = log_as(options.id);
  const Fleet& fleet = mission.scenario.fleet;
  NetworkedNode networked(fleet, options.id, options.access, options.state,
                          {.goal_tolerance = mission.goal_tolerance, .log = log});
  const RobotIndex self = fleet.index_of(options.id);
  const double step_s = mission.settings->own_step_s[self];
  Driver driver(options.bridge, options.access.insecure);
  networked.events().watch(driver.descriptor());
  Diary diary(mission, options, self, log);
  log("listening for its driver on " + options.bridge);

  WaypointQueue waypoints(mission.scenario.tasks[self], mission.goal_tolerance);
  std::optional<Vector> nominal;
  std::optional<std::vector<Point>> path;
  std::optional<double> path_heading;
  double nominal_given_s = 0;
  const double lifetime_s = options.nominal_lifetime_s.value_or(std::max(0.5, 3 * step_s));
  BridgeRequest request;
  std::string error;
  double measured_s = 0;
  const auto wants_answer_now = [&] {
    const std::optional<std::string> text = driver.listen();
    if (!text) return false;
    try {
      request = read_request(*text, networked.node().fleet(), self);
      measured_s = uptime_s();
      if (request.nominal) nominal_given_s = measured_s;
      error.clear();
    } catch (const BadInput& complaint) {
      error = complaint.what();  // It is answered with the timing of the last good request.
    }
    if (request.nominal || request.goals || request.path) {
      nominal = request.nominal;
      path = std::exchange(request.path, {});
      path_heading = request.goal_heading;
    }
    if (request.goals) waypoints.replace(*request.goals, request.goal_heading);
    return request.immediate;
  };
  const auto decide = [&](Node& node, StepTime time) -> const Decision& {
    if (!nominal && !path) return follow_waypoints(waypoints, node, time, request);
    waypoints.suspend();
    if (path) return node.follow(time, request.state, *path, request.tracked, request.options(path_heading));
    if (time.now_s > nominal_given_s + lifetime_s)
      return stand(node, time, request, "its nominal input has expired");
    return node.step(time, request.state, *nominal, request.tracked, request.options());
  };
  for (Shutdown shutdown;; shutdown.proceed(networked.node())) {
    error.clear();
    request.points.reset();
    request.state.resize(0);  // Tracked bodies stay where they were last seen.
    measured_s = uptime_s();
    const bool at_once = !networked.await_step_end(wants_answer_now);
    const Decision& decision = networked.decide(measured_s, at_once, decide);
    driver.reply(reply_text(decision, nominal || path ? networked.node().progress() : waypoints.progress(),
                            waypoints, error));
    diary.add_exchange(measured_s, request.state, networked.node().decision().input);
    diary.add(networked.node());
    // The driver's own loop sets the pace, and the agent steps alone only when that is late.
    if (at_once) networked.allow_longer(step_s / 2);
  }
}

}  // namespace cbfnet::detail
