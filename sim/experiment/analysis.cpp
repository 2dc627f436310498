#include "sim/experiment/analysis.hpp"

#include <fmt/core.h>

#include <cbfnet/types.hpp>
#include <cstdlib>

#include "sim/launcher/child.hpp"

namespace cbfnet::detail {
namespace {

std::string interpreter() {
  const char* const given = std::getenv("CBFNET_PYTHON");
  return given != nullptr ? given : "/usr/bin/python3";
}

/// Returns the wait status.
int run_analysis(std::vector<std::string> arguments) {
  const auto prefix = std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
  arguments.insert(arguments.begin(), {interpreter(), "-B", prefix / "share/cbfnet/analysis"});
  return Child(std::move(arguments), {}).wait();
}

}  // namespace

void require_analysis() {
  if (const int status = run_analysis({}); status != 0) {
    throw MachineFailure(fmt::format(
        "tables and plots need Python with matplotlib and SciPy, but {} {}. Run `sudo apt install "
        "python3-matplotlib python3-scipy`, or set CBFNET_PYTHON to the path of a Python that has them",
        interpreter(), describe_end(status)));
  }
}

bool analyse(const std::string& study, const std::filesystem::path& folder, std::size_t runs) {
  return run_analysis({study, folder, std::to_string(runs)}) == 0;
}

}  // namespace cbfnet::detail
