#pragma once

#include <optional>

#include "protocol/wire/outbox.hpp"
#include "simulation/fault_schedule.hpp"
#include "transport/rendezvous.hpp"

namespace cbfnet::detail {

/// Version 2 differs only in its tokens, so an envelope with no token is still of version 1.
inline constexpr std::uint32_t kEnvelopeVersion = 1;
inline constexpr std::uint32_t kTokenVersion = 2;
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
  FaultSchedule::Fate fate{0, {}};
  std::optional<Token> token;

  [[nodiscard]] std::uint32_t expected_version() const { return token ? kTokenVersion : kEnvelopeVersion; }
};

/// Replaces `bytes`.
void encode(const Envelope& envelope, std::string& bytes);
/// Takes any bytes, and is empty if they are no envelope. The message points into `bytes`.
std::optional<Envelope> decode_envelope(std::string_view bytes);

}  // namespace cbfnet::detail
