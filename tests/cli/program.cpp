#include "tests/cli/program.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

namespace cbfnet::test {

Program::Program(const std::filesystem::path& folder, std::vector<std::string> arguments, Limits limits) {
  arguments.insert(arguments.begin(), CBFNET_BIN_DIR "/cbfnet");
  std::vector<char*> words(arguments.size() + 1, nullptr);
  for (std::size_t k = 0; k < arguments.size(); ++k) words[k] = arguments[k].data();
  const std::filesystem::path out = streams_.path() / "out";
  const std::filesystem::path err = streams_.path() / "err";
  pid_ = ::fork();
  if (pid_ < 0) throw std::runtime_error("fork failed");
  if (pid_ > 0) return;
  ::setpgid(0, 0);
  ::dup2(::open(out.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDOUT_FILENO);
  ::dup2(::open(err.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600), STDERR_FILENO);
  const rlimit file{limits.file_bytes, limits.file_bytes};
  const rlimit memory{limits.memory_bytes, limits.memory_bytes};
  ::setrlimit(RLIMIT_FSIZE, &file);
  ::setrlimit(RLIMIT_AS, &memory);
  if (::chdir(folder.c_str()) == 0) ::execv(words[0], words.data());
  ::_exit(127);
}

Program::~Program() {
  if (pid_ < 0) return;
  ::kill(pid_, SIGKILL);
  ::waitpid(pid_, nullptr, 0);
}

void Program::await_notice(std::string_view text) const {
  for (int tries = 0; streams_.read("err").find(text) == std::string::npos; ++tries) {
    if (tries == 6000) throw std::runtime_error("the notice never came: " + streams_.read("err"));
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

void Program::signal(int number) const {
  if (pid_ > 0) ::kill(-pid_, number);
}

std::vector<pid_t> Program::children() const {
  std::vector<pid_t> found;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    const std::string parent = "\nPPid:\t" + std::to_string(pid_) + '\n';
    const std::string name = entry.path().filename().string();
    if (name.find_first_not_of("0123456789") != std::string::npos) continue;
    if (text_of(entry.path() / "status").find(parent) != std::string::npos) found.push_back(std::stoi(name));
  }
  return found;
}

Outcome Program::wait() {
  int status = 0;
  ::waitpid(pid_, &status, 0);
  pid_ = -1;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), streams_.read("out"),
          streams_.read("err")};
}

}  // namespace cbfnet::test
