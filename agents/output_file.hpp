#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "transport/descriptor.hpp"

namespace cbfnet::detail {

/// A new, buffered file. It never replaces a file, or writes through a symbolic link. Every failure is a
/// MachineFailure with its path and the cause.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);

  void write(std::string_view text);
  /// After this, what was written outlives the process.
  void flush();
  /// Returns once everything written is on the disk.
  void sync();

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  Descriptor descriptor_;
  std::string buffer_;
};

/// Writes a new file, and returns once it is on the disk. Writing the same text again does nothing.
void write_whole(const std::filesystem::path& path, std::string_view text);

/// Whether anything has this name, even a symbolic link that leads nowhere.
bool name_is_taken(const std::filesystem::path& path);

/// Tells a file of an earlier record from one of the user's that has the same name.
bool file_begins_with(const std::filesystem::path& path, std::string_view mark);

}  // namespace cbfnet::detail
