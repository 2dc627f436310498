#pragma once

#include <cbfnet/scenario.hpp>
#include <string>
#include <string_view>

namespace cbfnet::detail {

/// `load_scenario` and `load_snapshot` for a file's bytes. Errors begin with `source_name`.
Scenario parse_scenario(std::string_view text, const std::string& source_name);
Snapshot parse_snapshot(std::string_view text, const std::string& source_name);

}  // namespace cbfnet::detail
