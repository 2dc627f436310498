#include "transport/operator.hpp"

#include <fmt/core.h>

#include <charconv>
#include <zmq.hpp>

#include "files/json.hpp"
#include "node/core.hpp"
#include "transport/limits.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::int64_t kMaxAnswerBytes = 65536;

std::optional<CurveKey> operator_secret(const Fleet& fleet, const std::filesystem::path& key_file) {
  if (public_keys_of(fleet).empty()) return {};
  if (key_file.empty()) throw BadInput("the fleet has keys, so give the operator's: --key operator.key");
  const CurveKey secret = read_secret_key(key_file);
  if (key_from_hex(fleet.operator_key) != public_key_of(secret)) {
    throw BadInput(fmt::format("operator_key: does not belong to the secret key in {}", key_file.string()));
  }
  return secret;
}

}  // namespace

std::string answer_operator(std::string_view request, NodeCore& node, std::uint64_t missed_deadlines) {
  std::uint64_t given = 0;
  std::from_chars(request.data(), request.data() + request.size(), given);
  node.obey(given);

  const Decision& decision = node.decision();
  const View& view = node.view();
  JsonObject json;
  json.add("status", json_string(to_string(decision.status))).add("reason", json_string(decision.reason));
  json.add("stopped", view.order % 2 == 1 ? "true" : "false").add("margin", json_number(decision.margin));
  json.add("missed_deadlines", std::to_string(missed_deadlines));
  if (!node.guard().located()) return json.text();

  int peers = 0;
  double loss = 0;
  double clock_error_s = 0;
  double round_trip_s = 0;
  for (const auto& peer : view.peers) {
    if (!peer->in_use) continue;
    ++peers;
    loss = std::max(loss, peer->loss);
    clock_error_s = std::max(clock_error_s, peer->seen_error_s);
    round_trip_s = std::max(round_trip_s, 2 * peer->delay_s);
  }
  json.add("position", json_vector(view.own.motion.position())).add("peers", std::to_string(peers));
  json.add("loss", json_number(loss)).add("clock_offset", json_number(clock_error_s));
  return json.add("round_trip", json_number(round_trip_s)).text();
}

std::uint64_t order_to(bool stop) {
  return 2 * static_cast<std::uint64_t>(1000 * wall_clock_s()) + (stop ? 1 : 0);
}

std::vector<std::string> ask_fleet(const Fleet& fleet, const std::filesystem::path& key_file,
                                   std::uint64_t order, double patience_s) {
  const FleetSettings settings(fleet);
  const std::optional<CurveKey> secret = operator_secret(fleet, key_file);
  const std::vector<CurveKey> keys = public_keys_of(fleet);
  const std::vector<std::optional<Address>> addresses = addresses_of(fleet);
  require_descriptors(descriptors_for(settings.size()), settings.size());
  zmq::context_t context(1, static_cast<int>(settings.size()) + 16);
  std::vector<zmq::socket_t> sockets;
  const std::string request = std::to_string(order);
  std::string frame;
  for (RobotIndex robot = 0; robot < settings.size(); ++robot) {
    if (!addresses[robot])
      throw BadInput(fmt::format("robot {}: address: it has none to ask", fleet.robots[robot].id));
    zmq::socket_t& socket = sockets.emplace_back(context, zmq::socket_type::dealer);
    socket.set(zmq::sockopt::linger, 0);
    socket.set(zmq::sockopt::maxmsgsize, kMaxAnswerBytes);
    socket.set(zmq::sockopt::ipv6, addresses[robot]->is_ipv6());
    if (secret) {
      const CurveKey own = public_key_of(*secret);
      socket.set(zmq::sockopt::curve_serverkey, zmq::buffer(keys[robot]));
      socket.set(zmq::sockopt::curve_publickey, zmq::buffer(own));
      socket.set(zmq::sockopt::curve_secretkey, zmq::buffer(*secret));
    }
    socket.connect(addresses[robot]->text());
    encode({.version = kOperatorVersion,
            .fleet = settings.fingerprint,
            .from = static_cast<RobotIndex>(settings.size()),
            .to = robot,
            .message = request},
           frame);
    socket.send(zmq::buffer(frame), zmq::send_flags::dontwait);
  }
  const double last_s = uptime_s() + patience_s;
  std::vector<std::string> answers;
  for (zmq::socket_t& socket : sockets) {
    socket.set(zmq::sockopt::rcvtimeo,
               static_cast<int>(1000 * std::clamp(last_s - uptime_s(), 0.0, patience_s)));
    zmq::message_t answer;
    answers.push_back(socket.recv(answer) ? answer.to_string() : "");
  }
  return answers;
}

}  // namespace cbfnet::detail
