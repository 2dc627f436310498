#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "solver/hash.hpp"

namespace cbfnet::test {

/// What became of the messages that an input slipped in.
struct Reception {
  std::size_t believed{};  ///< Their announcement was stored, so they passed the handshake.
  std::size_t rejected{};
};

/// Takes any bytes, and throws std::logic_error if a promise breaks. They are read as an envelope, as a
/// datagram, and as a script that slips messages into a robot's real traffic. Whatever the robot is sent:
/// - its input is finite and admissible;
/// - it decides the same without the messages that it rejected as malformed or foreign;
/// - its tables keep their limits, and its peers can read what it sends.
Reception check_input(std::string_view input);

/// Inputs made of real traffic.
std::vector<std::string> seed_corpus();

/// Changes one field of a Protocol Buffers message, at any depth, and keeps the lengths around it right.
std::string mutate(std::string_view message, detail::RandomSource& rng);

}  // namespace cbfnet::test
