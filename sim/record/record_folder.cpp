#include "sim/record/record_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <cbfnet/types.hpp>
#include <cerrno>
#include <vector>

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const fs::path& path, std::error_code cause) {
  const std::string message = fmt::format("{}: cannot hold the record: {}", path.string(), cause.message());
  if (cause == std::errc::not_a_directory || cause == std::errc::file_exists) throw BadInput(message);
  throw MachineFailure(message);
}

/// Making a folder is atomic, so runs that start together get one each.
fs::path new_numbered_folder() {
  constexpr int kMaxFolders = 100'000;
  for (int number = 1; number <= kMaxFolders; ++number) {
    fs::path path = fmt::format("cbfnet-run-{}", number);
    std::error_code error;
    if (fs::create_directory(path, error)) return path;
    if (error && error != std::errc::file_exists) fail(path, error);
  }
  throw MachineFailure(fmt::format("there are {} cbfnet-run folders here already; give --out", kMaxFolders));
}

}  // namespace

RecordFolder::RecordFolder(fs::path path) : path_(std::move(path)) {
  try {
    created_ = path_.empty() || fs::create_directories(path_);
    if (path_.empty()) path_ = new_numbered_folder();
    lock_ = Descriptor(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (lock_.get() < 0) fail(path_, {errno, std::generic_category()});
    // Any other error means a file system without locks, which is no reason to refuse the run.
    if (::flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw MachineFailure(fmt::format("{}: another run is writing its record here", path_.string()));
    }
    fs::remove_all(draft());
    fs::create_directory(draft());
  } catch (const fs::filesystem_error& error) {
    fail(path_, error.code());
  }
}

RecordFolder::~RecordFolder() {
  if (keep_draft_) return;
  std::error_code ignored;
  fs::remove_all(draft(), ignored);
  if (created_) ::rmdir(path_.c_str());  // Only if it is empty.
}

bool RecordFolder::has_record() const {
  std::error_code ignored;
  return fs::exists(path_ / kSummary, ignored);
}

void RecordFolder::publish(const std::vector<fs::path>& outdated) {
  keep_draft_ = true;
  try {
    std::vector<fs::path> names;
    for (const auto& entry : fs::recursive_directory_iterator(draft())) {
      if (entry.is_directory()) continue;
      const fs::path name = entry.path().lexically_relative(draft());
      if (fs::is_directory(path_ / name)) {
        throw fs::filesystem_error("", path_ / name, std::make_error_code(std::errc::is_a_directory));
      }
      if (name != kSummary) names.push_back(name);
    }
    names.emplace_back(kSummary);
    fs::remove(path_ / kSummary);
    for (const fs::path& file : outdated) fs::remove(file);
    if (!outdated.empty()) ::rmdir(outdated.front().parent_path().c_str());  // Only if it is empty.
    for (const fs::path& name : names) {
      if (name.has_parent_path()) fs::create_directory(path_ / name.parent_path());
      fs::rename(draft() / name, path_ / name);
    }
  } catch (const fs::filesystem_error& error) {
    throw MachineFailure(fmt::format("{}: {}; the new record is in {}", error.path1().string(),
                                     error.code().message(), draft().string()));
  }
  keep_draft_ = false;
}

void RecordFolder::publish_files() {
  try {
    const std::vector<fs::directory_entry> files(fs::directory_iterator(draft()), {});
    for (const fs::directory_entry& file : files) fs::rename(file.path(), path_ / file.path().filename());
  } catch (const fs::filesystem_error& error) {
    throw MachineFailure(
        fmt::format("{}: cannot be written: {}", error.path2().string(), error.code().message()));
  }
}

}  // namespace cbfnet::detail
