#pragma once

#include <filesystem>
#include <string>

// Statistics and plots are the work of the Python program in analysis/. It is installed in share/cbfnet, and
// runs on $CBFNET_PYTHON, or else on the system's Python.
namespace cbfnet::detail {

/// Throws MachineFailure, with what to install, unless that program can run. Call it before any long work.
void require_analysis();

/// Reads a study's CSV files in the folder, and adds its tallies, tables and plots there. Returns whether it
/// succeeded. If not, Python has given the cause on the standard error.
[[nodiscard]] bool analyse(const std::string& study, const std::filesystem::path& folder, std::size_t runs);

}  // namespace cbfnet::detail
