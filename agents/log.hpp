#pragma once

#include <cstdio>
#include <functional>
#include <string>
#include <string_view>

namespace cbfnet::detail {

/// Writes `name: line` to standard error in one piece, so that agents which share it do not mix their lines.
inline std::function<void(std::string_view)> log_as(const std::string& name) {
  return [prefix = name + ": "](std::string_view line) {
    std::fputs((prefix + std::string(line) + '\n').c_str(), stderr);
  };
}

}  // namespace cbfnet::detail
