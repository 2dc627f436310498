#include "transport/state_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <future>

#include "files/text.hpp"
#include "node/memory.hpp"
#include "solver/hash.hpp"
#include "transport/descriptor.hpp"
#include "transport/event_loop.hpp"
#include "transport/quiet_thread.hpp"

namespace cbfnet::detail {
namespace {

/// Returns 0 or an errno. A loss of power leaves the old text or the new.
int replace_durably(const std::filesystem::path& file, std::string_view text) {
  const std::string fresh = file.string() + ".new";
  const Descriptor out(::open(fresh.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOFOLLOW, 0644));
  if (out.get() < 0) return errno;
  while (!text.empty()) {
    const ssize_t written = ::write(out.get(), text.data(), text.size());
    if (written < 0) return errno;
    text.remove_prefix(static_cast<std::size_t>(written));
  }
  if (::fsync(out.get()) != 0 || ::rename(fresh.c_str(), file.c_str()) != 0) return errno;
  const Descriptor folder(::open(file.parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  return ::fsync(folder.get()) == 0 || errno == EINVAL ? 0 : errno;
}

/// A memory card can take longer to write than a control step lasts.
class StateWriter {
 public:
  StateWriter(std::filesystem::path file, std::function<void(std::string_view)> log)
      : file_(std::move(file)), log_(std::move(log)) {}
  ~StateWriter() {
    if (thread_.joinable()) thread_.join();
  }
  StateWriter(const StateWriter&) = delete;
  StateWriter& operator=(const StateWriter&) = delete;

  bool store(std::string_view text) {
    if (thread_.joinable()) {
      if (result_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return false;
      thread_.join();
      const int error = result_.get();
      if (error == 0 && text == text_) return true;
      if (error != 0) retry_s_ = uptime_s() + 1;
      if (error != 0 && error != std::exchange(last_error_, error) && log_)
        log_(fmt::format("cannot write {}: {}; no command is confirmed until it can", file_.string(),
                         std::strerror(error)));
    }
    if (uptime_s() < retry_s_) return false;
    text_ = text;
    promise_ = {};
    result_ = promise_.get_future();
    thread_ = quiet_thread([this] { promise_.set_value(replace_durably(file_, text_)); });
    return false;
  }

 private:
  std::filesystem::path file_;
  std::function<void(std::string_view)> log_;
  std::string text_;
  std::promise<int> promise_;
  std::future<int> result_;
  std::thread thread_;
  double retry_s_{};
  int last_error_{};
};

/// Any id may name a file, and no two name the same.
std::string state_file_name(const Fleet::Robot& robot) {
  constexpr std::size_t kLongest = 100;
  std::string name =
      robot.id + "-" + robot.address.substr(std::min(robot.address.size(), std::strlen("tcp://")));
  std::uint64_t digest = 0;
  for (char& letter : name) {
    digest = mix(digest, static_cast<unsigned char>(letter));
    if (std::isalnum(static_cast<unsigned char>(letter)) == 0 && letter != '.') letter = '-';
  }
  return fmt::format("cbfnet-state-{}-{:08x}.json", name.substr(0, kLongest), digest >> 32U);
}

}  // namespace

std::filesystem::path default_state_folder() {
  for (const auto& [variable, below] :
       {std::pair{"XDG_STATE_HOME", "cbfnet"}, {"HOME", ".local/state/cbfnet"}}) {
    const char* const folder = std::getenv(variable);  // NOLINT(concurrency-mt-unsafe)
    if (folder != nullptr && *folder == '/') return std::filesystem::path(folder) / below;
  }
  throw BadInput("state_dir: it is needed, since neither XDG_STATE_HOME nor HOME is an absolute path");
}

Node node_with_state(const Fleet& fleet, std::string_view id, const std::filesystem::path& folder,
                     NodeOptions options) {
  const Node plain(fleet, id, options);  // So that a fault of the fleet is not laid at the file's door.
  const auto file = std::filesystem::absolute(folder) / state_file_name(fleet.robots[fleet.index_of(id)]);
  // Only a write shows that the disk is not full.
  const std::string probe = fmt::format("{}.{}", file.string(), ::getpid());
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error) error.assign(replace_durably(probe, "\n"), std::generic_category());
  for (const std::string& left : {probe, probe + ".new"}) ::unlink(left.c_str());
  if (error) {
    throw BadInput(fmt::format(
        "{}: cannot keep the robot's state there: {}. Name another folder, with --state DIR or state_dir",
        folder.string(), error.message()));
  }
  options.remember = [writer = std::make_shared<StateWriter>(file, options.log)](std::string_view text) {
    return writer->store(text);
  };
  if (!std::filesystem::exists(file, error)) return {fleet, id, options};
  try {
    options.memory = read_file(file);
    if (options.memory.empty()) throw BadInput("it is empty");
    return {fleet, id, options};
  } catch (const LaterMemory& fault) {
    throw BadInput(
        fmt::format("{}: {}. Run that release or a newer one on this robot", file.string(), fault.what()));
  } catch (const BadInput& fault) {
    throw BadInput(
        fmt::format("{}: is damaged ({}). Delete it, and start the robot within earshot of its fleet",
                    file.string(), fault.what()));
  }
}

}  // namespace cbfnet::detail
