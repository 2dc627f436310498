#include "sim/launcher/process_group.hpp"

#include <fmt/core.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <sstream>
#include <thread>

#include "transport/limits.hpp"

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

constexpr double kGlanceSeconds = 0.1;
/// A process closes its channel a moment before it can be seen to have ended.
constexpr double kDyingSeconds = 0.002;
constexpr std::size_t kMaxShownIdBytes = 256;

/// The agents share the processors, so a larger fleet is given longer.
double patience_for(std::size_t robots) { return 10 + 0.2 * static_cast<double>(robots); }

bool is_program(const fs::path& file) {
  std::error_code ignored;
  return fs::is_regular_file(file, ignored) && ::access(file.c_str(), X_OK) == 0;
}

std::string find_agent() {
  if (const char* const given = std::getenv("CBFNET_AGENT")) {
    if (!is_program(given)) throw MachineFailure(fmt::format("CBFNET_AGENT: \"{}\" is not a program", given));
    return given;
  }
  std::error_code ignored;
  const fs::path here = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  std::vector<fs::path> folders{here, here.parent_path() / "bin"};
  const char* const path = std::getenv("PATH");
  std::istringstream entries(path != nullptr ? path : "");
  for (std::string entry; std::getline(entries, entry, ':');) folders.emplace_back(entry);
  for (const fs::path& folder : folders) {
    if (folder.is_absolute() && is_program(folder / "cbfnet-agent")) return folder / "cbfnet-agent";
  }
  throw MachineFailure(
      fmt::format("cannot find cbfnet-agent in {} or on PATH; set CBFNET_AGENT to its path", here.string()));
}

}  // namespace

ProcessGroup::ProcessGroup(std::vector<std::string> ids, const std::vector<std::optional<Address>>& addresses,
                           std::size_t most_peers)
    : ids_(std::move(ids)), program_(find_agent()), patience_s_(patience_for(ids_.size())) {
  const std::size_t robots = ids_.size();
  require_processes(robots);
  require_descriptors(std::max(descriptors_for(most_peers), descriptors_for(0) + 2 * robots), robots);
  listeners_.resize(robots);
  for (const bool given : {true, false}) {  // A free port must not be one that is given.
    for (RobotIndex robot = 0; robot < robots; ++robot) {
      if (addresses[robot].has_value() == given)
        listeners_[robot] = listen_on(addresses[robot].value_or(Address{}), ids_[robot]);
    }
  }
  agents_.resize(robots);
  for (RobotIndex robot = 0; robot < robots; ++robot) start(robot);
}

ProcessGroup::~ProcessGroup() {
  for (const auto& agent : agents_) {
    if (agent) agent->process.signal(SIGKILL);  // All at once; each Child then waits.
  }
}

void ProcessGroup::start(RobotIndex robot) {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    fail(robot, "could not be given a channel: " + std::generic_category().message(errno));
  }
  Descriptor ours(ends[0]);
  const Descriptor theirs(ends[1]);
  const std::array inherited{theirs.get(), listeners_[robot].socket.get()};
  // The id is there for `ps` alone: the agent learns who it is from its assignment.
  Child process({program_, "--launched", std::to_string(inherited[0]), std::to_string(inherited[1]), "--id",
                 ids_[robot].substr(0, kMaxShownIdBytes)},
                inherited);
  agents_[robot] = std::make_unique<Agent>(Agent{Channel(std::move(ours)), std::move(process)});
}

void ProcessGroup::restart(RobotIndex robot) {
  agents_[robot].reset();
  start(robot);
}

// If a send fails, listening finds the cause.

void ProcessGroup::assign(Channel::Kind kind, const Assignment& assignment) {
  agents_[assignment.self]->channel.send(kind, pack(assignment), patience_s_);
}

void ProcessGroup::tell(RobotIndex robot, std::string_view order) {
  agents_[robot]->channel.send(Channel::Kind::order, order, patience_s_);
}

std::optional<Channel::Frame> ProcessGroup::listen_to(RobotIndex robot) {
  Channel& channel = agents_[robot]->channel;
  if (const std::optional<Channel::Frame> frame = channel.receive(kGlanceSeconds)) {
    if (frame->kind == Channel::Kind::failure) fail(robot, fmt::format("failed: {}", frame->body));
    waited_s_ = 0;
    return frame;
  }
  if (channel.closed()) std::this_thread::sleep_for(std::chrono::duration<double>(kDyingSeconds));
  // Glances are counted instead of reading a clock, so that time spent suspended is not held against an
  // agent.
  waited_s_ += channel.closed() ? kDyingSeconds : kGlanceSeconds;
  if (waited_s_ > patience_s_) fail_as_stuck(robot);
  return {};
}

std::optional<int> ProcessGroup::killed_by(RobotIndex robot) {
  const std::optional<int> status = agents_[robot]->process.ended();
  if (!status) return {};
  constexpr std::array kRequestsToEnd{SIGKILL, SIGTERM, SIGINT, SIGHUP};
  if (WIFSIGNALED(*status) && std::ranges::count(kRequestsToEnd, WTERMSIG(*status)) > 0)
    return WTERMSIG(*status);
  while (const std::optional<Channel::Frame> frame = agents_[robot]->channel.receive(0)) {
    if (frame->kind == Channel::Kind::failure) fail(robot, fmt::format("failed: {}", frame->body));
  }
  fail(robot, describe_end(*status));
}

void ProcessGroup::require_all_alive() {
  for (RobotIndex robot = 0; robot < agents_.size(); ++robot) {
    if (const std::optional<int> signal = killed_by(robot))
      fail(robot, fmt::format("was killed by signal {}", *signal));
  }
}

void ProcessGroup::fail(RobotIndex robot, std::string_view what) const {
  throw MachineFailure(fmt::format("the agent of robot {} {}", ids_[robot], what));
}

void ProcessGroup::fail_as_stuck(RobotIndex awaited) const {
  fail(awaited,
       fmt::format("reported nothing for {:.0f} s: it is stuck, or waits for one that is", patience_s_));
}

}  // namespace cbfnet::detail
