#pragma once

#include <array>

#include "allocation/pool.hpp"

namespace cbfnet::detail {

inline constexpr auto kAllocationNames =
    std::to_array<std::string_view>({"signed", "nonnegative", "uniform", "capability", "centralized"});

/// Throws BadInput unless the snapshot can be divided with these options.
void check_request(const Snapshot& snapshot, Allocation allocation, double margin_target);

/// What a robot does with its shares. `witness` comes in as its part of the LP's, or empty for the baselines.
/// Throws MachineFailure if a solve fails its check.
Filtered apply_shares(const InputSet& input_set, const Vector& nominal,
                      const std::vector<LocalConstraint>& constraints, Vector& witness);

void set_worst_margin(Allocated& allocated, double margin_target);

}  // namespace cbfnet::detail
