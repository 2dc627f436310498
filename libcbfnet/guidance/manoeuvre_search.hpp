#pragma once

#include <queue>
#include <unordered_set>

#include "guidance/manoeuvre.hpp"

namespace cbfnet::detail {

/// Plans a few moves by hybrid A*, which can be spread over many steps.
class ManoeuvreSearch {
 public:
  /// `to_go` estimates the way from a point to the target.
  ManoeuvreSearch(Manoeuvre manoeuvre, Point target, std::optional<double> heading, double tolerance,
                  std::function<double(const Point&)> to_go);

  /// Tests about so many poses. Returns whether the search is over.
  bool run(int budget);
  [[nodiscard]] bool has_begun() const { return !seen_.empty(); }
  /// To within the tolerance of the target, or else to the nearest place that it found. Empty if none is
  /// nearer.
  [[nodiscard]] std::vector<Leg> legs() const;

 private:
  /// It goes on from no more poses than this.
  static constexpr int kMostExpansions = 1200;

  struct Visit {
    Pose pose;
    Leg leg;  ///< That led here.
    int before = -1;
    double cost{}, left{};
  };

  [[nodiscard]] std::uint64_t cell_of(const Pose& pose) const;
  bool reaches_target(const Pose& from);
  void expand(int at);

  Manoeuvre manoeuvre_;
  Point target_;
  std::optional<double> heading_;  ///< In which it must end there.
  double tolerance_;
  std::function<double(const Point&)> to_go_;
  std::vector<Leg> moves_;
  std::vector<Visit> visits_;
  using Entry = std::pair<double, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open_;
  std::unordered_set<std::uint64_t> seen_;
  int best_{};
  std::vector<Leg> last_legs_;  ///< From the best visit to the target.
};

}  // namespace cbfnet::detail
