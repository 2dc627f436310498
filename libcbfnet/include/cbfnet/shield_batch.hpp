#pragma once

#include <cbfnet/decision.hpp>
#include <cbfnet/fleet.hpp>

namespace cbfnet {

/// The shield alone, for many simulations of one fleet whose true states are all known at once. It has no
/// network, barriers or guidance, so it changes an input only if that would leave the robot no room to stop.
class ShieldBatch {
 public:
  /// A row for each robot, fleet after fleet.
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  /// `threads` of 0 means one for each core. Throws BadInput for a bad fleet, or one that needs more than the
  /// shield: robots of unlike states, inputs or rates, a barrier that is no `max_distance`, or no stopping
  /// room.
  explicit ShieldBatch(const Fleet& fleet, std::size_t count = 1, unsigned threads = 0);
  ShieldBatch(const ShieldBatch& other);
  ShieldBatch& operator=(const ShieldBatch& other) { return *this = ShieldBatch(other); }
  ShieldBatch(ShieldBatch&&) noexcept;
  ShieldBatch& operator=(ShieldBatch&&) noexcept;
  ~ShieldBatch();

  /// Replaces each nominal input by the one to apply. A robot whose nominal input is not finite brakes, and
  /// so does the whole fleet of one whose state is not. Throws BadInput for tables of the wrong size.
  void step(const Eigen::Ref<const Rows>& states, Eigen::Ref<Rows> inputs);
  /// Of the last step, by row: `ok`, `filtered` or `braking`.
  [[nodiscard]] std::span<const Status> statuses() const;
  /// Forgets the commands that are on their way to this fleet's bodies. Only bodies that are not ideal have
  /// any.
  void reset(std::size_t fleet);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace cbfnet
