#pragma once

#include <cbfnet/node.hpp>

#include "link/order.hpp"

// The operator asks each robot on the robot's own port, and the answer is the robot's status as JSON. A
// request is one of
//   status
//   roster             the answer also holds the roster, and the bodies that the robot knows of
//   take ROSTER
//   resume NAME COUNT
//   trust              ends a measurement alarm
//   stop NAME
// The stop is frozen, so that any release can stop any other: its whole frame, and the keys `id`, `stopped`,
// `stop` and `stored` of its answer. The rest may change.
namespace cbfnet::detail {

class Mesh;
struct Envelope;

inline constexpr std::string_view kStatusRequest = "status";
inline constexpr std::string_view kRosterRequest = "roster";
inline constexpr std::string_view kTakeRequest = "take ";
inline constexpr std::string_view kTrustRequest = "trust";
inline constexpr std::string_view kStopRequest = "stop ";
std::string stop_request(std::uint64_t name);
std::string resume_request(const OperatorOrder& resume);

/// While it lives, the mesh answers the operator for the node, and knows the node's round trips. An operator
/// with another fleet file can stop the robot, but not let it go on.
class OperatorServer {
 public:
  /// All three must outlive it.
  OperatorServer(Mesh& mesh, Node& node, const std::uint64_t& missed_deadlines);
  ~OperatorServer();
  OperatorServer(const OperatorServer&) = delete;
  OperatorServer& operator=(const OperatorServer&) = delete;

  /// Gives the mesh the addresses and keys of the node's roster, if that has changed.
  void follow_roster();

 private:
  std::string answer(const Envelope& request);

  Mesh& mesh_;
  Node& node_;
  const std::uint64_t& missed_deadlines_;
  std::uint64_t roster_version_{};
};

}  // namespace cbfnet::detail
