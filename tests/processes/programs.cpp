#include "tests/processes/programs.hpp"

#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <fstream>
#include <numbers>
#include <sstream>
#include <thread>

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> through_shell(std::vector<std::string> arguments, const std::string& setup,
                                       const std::string& output) {
  arguments[0] = CBFNET_BIN_DIR "/" + arguments[0];
  arguments.insert(arguments.begin(), {"/bin/sh", "-c", setup + R"(; exec "$@" >"$0" 2>&1)", output});
  return arguments;
}

struct ProcessStat {
  char state = 'X';
  pid_t parent{};
};

ProcessStat stat_of(pid_t process) {
  std::string line;
  std::getline(std::ifstream(fmt::format("/proc/{}/stat", process)), line);
  ProcessStat stat;
  if (!line.empty()) std::istringstream(line.substr(line.rfind(')') + 1)) >> stat.state >> stat.parent;
  return stat;
}

}  // namespace

Program::Program(std::vector<std::string> arguments, const std::string& setup)
    : process_(through_shell(std::move(arguments), setup, folder_.path("output")), {}) {}

int Program::wait() {
  BOOST_REQUIRE_MESSAGE(eventually([&] { return process_.ended().has_value(); }), "it hangs: " + output());
  const int status = process_.ended().value_or(0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

ReservedPort::ReservedPort() : socket(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_in where{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  auto* generic = reinterpret_cast<sockaddr*>(&where);
  socklen_t size = sizeof where;
  const int on = 1;
  BOOST_REQUIRE(::bind(socket.get(), generic, size) == 0 &&
                ::getsockname(socket.get(), generic, &size) == 0 &&
                ::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0);
  address = fmt::format("tcp://127.0.0.1:{}", ntohs(where.sin_port));
}

bool eventually(const std::function<bool()>& holds) {
  for (int glance = 0; glance < 12000; ++glance) {
    if (holds()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return false;
}

std::vector<pid_t> children_of(pid_t parent) {
  std::vector<pid_t> children;
  for (const fs::directory_entry& entry : fs::directory_iterator("/proc")) {
    pid_t process = 0;
    std::istringstream(entry.path().filename()) >> process;
    if (process > 0 && stat_of(process).parent == parent) children.push_back(process);
  }
  return children;
}

bool is_running(pid_t process) {
  const char state = stat_of(process).state;
  return state != 'X' && state != 'Z';
}

bool is_stopped(pid_t process) { return stat_of(process).state == 'T'; }

std::string crossing(std::size_t robots, const std::string& settings, std::span<const ReservedPort> ports) {
  std::string text = settings + "\nrobots:\n";
  const auto count = static_cast<double>(robots);
  const double radius = 1 + count / 8;
  for (std::size_t robot = 0; robot < robots; ++robot) {
    const double from = 2 * std::numbers::pi * static_cast<double>(robot) / count;
    const double to = from + 2.5;
    text += fmt::format(
        "  - {{id: r{}, model: planar_thruster, radius: 0.3, max_accel: {}, max_speed: 1, start: [{:.4f}, "
        "{:.4f}], goal: [{:.4f}, {:.4f}]{}}}\n",
        robot, 1 + 0.5 * static_cast<double>(robot % 3), radius * std::cos(from), radius * std::sin(from),
        radius * std::cos(to), radius * std::sin(to),
        robot < ports.size() ? fmt::format(", address: \"{}\"", ports[robot].address) : "");
  }
  return text;
}

}  // namespace cbfnet::detail
