#pragma once

#include <cbfnet/fleet.hpp>
#include <filesystem>

#include "transport/resolver.hpp"

namespace cbfnet::detail {

/// The operator's sockets, one to each robot. No robot, name or link delays another.
class OperatorLine {
 public:
  struct Answer {
    RobotIndex robot{};
    std::string text;
  };

  /// Throws BadInput if no robot has an address, or the key is missing or wrong.
  OperatorLine(const Fleet& fleet, const std::filesystem::path& key_file, Lookup lookup = system_lookup);
  ~OperatorLine();
  OperatorLine(const OperatorLine&) = delete;
  OperatorLine& operator=(const OperatorLine&) = delete;

  /// Sends the request as soon as there is a connection, and again until it is answered. It replaces any that
  /// is under way, and an empty one only ends that.
  void ask(RobotIndex robot, std::string_view request);
  /// The answers that have come, after a wait of 20 ms at the most.
  std::vector<Answer> listen();
  /// Why the robot may not have answered.
  [[nodiscard]] std::string trouble_with(RobotIndex robot) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cbfnet::detail
