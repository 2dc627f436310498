#pragma once

#include <cbfnet/scenario.hpp>
#include <string>
#include <string_view>

namespace cbfnet::detail {

/// `load_scenario` and `load_snapshot` for a file's bytes. Errors begin with `source_name`, and a map's
/// file is relative to it.
Scenario parse_scenario(std::string_view text, const std::string& source_name);
Snapshot parse_snapshot(std::string_view text, const std::string& source_name);

/// For an operator's commands. It lets a start lie inside a wall, which must not keep a fleet from stopping.
Fleet load_running_fleet(const std::filesystem::path& file);

}  // namespace cbfnet::detail
