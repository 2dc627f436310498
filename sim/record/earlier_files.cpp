#include "sim/record/earlier_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <fstream>

#include "agents/output_file.hpp"

namespace cbfnet::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kEarlierPrefix = "cbfnet-earlier-";

void tell_of_move(std::string_view what, const fs::path& place) {
  std::fputs(fmt::format("cbfnet: moving {} to {}\n", what, place.string()).c_str(), stderr);
}

bool has_same_bytes(const fs::path& earlier, const fs::path& fresh) {
  if (!fs::is_regular_file(fs::symlink_status(earlier))) return false;
  std::ifstream first(earlier, std::ios::binary);
  std::ifstream second(fresh, std::ios::binary);
  using Bytes = std::istreambuf_iterator<char>;
  return first && second && std::equal(Bytes(first), Bytes(), Bytes(second), Bytes());
}

}  // namespace

fs::path new_numbered_folder(const fs::path& prefix) {
  constexpr int kMaxFolders = 100'000;
  // Making a folder is atomic, so commands that start together get one each.
  for (int number = 1; number <= kMaxFolders; ++number) {
    fs::path path = fmt::format("{}{}", prefix.string(), number);
    if (!name_is_taken(path) && fs::create_directory(path)) return path;
  }
  throw MachineFailure(
      fmt::format("there are {} folders {}N already; give another --out", kMaxFolders, prefix.string()));
}

void EarlierFiles::move_aside(std::span<const fs::path> names, std::string_view what) {
  const auto any_in = [&](const fs::path& folder) {
    return std::ranges::any_of(names, [&](const fs::path& name) { return name_is_taken(folder / name); });
  };
  if (!any_in(folder_)) return;
  if (aside_.empty() || any_in(aside_)) aside_ = new_numbered_folder(folder_ / kEarlierPrefix);
  tell_of_move(what, aside_);  // First, so that the user knows even if the command is killed half way.
  for (const fs::path& name : names) {
    if (!name_is_taken(folder_ / name)) continue;
    fs::create_directories((aside_ / name).parent_path());
    fs::rename(folder_ / name, aside_ / name);
  }
}

void EarlierFiles::move_folder_aside(const fs::path& name, std::string_view what) {
  if (!fs::is_directory(fs::symlink_status(folder_ / name))) return move_aside({&name, 1}, what);
  if (fs::is_empty(folder_ / name)) return;
  const fs::path place = new_numbered_folder(folder_ / kEarlierPrefix);
  tell_of_move(what, place);
  fs::rename(folder_ / name, place);
}

void EarlierFiles::put_in_place(const fs::path& fresh, const fs::path& name) {
  if (has_same_bytes(folder_ / name, fresh)) {
    fs::remove(fresh);
    return;
  }
  move_aside({&name, 1}, "the earlier " + name.string());
  fs::rename(fresh, folder_ / name);
}

}  // namespace cbfnet::detail
