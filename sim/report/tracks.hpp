#pragma once

#include <cbfnet/fleet.hpp>
#include <filesystem>
#include <set>

// A record's CSV files, cut down to a size that a page can hold. Memory does not grow with the record.
namespace cbfnet::detail {

/// The most rows of trajectory.csv and of shares.csv on a page, beyond a first and a last step.
inline constexpr std::size_t kMaxPageRows = 250'000;
inline constexpr std::size_t kMaxPlotPoints = 4096;

/// The worst values over each `width` steps.
struct Plots {
  struct Bucket {
    double margin = kUnlimited;
    double gap = kUnlimited;
    double rounds = -kUnlimited;
    double infeasible = 0;
  };
  Step width = 1;
  std::vector<Bucket> buckets;
  Step closest_step{};
  Step worst_step{};
  bool damaged{};
};

Plots read_plots(const std::filesystem::path& file, double rate);

/// Evenly spaced steps, the last one, and as many of the wanted ones as fit in a quarter of the rows.
struct Track {
  std::vector<Step> steps;
  std::vector<std::size_t> ends;  ///< For each step, where its numbers end.
  std::vector<float> numbers;
  Step stride = 1;
  bool damaged{};  ///< Whether a row was torn or unreadable.
  bool other_encoding{};
};

/// The values of the `status` column, in the order in which the page numbers them.
inline constexpr auto kStatusNames =
    std::to_array<std::string_view>({"ok", "filtered", "degraded", "infeasible", "braking", "solver_failed",
                                     "stuck", "paused", "killed", "absent"});

/// For each robot: x, y, z less `origin`, vx, vy, vz, heading, margin, and the status; NaN for what is
/// missing.
Track read_frames(const std::filesystem::path& file, const Fleet& fleet, const Point& origin,
                  const std::set<Step>& wanted);
/// For each row: the pair's two robots, or −1 and a listed barrier; then the robot, its share, and b.
Track read_shares(const std::filesystem::path& file, const Fleet& fleet, const std::set<Step>& wanted);

}  // namespace cbfnet::detail
