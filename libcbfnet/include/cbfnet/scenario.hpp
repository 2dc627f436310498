#pragma once

#include <cbfnet/fleet.hpp>
#include <filesystem>

namespace cbfnet {

/// Of one robot: its stops and its last goal.
inline constexpr std::size_t kMaxGoals = 10'000;

/// What goes wrong in a run. Every random choice follows from `seed`.
struct Faults {
  struct Event {
    enum class Kind : std::uint8_t {
      kill,       ///< `robot` dies.
      restart,    ///< `robot` starts afresh, from where its body is.
      pause,      ///< `robot` stalls.
      partition,  ///< No message passes between `groups`. Robots in no group form one more.
      cut,        ///< No message passes from `groups[0]` to `groups[1]`; the way back works.
      burst,      ///< The chance of loss is `amount`.
      join,   ///< `robot` is added, and put down at its start once that is clear. It is absent until then.
      leave,  ///< `robot` is removed, and its body is taken away.
      place,  ///< If `robot` is dead, the operator says where it is, once it has come to rest.
      dead_spot,  ///< A robot whose centre is in `area` neither sends nor receives.
    };
    Kind kind{};
    double at_s{};
    double for_s = kUnlimited;
    RobotIndex robot{};
    std::vector<std::vector<RobotIndex>> groups{};
    double amount{};
    Obstacle area{};
  };
  double loss{};
  double duplicate{};
  double min_delay_s{};
  double max_delay_s{};
  std::vector<Event> events{};
  std::uint64_t seed{};
  /// From 0 to 1: measurements are off by up to this part of the fleet's error bounds.
  double noise{};
  /// For a robot that takes velocities: the error of its pose jumps as it moves, as under AMCL, and nothing
  /// changes at rest.
  bool corrections{};
  // These two are for the bodies that cbfnet moves, so not for `SimulatedFleet`.
  double dead_band{};   ///< Motors that take velocities ignore a command below this part of its limit.
  double slowness = 1;  ///< Bodies have so many times their stated lag and latency.
};

/// A fleet and its task.
struct Scenario {
  enum class Guidance : std::uint8_t {
    steer,
    pd,
    hostile,  ///< Seeded commands that ignore the goals, and try to collide, to speed and to break away.
  };
  struct Task {
    Point goal = Point::Zero();       ///< Where it ends.
    Point velocity = Point::Zero();   ///< At the start.
    std::optional<double> heading{};  ///< At the start. Empty means towards its first stop or goal.
    /// Points to reach in order, before `goal`. A file's `goals` are these and then `goal`.
    std::vector<Point> stops{};
    /// False if the file gave no goal. `goal` is then the start, where a simulated robot stays.
    bool has_goal = true;
    /// It has arrived only when it also faces this way.
    std::optional<double> goal_heading{};
    /// The same for each stop. It may be shorter than `stops`.
    std::vector<std::optional<double>> stop_headings{};

    /// Where it heads when it has passed so many stops.
    [[nodiscard]] const Point& goal_after(std::size_t passed) const {
      return passed < stops.size() ? stops[passed] : goal;
    }
    [[nodiscard]] std::optional<double> heading_after(std::size_t passed) const {
      if (passed >= stops.size()) return goal_heading;
      return passed < stop_headings.size() ? stop_headings[passed] : std::nullopt;
    }
  };
  /// It is at `shape` at time 0, and yields to nobody. Robots see it as a tracked body.
  struct MovingObstacle {
    Obstacle shape;
    Point velocity = Point::Zero();
  };

  Fleet fleet;
  std::vector<Task> tasks;  ///< One for each robot.
  double duration_s = 60;
  std::optional<double> goal_tolerance{};  ///< Empty means a third of the smallest radius.
  Guidance guidance = Guidance::steer;
  Faults faults{};
  std::vector<MovingObstacle> moving_obstacles{};  ///< 256 at the most.
  bool lidar{};  ///< Simulated robots in the plane scan the obstacles and walls, ten times a second.
};

/// These read YAML or JSON. They throw BadInput with the file, the line, the key and what was expected.
Scenario load_scenario(const std::filesystem::path& file);
Snapshot load_snapshot(const std::filesystem::path& file);

/// Text that the readers give back bit for bit. A scenario may hold stock models and barriers only.
std::string to_yaml(const Scenario& scenario);
std::string to_json(const Snapshot& snapshot);

}  // namespace cbfnet
