#pragma once

#include <nlohmann/json_fwd.hpp>

#include "node/roster_keeper.hpp"

namespace cbfnet::detail {

class Mesh;

struct LinkFigures {
  std::string peer;
  double round_trip_s{};
  double quickest_s{};  ///< The quickest recent round trip.
  double loss{};
};

/// In plain words, what is wrong with the worst of a robot's links, and what to change. Empty if nothing is.
std::string advice_on(std::span<const LinkFigures> links, double first_gain, double longest_s);

/// The same, if the robot has backed off.
std::string advice_on_channel(const View& view);

/// Adds the figures of a robot's links to its status.
void report_links(const RosterKeeper& keeper, const Mesh& mesh, nlohmann::json& status);

}  // namespace cbfnet::detail
