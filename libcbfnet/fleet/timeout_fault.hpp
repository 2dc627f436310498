#pragma once

#include <cbfnet/fleet.hpp>

namespace cbfnet::detail {

struct TimeoutFault {
  std::string_view key;
  std::string complaint;
};

/// The first timeout that is out of bounds, by key so that a reader can give its line. The rates must be
/// valid.
std::optional<TimeoutFault> timeout_fault(const Fleet& fleet);

}  // namespace cbfnet::detail
