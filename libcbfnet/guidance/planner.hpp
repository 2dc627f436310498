#pragma once

#include "guidance/route.hpp"
#include "guidance/sight_graph.hpp"

namespace cbfnet::detail {

/// Keeps one robot's path round what does not move: obstacles, walls, and bodies that will not make way.
/// Among a few spheres and boxes it uses the sight graph, and else the lattice.
class Planner {
 public:
  Planner(const Girth& girth, Lattice& lattice, const Point& goal);

  void set_goal(const Point& goal);
  /// Call often. Returns whether a body has come into its way, or gone.
  bool review(const Surroundings& around, double units);
  /// Call at every step. A long search takes many, and the robot stands unless it has a path.
  void work(const Surroundings& around);
  /// They may have gone since it passed them.
  void forget_bodies();

  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] bool has_path() const { return has_path_; }
  [[nodiscard]] bool found_a_way() const { return found_; }
  [[nodiscard]] std::span<const Capsule> bodies() const { return bodies_; }

 private:
  static constexpr std::size_t kMostBodies = 32;
  static constexpr int kSpotsInAStep = 400;

  bool note_bodies(const Surroundings& around);
  void review_route(const Surroundings& around, bool news);

  const Girth& girth_;
  Lattice& lattice_;
  bool uses_lattice_;
  SightGraph graph_;
  std::optional<RouteSearch> search_;
  Point goal_;
  Path path_;
  std::vector<Capsule> bodies_;
  std::vector<RobotIndex> body_names_;
  double since_plan_ = kUnlimited;  ///< In the robot's units of time.
  bool has_path_{};
  bool found_ = true;
  bool outdated_{};  ///< The path is to be planned afresh, from end to end.
};

/// Whether a robot alone has a way from one point to another. Empty if that takes more than `budget` spots to
/// tell, which it counts down.
std::optional<bool> has_way(const Girth& girth, Lattice& lattice, const Point& from, const Point& to,
                            int& budget);

}  // namespace cbfnet::detail
