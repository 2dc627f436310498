#include "agents/launched.hpp"

#include <fmt/core.h>

#include "agents/channel.hpp"
#include "agents/channel_format.hpp"
#include "agents/launched_robot.hpp"
#include "agents/settle.hpp"
#include "files/parse.hpp"

namespace cbfnet::detail {
namespace {

using Kind = Channel::Kind;

std::optional<Channel::Frame> next_frame(Channel& channel) {
  while (!channel.closed()) {
    if (auto frame = channel.receive(kUnlimited)) return frame;
  }
  return {};
}

void report(Channel& channel, Kind kind, std::string_view body) {
  if (!channel.send(kind, body, kUnlimited)) throw MachineFailure("the launcher has gone");
}

Mesh::Settings mesh_settings(const Assignment& assignment) {
  Mesh::Settings settings{assignment.self, assignment.fleet, assignment.peers};
  settings.log = [self = assignment.self](std::string_view line) {
    std::fputs(fmt::format("cbfnet-agent: robots[{}]: {}\n", self, line).c_str(), stderr);
  };
  if (assignment.public_keys.empty()) return settings;
  settings.keys = Keyring{key_from_hex(assignment.secret_key).value(), {}};
  for (const std::string& key : assignment.public_keys)
    settings.keys->robots.push_back(key_from_hex(key).value());
  return settings;
}

void serve(Channel& channel, Descriptor listener) {
  const std::optional<Channel::Frame> frame = next_frame(channel);
  if (!frame) throw MachineFailure("the launcher has gone");
  const Assignment assignment = unpack_assignment(frame->body);
  EventLoop loop;
  Mesh mesh(loop, std::move(listener), mesh_settings(assignment));
  if (frame->kind == Kind::brief) {
    const auto show_life = [&] { report(channel, Kind::progress, {}); };
    report(channel, Kind::settlement,
           pack(settle_with_peers(unpack_brief(assignment.task), mesh, show_life)));
  } else {
    const auto mission =
        std::make_shared<const Mission>(parse_scenario(assignment.task, "the launcher's scenario"));
    if (mission->rules->fingerprint != assignment.fleet) {
      throw MachineFailure(
          "it derives other settings than the launcher: use cbfnet and cbfnet-agent from one build");
    }
    run_launched_robot(mission, assignment, channel, loop, mesh);
  }
  while (next_frame(channel)) {
    // Slower peers may still need what is in the mesh's queues.
  }
}

}  // namespace

int run_launched(Descriptor channel_socket, Descriptor listener) {
  Channel channel(std::move(channel_socket));
  try {
    serve(channel, std::move(listener));
    return 0;
  } catch (const std::exception& error) {
    channel.send(Kind::failure, error.what(), 1);
    return 3;
  }
}

}  // namespace cbfnet::detail
