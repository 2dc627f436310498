#pragma once

#include <cbfnet/allocation.hpp>
#include <memory>

#include "link/wire/outbox.hpp"

namespace cbfnet::detail {

/// All that one robot is told of a snapshot: its own input set, nominal input and constraints.
struct Brief {
  RobotIndex self{};
  std::size_t robots{};  ///< In the snapshot, which bounds how far news must travel.
  InputSet input_set;
  Vector nominal;
  std::vector<std::pair<std::uint32_t, Constraint>> constraints;  ///< With their places in the snapshot.
  Allocation allocation{};
  double margin_target = kUnlimited;
};

/// The other robots in its constraints, in order.
std::vector<RobotIndex> neighbours_in(const Brief& brief);

struct Settlement {
  std::vector<double> shares;  ///< In the order of the brief's constraints.
  double margin{};
  Vector witness;
  Vector input;
  int rounds{};
  std::uint64_t messages{};
};

/// Validates the snapshot and the options, and gives each robot its part.
std::vector<Brief> make_briefs(const Snapshot& snapshot, Allocation allocation, double margin_target);
Allocated assemble(const Snapshot& snapshot, const std::vector<Settlement>& settlements,
                   double margin_target);

/// One robot's side of `cbfnet allocate`. It needs a network that loses nothing. Until `done()`: call
/// `exchange`, which writes exactly one message to each neighbour, then `receive` exactly one from each, in
/// the order of `neighbours()`. A connected group is done after the same exchange.
class Allocator {
 public:
  explicit Allocator(Brief brief);
  Allocator(Allocator&&) noexcept;
  Allocator& operator=(Allocator&&) noexcept;
  ~Allocator();

  [[nodiscard]] const std::vector<RobotIndex>& neighbours() const;
  /// Appends to the outbox. Throws MachineFailure if a solve fails its check or a limit is reached.
  void exchange(Outbox& outbox);
  /// Throws MachineFailure for a message that it cannot read.
  void receive(std::string_view message);
  [[nodiscard]] bool done() const;
  [[nodiscard]] Settlement settle();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cbfnet::detail
