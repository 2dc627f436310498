#include "allocation/central.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "allocation/local_filter.hpp"
#include "solver/interruption.hpp"

namespace cbfnet {

std::string_view to_string(Allocation allocation) {
  return detail::kAllocationNames.at(static_cast<std::size_t>(allocation));
}

Allocation allocation_from_name(std::string_view name) {
  const auto same_letter = [](unsigned char given, char known) { return std::tolower(given) == known; };
  for (std::size_t k = 0; k < detail::kAllocationNames.size(); ++k) {
    if (std::ranges::equal(name, detail::kAllocationNames[k], same_letter)) return static_cast<Allocation>(k);
  }
  throw BadInput(fmt::format(
      "unknown allocation '{}': expected signed, nonnegative, uniform, capability or centralized", name));
}

namespace detail {

void check_request(const Snapshot& snapshot, Allocation allocation, double margin_target) {
  validate(snapshot);
  if (allocation == Allocation::centralized) {
    throw BadInput("the centralized reference has no shares to allocate: it is for `run --in-process` only");
  }
  if (!(margin_target >= 0))
    throw BadInput(fmt::format("margin_target must not be negative, got {}", margin_target));
  for (const Constraint& constraint : snapshot.constraints) {
    if (allocation == Allocation::nonnegative && constraint.terms.size() > kMaxNonnegativeMembers) {
      throw BadInput(
          fmt::format("constraint '{}' has {} robots, and nonnegative takes {} at the most: use signed",
                      constraint.name, constraint.terms.size(), kMaxNonnegativeMembers));
    }
  }
}

Filtered apply_shares(const InputSet& input_set, const Vector& nominal,
                      const std::vector<LocalConstraint>& constraints, Vector& witness) {
  Filtered result{nominal.size() == 0 ? Vector::Zero(input_set.size()) : nominal, 0};
  LocalFilter filter;
  filter.begin(input_set.shape(), result.input.data());
  for (const auto& [share, g] : constraints) filter.add(share, g.data());
  const bool solved = filter.input(result.input.data());
  Vector best = result.input;
  result.margin = filter.margin(best.data());
  if (!solved || std::isnan(result.margin))
    throw MachineFailure("the local filter's answer failed its check");
  if (witness.size() == 0) witness = best;
  return result;
}

void set_worst_margin(Allocated& allocated, double margin_target) {
  if (allocated.shares.empty()) return;
  allocated.worst_margin = std::min(margin_target, std::ranges::min(allocated.margins));
}

}  // namespace detail

Filtered filter_input(const InputSet& input_set, const Vector& nominal,
                      const std::vector<LocalConstraint>& constraints) {
  Snapshot alone{{{"robot", input_set, nominal}}, {}};
  for (const auto& [share, g] : constraints) {
    alone.constraints.push_back({std::to_string(alone.constraints.size()), share, {{0, g}}});
  }
  validate(alone);
  Vector witness;
  return detail::apply_shares(input_set, nominal, constraints, witness);
}

Allocated allocate(const Snapshot& snapshot, Allocation allocation, double margin_target) {
  detail::check_request(snapshot, allocation, margin_target);
  detail::Pool pool;
  pool.begin(allocation, margin_target, detail::Method::precise);
  pool.add_all(snapshot);
  if (!pool.solve()) throw MachineFailure("the allocation's answer failed its check");

  Allocated result;
  std::vector<std::vector<LocalConstraint>> local(snapshot.robots.size());
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    const auto& terms = snapshot.constraints[k].terms;
    std::vector<double>& shares = result.shares.emplace_back(terms.size());
    pool.shares(pool.entries()[k], shares.data());
    for (std::size_t j = 0; j < terms.size(); ++j) local[terms[j].robot].push_back({shares[j], terms[j].g});
  }
  for (std::size_t k = 0; k < snapshot.robots.size(); ++k) {
    detail::check_interruption();
    const Snapshot::Robot& robot = snapshot.robots[k];
    Vector& witness = result.witness.emplace_back(pool.optimises() ? robot.input_set.size() : 0);
    if (pool.optimises()) pool.witness_of(static_cast<int>(k), witness.data());
    Filtered filtered = detail::apply_shares(robot.input_set, robot.nominal, local[k], witness);
    result.margins.push_back(filtered.margin);
    result.inputs.push_back(std::move(filtered.input));
  }
  detail::set_worst_margin(result, margin_target);
  return result;
}

}  // namespace cbfnet
