#include "solver/witness.hpp"

#include <algorithm>

#include "solver/interruption.hpp"
#include "solver/nearest_point.hpp"

namespace cbfnet::detail {

bool project(const Region& region, double* point) {
  if (region.project(point)) return true;
  thread_local Problem problem;
  thread_local NearestPoint nearest;
  problem.clear();
  problem.add_block(region, point);
  nearest.load(problem);
  const bool found = nearest.solve(problem.nominal, {}) == NearestPoint::Outcome::found;
  if (found) std::ranges::copy(nearest.point(), point);
  region.pull_in(point);
  return found;
}

void Witness::clear() {
  point_.clear();
  working_.clear();
  parent_.clear();
}

int Witness::root(int block) {
  while (parent_[block] != block) block = parent_[block] = parent_[parent_[block]];
  return block;
}

template <class Solve>
bool Witness::grow(const Problem& problem, const double& target, const Solve& solve) {
  bool good = true;
  point_.insert(point_.end(), problem.nominal.begin() + std::ssize(point_), problem.nominal.end());
  while (parent_.size() < problem.blocks.size()) {
    const Problem::Block& block = problem.blocks[parent_.size()];
    good = project(*block.region, &point_[block.first]) && good;
    parent_.push_back(static_cast<int>(parent_.size()));
  }
  working_.resize(problem.rows.size(), 0);

  thread_local std::vector<int> groups;
  while (good) {  // Each pass but the last adds a working row.
    groups.clear();
    for (int k = 0; k < problem.row_count(); ++k) {
      const Problem::Row& row = problem.rows[k];
      if (working_[k] != 0 ||
          (!row.likely && problem.value(row, point_.data()) >= target - 1e-11 * row.scale))
        continue;
      working_[k] = 1;
      if (row.constant) continue;
      const int group = root(problem.terms[row.first_term].block);
      for (const Problem::Term& term : problem.terms_of(row)) parent_[root(term.block)] = group;
      groups.push_back(group);
    }
    if (groups.empty()) break;
    good = solve_groups(problem, groups, solve);
  }
  return good;
}

template <class Solve>
bool Witness::solve_groups(const Problem& problem, std::span<const int> changed, const Solve& solve) {
  struct Member {
    int group{};
    bool is_row{};
    std::uint64_t rank{};
    int place{};
    auto operator<=>(const Member&) const = default;
  };
  struct Scratch {
    std::vector<char> wanted;
    std::vector<Member> members;
    std::vector<int> blocks, rows;
  };
  thread_local Scratch scratch;
  auto& [wanted, members, blocks, rows] = scratch;
  wanted.assign(parent_.size(), 0);
  for (const int block : changed) wanted[root(block)] = 1;
  members.clear();
  for (int k = 0; k < static_cast<int>(parent_.size()); ++k) {
    if (const int group = root(k); wanted[group] != 0)
      members.push_back({group, false, problem.blocks[k].rank, k});
  }
  for (int k = 0; k < problem.row_count(); ++k) {
    const Problem::Row& row = problem.rows[k];
    if (working_[k] == 0 || row.constant) continue;
    if (const int group = root(problem.terms[row.first_term].block); wanted[group] != 0)
      members.push_back({group, true, row.rank, k});
  }
  std::ranges::sort(members);
  for (auto next = members.begin(); next != members.end();) {
    blocks.clear();
    rows.clear();
    for (const int group = next->group; next != members.end() && next->group == group; ++next)
      (next->is_row ? rows : blocks).push_back(next->place);
    if (!solve_group(problem, blocks, rows, solve)) return false;
  }
  return true;
}

template <class Solve>
bool Witness::solve_group(const Problem& problem, const std::vector<int>& blocks,
                          const std::vector<int>& rows, const Solve& solve) {
  struct Scratch {
    Problem part;
    Solution solution;
    std::vector<int> place;
  };
  thread_local Scratch scratch;
  auto& [part, solution, place] = scratch;
  check_interruption();
  problem.charge(8 * (problem.blocks.size() + problem.rows.size()));
  if (problem.is_spent()) return false;
  part.clear();
  part.budget = problem.budget;
  const auto is_round = [&](int k) { return problem.blocks[k].region->kind == Region::Kind::ellipsoid; };
  part.roughness = std::ranges::any_of(blocks, is_round) ? problem.roughness : 0;
  place.resize(problem.blocks.size());
  for (const int k : blocks)
    place[k] = part.add_block(*problem.blocks[k].region, &problem.nominal[problem.blocks[k].first]);
  for (const int k : rows) {
    part.add_row(problem.rows[k].offset);
    for (const Problem::Term& term : problem.terms_of(problem.rows[k])) {
      part.add_term(place[term.block], &problem.coefficients[term.first]);
    }
  }
  if (!solve(part, rows, solution)) return false;
  for (const int k : blocks) {
    const Problem::Block& block = part.blocks[place[k]];
    std::copy_n(&solution.point[block.first], block.region->size, &point_[problem.blocks[k].first]);
  }
  return true;
}

bool Witness::update(const Problem& problem, double target, Method method) {
  return grow(problem, target, [&](const Problem& part, const std::vector<int>& /*rows*/, Solution& answer) {
    return leximin(part, target, Depth::witness, answer, method);
  });
}

bool worst_row(const Problem& problem, Solution& solution) {
  if (problem.variables() > kSmallProblem) {
    const auto ceiling = [](const Problem::Row& row) { return row.offset + row.rise; };
    const auto weakest = std::ranges::min_element(problem.rows, {}, ceiling);
    solution.worst = ceiling(*weakest);
    solution.multipliers.assign(problem.rows.size(), 0.0);
    solution.multipliers[weakest - problem.rows.begin()] = 1;
    Witness witness;
    const auto solve = [&](const Problem& part, const std::vector<int>& rows, Solution& answer) {
      if (part.variables() > kSmallProblem || !leximin(part, solution.worst, Depth::worst_row, answer))
        return false;
      if (answer.worst >= solution.worst) return true;
      solution.worst = answer.worst;
      std::ranges::fill(solution.multipliers, 0.0);
      for (std::size_t k = 0; k < rows.size(); ++k) solution.multipliers[rows[k]] = answer.multipliers[k];
      return true;
    };
    if (witness.grow(problem, solution.worst, solve)) {
      solution.point = witness.point();
      if (proves(problem, kUnlimited, solution)) return true;
    }
  }
  return leximin(problem, kUnlimited, Depth::worst_row, solution);
}

}  // namespace cbfnet::detail
