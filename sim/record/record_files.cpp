#include "sim/record/record_files.hpp"

#include <fmt/core.h>

#include "agents/output_file.hpp"

namespace cbfnet::detail {

namespace fs = std::filesystem;

std::string RecordFile::name_to_write(const fs::path& folder) const {
  std::string name = fmt::format("{}.{}", stem, ending);
  const bool usable = !name_is_taken(folder / name) || file_begins_with(folder / name, first_line);
  return usable ? name : fmt::format("{}.cbfnet.{}", stem, ending);
}

fs::path RecordFile::find(const fs::path& folder) const {
  const fs::path usual = folder / fmt::format("{}.{}", stem, ending);
  const fs::path aside = folder / fmt::format("{}.cbfnet.{}", stem, ending);
  return !file_begins_with(usual, first_line) && file_begins_with(aside, first_line) ? aside : usual;
}

}  // namespace cbfnet::detail
