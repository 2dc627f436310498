#pragma once

#include <optional>

#include "simulation/participant.hpp"
#include "transport/rendezvous.hpp"

namespace cbfnet::detail {

/// It changes with the messages inside, so that a robot of any version can say that it is not understood.
inline constexpr std::uint32_t kEnvelopeVersion = 8;
/// This never changes: see the frozen stop in operator.hpp.
inline constexpr std::uint32_t kOperatorVersion = 1;
/// A message of the largest size, with room for a token of the largest fleet.
inline constexpr std::size_t kMaxEnvelopeBytes = kMaxMessageBytes + (std::size_t{1} << 18U);

/// One frame between two robots. envelope.proto describes the fields.
struct Envelope {
  std::uint32_t version = kEnvelopeVersion;
  std::uint64_t fleet{};
  RobotIndex from{};
  RobotIndex to{};
  Tick tick{};
  std::optional<std::string_view> message;
  std::optional<Token> token;
  bool from_operator{};
  std::string_view parts{};  ///< From the operator: its file's `PartDigests`.
  std::string_view note{};   ///< See Multicaster.
  bool waited{};  ///< It came at some time since the last step, and was not read at once. This is not sent.
};

/// Replaces `bytes`.
void encode(const Envelope& envelope, std::string& bytes);
/// Takes any bytes, and is empty if they are no envelope. The message points into `bytes`.
std::optional<Envelope> decode_envelope(std::string_view bytes);

}  // namespace cbfnet::detail
