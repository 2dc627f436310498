#pragma once

#include <boost/test/unit_test.hpp>
#include <cbfnet/types.hpp>
#include <string>

namespace cbfnet::test {

/// With the first `from` changed to `to`.
inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  const std::size_t at = text.find(from);
  BOOST_REQUIRE_MESSAGE(at != std::string::npos, "the text lacks: " << from);
  return text.replace(at, from.size(), to);
}

inline void check_contains(std::string_view text, std::string_view part) {
  BOOST_CHECK_MESSAGE(text.find(part) != std::string_view::npos, "expected: " << part << "\n  in: " << text);
}

/// The message of the `Error` that the action throws.
template <class Error = BadInput, class Action>
std::string complaint_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace cbfnet::test
