#pragma once

#include <cbfnet/fleet.hpp>
#include <filesystem>

// The operator asks each robot on the robot's own port, as the sender one past the last robot. A request is
// an order in decimal (see View::order; 0 orders nothing), and the answer is the robot's status as JSON.
namespace cbfnet::detail {

class NodeCore;

/// The robot's side.
std::string answer_operator(std::string_view request, NodeCore& node, std::uint64_t missed_deadlines);

/// An order that outranks all those given before now.
std::uint64_t order_to(bool stop);

/// For each robot its answer, or an empty text if none came in time. Throws BadInput for a missing address or
/// a missing or wrong key.
std::vector<std::string> ask_fleet(const Fleet& fleet, const std::filesystem::path& key_file,
                                   std::uint64_t order, double patience_s);

}  // namespace cbfnet::detail
