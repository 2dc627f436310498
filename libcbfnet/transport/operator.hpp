#pragma once

#include <cbfnet/node.hpp>

#include "protocol/order.hpp"

// The operator asks each robot on the robot's own port, and the answer is the robot's status as JSON. A
// request is one of
//   0
//   0 roster         the answer also holds the roster, and the bodies that the robot knows of
//   0 take ROSTER
//   TIME stop NAME
//   TIME resume NAME COUNT
// TIME is all that a robot of wire version 1 reads, and all that its operator sends: 2 · the wall clock in
// milliseconds, plus 1 for a stop.
namespace cbfnet::detail {

class Mesh;
struct Envelope;

inline constexpr std::string_view kStatusRequest = "0";
inline constexpr std::string_view kRosterRequest = "0 roster";
inline constexpr std::string_view kTakeRequest = "0 take ";
/// At random, and small enough for JSON to keep.
std::uint64_t name_for_a_stop();
std::string stop_request(std::uint64_t name);
std::string resume_request(const OperatorOrder& resume);

/// While it lives, the mesh answers the operator for the node, and knows the node's round trips. An operator
/// with another fleet file can stop the robot, but not let it go on.
class Attendance {
 public:
  /// All three must outlive it.
  Attendance(Mesh& mesh, Node& node, const std::uint64_t& missed_deadlines);
  ~Attendance();
  Attendance(const Attendance&) = delete;
  Attendance& operator=(const Attendance&) = delete;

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
