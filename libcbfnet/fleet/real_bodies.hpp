#pragma once

#include <cbfnet/fleet.hpp>

// What is assumed of a real robot where its fleet is silent. docs/reference/robots.md gives the reasons.
namespace cbfnet::detail {

/// A fleet with addresses is one of real robots, unless cbfnet itself simulates them.
bool has_addresses(const Fleet& fleet);

/// No real body stops instantly, as a model of order 1 does. This much more lag gives it room to brake. It is
/// 0 for other models, and where the user has stated a lag of 0.
double lag_to_brake(const Fleet::Robot& robot);

/// Whether its body may turn, though its model has no heading to say so.
bool may_turn_unseen(const Fleet::Robot& robot);

/// All that is assumed of the fleet's robots if they are real, each in a sentence.
std::vector<std::string> assumptions(const Fleet& fleet);

}  // namespace cbfnet::detail
