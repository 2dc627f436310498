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

}  // namespace

RecordFolder::RecordFolder(fs::path path) : path_(std::move(path)) {
  try {
    created_ = path_.empty() || fs::create_directories(path_);
    if (path_.empty()) path_ = new_numbered_folder("cbfnet-run-");
    earlier_ = EarlierFiles(path_);
    lock_ = Descriptor(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (lock_.get() < 0) fail(path_, {errno, std::generic_category()});
    // Any other error means a file system without locks, which is no reason to refuse the run.
    if (::flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      throw MachineFailure(fmt::format("{}: another run is writing its record here", path_.string()));
    }
    earlier_.move_folder_aside(kDraft, "what an unfinished run left");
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

void RecordFolder::publish(std::vector<fs::path> earlier) {
  keep_draft_ = true;
  try {
    const std::string_view what =
        earlier.empty() ? "files that have the record's names" : "the earlier record";
    earlier.insert(earlier.begin(), kSummary);
    std::vector<fs::path> names;
    for (const auto& entry : fs::recursive_directory_iterator(draft())) {
      const fs::path name = entry.path().lexically_relative(draft());
      // A folder that is there already is shared, as it may hold files of the user's.
      if (!entry.is_directory() || !fs::is_directory(fs::symlink_status(path_ / name)))
        earlier.push_back(name);
      if (!entry.is_directory() && name != kSummary) names.push_back(name);
    }
    names.emplace_back(kSummary);
    earlier_.move_aside(earlier, what);
    for (const fs::path& name : earlier) {
      if (name.has_parent_path()) ::rmdir((path_ / name.parent_path()).c_str());  // Only if it is empty.
    }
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
    for (const fs::directory_entry& file : files) earlier_.put_in_place(file.path(), file.path().filename());
  } catch (const fs::filesystem_error& error) {
    keep_draft_ = true;
    throw MachineFailure(fmt::format("{}: {}; the new files are in {}", error.path1().string(),
                                     error.code().message(), draft().string()));
  }
}

}  // namespace cbfnet::detail
