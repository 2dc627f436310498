#include "filter/on_board.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "allocation/diagnose.hpp"
#include "certificate/remedies.hpp"

namespace cbfnet::detail {
namespace {

/// For the diagnosis, and again for trying other gains; see `Problem::budget`.
constexpr std::int64_t kDiagnosisBudget = 1'000'000;

Vector vector_of(const double* numbers, Eigen::Index size) { return Eigen::Map<const Vector>(numbers, size); }

/// In the fleet's order, so that every robot in the conflict writes the same snapshot of the same pool.
Snapshot snapshot_of(const View& view, const Intent& intent, std::span<const ConstraintRow> stand_ins,
                     std::vector<Chain>& chains) {
  const FleetSettings& settings = *view.settings;
  const Pool& pool = intent.pool();
  std::multimap<Key, const Pool::Entry*> entries;
  std::map<RobotIndex, int> members{{view.self, 0}};
  for (std::size_t k = 0; k < pool.entries().size(); ++k) {
    if (!intent.concerns(k)) continue;
    entries.emplace(pool.entries()[k].key, &pool.entries()[k]);
    for (const Pool::Term& term : pool.terms(pool.entries()[k]))
      members.emplace(pool.members()[term.member].robot, term.member);
  }
  Snapshot snapshot;
  std::vector<RobotIndex> place(pool.members().size());
  for (const auto& [robot, member] : members) {
    const Pool::Member& at = pool.members()[member];
    place[member] = static_cast<RobotIndex>(snapshot.robots.size());
    snapshot.robots.push_back({settings.fleet.robots[robot].id, at.input_set,
                               vector_of(pool.numbers(at.nominal), at.input_set.size())});
  }
  for (const auto& [key, entry] : entries) {
    Constraint& constraint = snapshot.constraints.emplace_back(name_of(settings, key), entry->b);
    for (const Pool::Term& term : pool.terms(*entry)) {
      constraint.terms.push_back(
          {place[term.member], vector_of(pool.numbers(term.g), pool.shape(term.member).size())});
    }
    chains.push_back(entry->chain);
  }
  for (const ConstraintRow& row : stand_ins) {
    snapshot.constraints.push_back(
        {name_of(settings, row.key), row.b, {{place[0], vector_of(row.g.data(), pool.shape(0).size())}}});
    chains.push_back(row.chain);
  }
  make_names_unique(snapshot);
  return snapshot;
}

/// Gains change b and never g. They count only if the state is inside the set that they would keep invariant.
std::optional<double> better_gains(const FleetSettings& settings, Snapshot snapshot,
                                   const std::vector<Chain>& chains) {
  std::int64_t budget = kDiagnosisBudget;
  for (const double factor : {1.25, 0.8, 1.5, 0.6, 2.0, 0.5, 3.0, 0.3, 4.0, 0.2}) {
    Gains gains = settings.gains;
    for (double& gain : gains) gain *= factor;
    bool valid = std::ranges::max(gains) * settings.slowest_step_s <= 1;
    for (std::size_t k = 0; k < chains.size(); ++k) {
      if (chains[k].degree == 0) continue;
      valid = valid && chains[k].least_psi(gains) >= 0;
      snapshot.constraints[k].b = chains[k].b(gains);
    }
    if (!valid) continue;
    Problem problem = joint_problem(snapshot);
    problem.budget = &budget;
    if (solve_reserve(problem).worst >= 0) return factor;
  }
  return std::nullopt;
}

}  // namespace

Conflict diagnose_on_board(const View& view, const Intent& intent, std::span<const ConstraintRow> stand_ins) {
  const FleetSettings& settings = *view.settings;
  std::vector<Chain> chains;
  Conflict conflict{std::llround(view.own.time_s / view.timing.step_s),
                    snapshot_of(view, intent, stand_ins, chains),
                    {},
                    {}};
  try {
    std::int64_t budget = kDiagnosisBudget;
    Diagnosis& diagnosis = conflict.diagnosis = diagnose_within(conflict.snapshot, &budget);
    const bool feasible = diagnosis.certificate.feasible;
    bool no_gains_help = false;
    try {
      const std::optional<double> factor =
          feasible ? std::nullopt : better_gains(settings, conflict.snapshot, chains);
      if (factor) diagnosis.remedies.push_back({.kind = Remedy::Kind::retune, .factor = *factor});
      no_gains_help = !feasible && !factor;
    } catch (const OutOfWork&) {
      diagnosis.complete = false;
    }
    conflict.text = explain(conflict.snapshot, diagnosis);
    if (no_gains_help) conflict.text += "\nOther gains, from a fifth to four times these, would not help.";
    if (feasible) {
      const bool negotiates = settings.fleet.allocation == Allocation::signed_shares;
      conflict.text =
          (negotiates
               ? "The constraints can be met, but not while it keeps to all that its peers may "
                 "still believe of it.\n"
               : "The constraints can be met, but not with the shares that this allocation gave it.\n") +
          conflict.text;
    }
  } catch (const std::exception& error) {
    conflict.text = std::string("Infeasible, and the diagnosis failed: ") + error.what();
  }
  return conflict;
}

std::string key_of(const Conflict& conflict) {
  std::vector<std::string> names;
  for (const std::size_t k : support_of(conflict.diagnosis.certificate.multipliers))
    names.push_back(conflict.snapshot.constraints[k].name);
  std::ranges::sort(names);
  std::string key;
  for (const std::string& name : names) key += (key.empty() ? "" : ", ") + name;
  return key;
}

}  // namespace cbfnet::detail
