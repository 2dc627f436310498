#pragma once

#include <cbfnet/types.hpp>
#include <exception>
#include <string>

namespace cbfnet::detail {

/// A failure of the user's own rule or guidance. The step goes on to its failsafe stop, and throws this
/// afterwards.
struct OwnFault {
  std::string text;
  std::exception_ptr cause{};  ///< If the user's code threw.

  /// Call it in a handler.
  static OwnFault caught(const std::string& whose) {
    try {
      throw;
    } catch (const std::exception& error) {
      const std::string_view what = error.what();
      return {whose + " failed: " + std::string(what.substr(0, what.find('\n'))), std::current_exception()};
    } catch (...) {
      return {whose + " failed", std::current_exception()};
    }
  }

  /// As BadInput, with the cause nested.
  [[noreturn]] void raise() const {
    if (!cause) throw BadInput(text);
    try {
      std::rethrow_exception(cause);
    } catch (...) {
      std::throw_with_nested(BadInput(text));
    }
  }
};

}  // namespace cbfnet::detail
