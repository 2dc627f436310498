#pragma once

#include <filesystem>
#include <span>
#include <string_view>

namespace cbfnet::detail {

/// Makes the first of `PREFIX1`, `PREFIX2` and so on that does not exist. Throws filesystem_error.
std::filesystem::path new_numbered_folder(const std::filesystem::path& prefix);

/// The one way in which a command frees a name in a folder: what has the name is moved to a new
/// `cbfnet-earlier-N` in that folder, and standard error says so. A symbolic link is moved, and not followed.
/// Nothing is deleted. Its functions throw filesystem_error.
class EarlierFiles {
 public:
  explicit EarlierFiles(std::filesystem::path folder = {}) : folder_(std::move(folder)) {}

  /// Moves those of `names` that exist, in order. They are relative to the folder. `what` describes them to
  /// the user.
  void move_aside(std::span<const std::filesystem::path> names, std::string_view what);
  /// A subfolder becomes a `cbfnet-earlier-N` of its own.
  void move_folder_aside(const std::filesystem::path& name, std::string_view what);
  /// Gives the file `fresh` this name in the folder. An earlier file is moved aside, unless it has the same
  /// bytes.
  void put_in_place(const std::filesystem::path& fresh, const std::filesystem::path& name);

 private:
  std::filesystem::path folder_;
  std::filesystem::path aside_;  ///< Empty until something is moved.
};

}  // namespace cbfnet::detail
