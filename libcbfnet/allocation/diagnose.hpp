#pragma once

#include <cbfnet/certificate.hpp>

namespace cbfnet::detail {

/// `diagnose`, most useful part first, until the budget is spent; see `Problem::budget`. The certificate is
/// not charged.
Diagnosis diagnose_within(const Snapshot& snapshot, std::int64_t* budget);

}  // namespace cbfnet::detail
