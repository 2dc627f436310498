#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "transport/descriptor.hpp"

namespace cbfnet::detail {

/// The private line between the launcher and one of its agents: frames on a stream socket. It reads ahead by
/// a fixed amount only, so a slow reader holds the writer back.
class Channel {
 public:
  enum class Kind : std::uint8_t {
    scenario,    ///< To the agent: an Assignment, whose task is a scenario's text.
    brief,       ///< To the agent: an Assignment, whose task is a Brief.
    order,       ///< To the agent: an Order.
    record,      ///< A StepRecord.
    progress,    ///< Empty: it is ready, or its negotiation has gone on by one round.
    settlement,  ///< A Settlement.
    failure,     ///< Why the agent is about to exit, as text.
  };
  struct Frame {
    Kind kind{};
    std::string_view body;  ///< Valid until the next `receive`.
  };
  static constexpr std::size_t kMaxFrameBytes = std::size_t{1} << 28U;

  explicit Channel(Descriptor socket) : socket_(std::move(socket)) {}

  /// False if the other end has gone, or took nothing for `patience_s`.
  bool send(Kind kind, std::string_view body, double patience_s);
  /// Empty if the other end has gone, a signal came, or nothing did for `patience_s`.
  std::optional<Frame> receive(double patience_s);
  [[nodiscard]] int fd() const { return socket_.get(); }
  /// Whether `receive` has found that the other end has gone.
  [[nodiscard]] bool closed() const { return closed_; }

 private:
  std::optional<Frame> buffered_frame();

  Descriptor socket_;
  std::string incoming_;
  std::size_t consumed_{};
  std::string outgoing_;
  bool closed_{};
};

}  // namespace cbfnet::detail
