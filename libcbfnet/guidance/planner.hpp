#pragma once

#include "guidance/route.hpp"
#include "guidance/sight_graph.hpp"

namespace cbfnet::detail {

/// Keeps one robot's path round what does not move: obstacles, walls, and bodies that will not make way.
/// On an empty floor and in the air it uses the sight graph. Else it uses the lattice, and allows for
/// traffic.
class Planner {
 public:
  Planner(const Clearances& clearances, Lattice& lattice);

  /// It looks for no path that is longer than `longest`.
  void set_goal(const Point& goal, double longest = kUnlimited);
  /// Keeps the bodies that will not make way in mind, as `review` does.
  void note_bodies(const Surroundings& around, bool held_up);
  /// Call often. While it is `held_up`, it also goes round robots that stand and do not steer.
  void review(const Surroundings& around, double units, bool held_up);
  /// Call at every step. A long search takes many, and the robot stands unless it has a path.
  void work(const Surroundings& around);
  /// If it has no way, it forgets the bodies that are out of range, since they may have gone. Returns whether
  /// it did.
  bool forget_bodies(const Surroundings& around);
  /// Takes the place just ahead for blocked, until it has another goal or no other way.
  void shun_ahead(const Point& here);
  /// How much longer news of bodies, or of the goal, has made its path since the last call.
  double take_detour() { return std::exchange(detour_, 0); }

  [[nodiscard]] const Path& path() const { return path_; }
  [[nodiscard]] bool has_path() const { return has_path_; }
  [[nodiscard]] bool found_a_way() const { return found_; }
  [[nodiscard]] std::span<const Capsule> bodies() const { return bodies_; }

  [[nodiscard]] std::span<const RobotIndex> body_names() const { return body_names_; }

 private:
  static constexpr std::size_t kMostBodies = 32;
  /// A search settles so many spots for each second of a step, which takes a few per cent of that.
  static constexpr double kSpotsInASecond = 60'000;
  static constexpr double kMostSpotsInAStep = 6000;

  void take_path(const Point& here, Path path, bool for_news);
  void drop_body(std::size_t place);
  bool meets_traffic(const Point& here);
  void review_route(const Surroundings& around);

  Ref<const Clearances> clearances_;
  Lattice& lattice_;
  bool uses_lattice_;
  SightGraph graph_;
  TrafficMap traffic_;
  std::optional<RouteSearch> search_;
  Point goal_ = Point::Constant(kUnlimited);
  double longest_ = kUnlimited;
  Path path_;
  std::vector<Capsule> bodies_;
  std::vector<RobotIndex> body_names_;  ///< Its own stands for a place that it shuns.
  double since_plan_ = kUnlimited;      ///< In the robot's units of time.
  double since_toll_{};
  double detour_{};
  bool search_is_for_news_{};
  bool search_is_for_traffic_{};  ///< Its path is taken only if it is better.
  bool has_path_{};
  bool found_ = true;
  bool outdated_{};  ///< The path is to be planned afresh, from end to end.
};

/// Whether a robot alone has a way from one point to another. Empty if that takes more than `budget` spots to
/// tell, which it counts down.
std::optional<bool> has_way(const Clearances& clearances, Lattice& lattice, const Point& from,
                            const Point& to, int& budget);

}  // namespace cbfnet::detail
