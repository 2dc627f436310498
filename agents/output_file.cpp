#include "agents/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cbfnet/types.hpp>
#include <cerrno>
#include <fstream>

namespace cbfnet::detail {

OutputFile::OutputFile(std::filesystem::path path)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_.get() < 0) fail();
}

void OutputFile::write(std::string_view text) {
  constexpr std::size_t kBufferBytes = 65536;
  buffer_ += text;
  if (buffer_.size() >= kBufferBytes) flush();
}

void OutputFile::sync() {
  flush();
  if (::fsync(descriptor_.get()) != 0 && errno != EINVAL) fail();  // Some file systems have no fsync.
}

void OutputFile::flush() {
  while (!buffer_.empty()) {
    const ssize_t written = ::write(descriptor_.get(), buffer_.data(), buffer_.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) buffer_.erase(0, static_cast<std::size_t>(written));
  }
}

void OutputFile::fail() const {
  const std::string cause = std::generic_category().message(errno);
  throw MachineFailure(fmt::format("{}: cannot be written: {}", path_.string(), cause));
}

void write_whole(const std::filesystem::path& path, std::string_view text) {
  if (file_begins_with(path, text) && std::filesystem::file_size(path) == text.size()) return;
  OutputFile file(path);
  file.write(text);
  file.sync();
}

bool name_is_taken(const std::filesystem::path& path) {
  std::error_code absent;
  return exists(std::filesystem::symlink_status(path, absent));
}

bool file_begins_with(const std::filesystem::path& path, std::string_view mark) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  std::string beginning(mark.size(), ' ');
  std::ifstream(path).read(beginning.data(), std::ssize(beginning));
  return beginning == mark;
}

}  // namespace cbfnet::detail
