#pragma once

#include <cbfnet/types.hpp>
#include <cstdlib>
#include <filesystem>

namespace cbfnet::bench {

/// It is removed, with all in it, at the end of its scope.
class TemporaryFolder {
 public:
  TemporaryFolder() : path_((std::filesystem::temp_directory_path() / "cbfnet-bench-XXXXXX").string()) {
    if (::mkdtemp(path_.data()) == nullptr) throw MachineFailure("could not make a temporary folder");
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace cbfnet::bench
