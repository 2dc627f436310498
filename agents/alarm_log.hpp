#pragma once

#include <cbfnet/node.hpp>
#include <string>
#include <string_view>

namespace cbfnet::detail {

/// Says why a robot brakes, or is held back by its network, once for each episode.
class AlarmLog {
 public:
  static constexpr std::string_view kBraking = "braking: ", kHeldBack = "held back: ";

  /// After each step: a line for the log, or nothing.
  std::string_view news(const Node& node);
  /// The latest reason, while its episode lasts.
  [[nodiscard]] const std::string& current() const { return line_; }

 private:
  std::string line_, logged_;
  double alarmed_s_{}, logged_s_{};
};

}  // namespace cbfnet::detail
