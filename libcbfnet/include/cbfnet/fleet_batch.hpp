#pragma once

#include <cbfnet/simulated_fleet.hpp>

namespace cbfnet {

/// Many independent simulations of one fleet, for a learning loop. Fleet k has the faults' seed plus k.
class FleetBatch {
 public:
  /// `threads` of 0 means one for each core. Throws BadInput as `SimulatedFleet` does, or for no fleets.
  FleetBatch(const Fleet& fleet, std::size_t count, const Faults& faults = {}, unsigned threads = 0);

  [[nodiscard]] std::size_t size() const { return fleets_.size(); }
  SimulatedFleet& operator[](std::size_t index) { return fleets_[index]; }
  const SimulatedFleet& operator[](std::size_t index) const { return fleets_[index]; }

  /// A copy of so many of its fleets.
  [[nodiscard]] FleetBatch part(std::size_t first, std::size_t count) const;

  /// Calls `work` once for each fleet, on several threads. If any calls throw, the others are still made, and
  /// the first fleet's exception is then thrown.
  void for_each(const std::function<void(std::size_t index, SimulatedFleet& fleet)>& work);

 private:
  FleetBatch(std::span<const SimulatedFleet> fleets, std::size_t threads)
      : fleets_(fleets.begin(), fleets.end()), threads_(std::min(threads, fleets.size())) {}

  std::vector<SimulatedFleet> fleets_;
  std::size_t threads_;
};

}  // namespace cbfnet
