#pragma once

#include <cbfnet/fleet.hpp>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

namespace cbfnet::detail {

/// How a run went. docs/reference/files.md defines each figure.
struct Summary {
  std::size_t robots{};
  Step steps{};
  double seconds{};
  Step infeasible_steps{};
  Step solver_failed_steps{};
  std::uint64_t conflicts{};  ///< Episodes, which the recorder counts.
  double closest_gap = kUnlimited;
  std::size_t violations{};
  std::vector<std::pair<std::string, double>> broken_barriers;  ///< Names, and metres.
  std::size_t live{};
  std::size_t arrived{};
  std::vector<std::string> not_arrived;  ///< Ids of live robots.
  std::vector<std::string> stuck;        ///< Those of them that say so.
  /// For those of them that are stuck, brake or wait at the end: the id, and what the robot names as the
  /// cause.
  std::vector<std::pair<std::string, std::string>> blocked_by;
  /// For each robot with several goals: the id, and how many it reached. The last counts while it is there.
  std::vector<std::pair<std::string, std::size_t>> goals_reached;
  std::uint64_t overcommitted{};
  int median_rounds{};
  int p99_rounds{};
  std::uint64_t messages{};
  std::uint64_t bytes{};
  std::uint64_t rejected_messages{};
  std::uint64_t missed_deadlines{};
  bool interrupted{};

  /// Whether the run earns exit status 0.
  [[nodiscard]] bool good() const {
    return !interrupted && violations == 0 && broken_barriers.empty() && overcommitted == 0 &&
           arrived == live;
  }
};

/// The members of summary.json.
nlohmann::ordered_json summary_json(const Summary& summary);

}  // namespace cbfnet::detail
