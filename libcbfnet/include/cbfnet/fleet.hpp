#pragma once

#include <cbfnet/allocation.hpp>
#include <cbfnet/custom.hpp>
#include <cbfnet/map.hpp>
#include <cbfnet/model.hpp>
#include <functional>
#include <span>
#include <variant>

namespace cbfnet {

inline constexpr std::size_t kMaxRobots = 100'000;
inline constexpr std::size_t kMaxObstacles = 10'000;
inline constexpr std::size_t kMaxZones = 1'000;
/// Of all a fleet's polygons together.
inline constexpr std::size_t kMaxPolygonVertices = 100'000;
inline constexpr std::size_t kMaxBarrierRobots = 64;
inline constexpr int kMaxRounds = 64;
inline constexpr std::size_t kMaxFootprintCorners = 64;
/// Of a robot's `lag`, and of its `latency`.
inline constexpr double kMaxLagSeconds = 5;

/// A figure of a robot's body or sensors, which may be left out. It then reads as 0, and that is what a
/// simulated robot has. A real one gets an ordinary robot's value: see `as_assumed`.
class Figure {
 public:
  Figure() = default;
  Figure(double stated) : stated_(stated) {}               // NOLINT(google-explicit-constructor)
  operator double() const { return stated_.value_or(0); }  // NOLINT(google-explicit-constructor)
  Figure& operator+=(double more) { return *this = *this + more; }
  Figure& operator*=(double factor) { return *this = *this * factor; }

  [[nodiscard]] const std::optional<double>& stated() const { return stated_; }

 private:
  std::optional<double> stated_;
};

struct Obstacle {
  enum class Kind : std::uint8_t { sphere, box };
  Kind kind{};
  Point center = Point::Zero();
  double radius{};             ///< Of a sphere.
  Point size = Point::Zero();  ///< Of a box: whole edge lengths. z is unused in the plane.
};

/// An obstacle that need not be convex, and must not cross itself. In space it is a wall of any height.
struct Polygon {
  std::vector<std::array<double, 2>> vertices;
};

/// A robot whose centre is in the shape goes no faster than `max_speed`.
struct Zone {
  std::variant<Obstacle, Polygon> shape;
  double max_speed{};
  /// As at a dock or a handover: a robot in it may touch walls, and other robots that are in it.
  bool contact{};
};

/// Bounds on each robot's centre. z is unused in the plane.
struct Workspace {
  Point min = Point::Zero();
  Point max = Point::Zero();
};

/// A constraint on named robots, held at any distance.
struct Barrier {
  enum class Kind : std::uint8_t {
    max_distance,  ///< Two robots' centres stay within `radius` of each other.
    centroid,      ///< The robots' centroid stays within `radius` of `center`.
    custom,        ///< `form` gives it; see `make_barrier`.
  };
  Kind kind{};
  std::string name;
  std::vector<RobotIndex> robots;
  Point center = Point::Zero();
  double radius{};
  /// Returns b and writes each member's g. It must give the same bits on every member.
  std::function<double(std::span<const Motion> members, std::span<Vector> g)> form{};
  /// h at its members' centres, by which a run is scored. Without it, a custom barrier is not judged.
  std::function<double(std::span<const Point> centres)> value{};
};

/// In seconds. An empty one follows the network that each robot measures. docs/explanation/faults.md explains
/// them.
struct Timeouts {
  /// How long after a peer's next announcement was due the peer counts as silent.
  std::optional<double> silence{};
  /// For how long a robot's claim is to last, until a later one is granted.
  std::optional<double> lease{};
  /// No share is formed from an older announcement. Empty means 2 s, or ten steps of the slowest robot if
  /// that is more.
  std::optional<double> longest{};
};

/// Whom a robot that has just started must hear before it moves.
enum class ColdStart : std::uint8_t {
  majority,  ///< A majority that is already running, or else as for `all`.
  all,       ///< Every robot that it does not know to be removed or placed.
};

/// What every robot of a fleet agrees on. An empty setting is derived from the robots' sizes and limits.
struct Fleet {
  struct Robot {
    std::string id;
    ModelPtr model;
    double radius{};              ///< 0 if it has a footprint.
    Point start = Point::Zero();  ///< Where a simulation puts it, and where `cbfnet add` expects it.
    double max_speed = kUnlimited;
    std::string address{};  ///< "tcp://host:port", for robots that are started by hand.
    /// 64 hexadecimal digits, from `cbfnet keygen`. Either every robot has one, or none.
    std::string public_key{};
    std::optional<double> rate{};  ///< Its own control steps per second. Empty means the fleet's.
    Figure lag{};                  ///< Its body follows a command with a time constant of at most this.
    /// At most this passes between a measurement and the moment that its command reaches the motors.
    Figure latency{};
    /// In the plane, in place of `radius`: a convex polygon around the origin of the body's frame, x forward.
    std::vector<std::array<double, 2>> footprint{};
    /// In space: its body is an ellipsoid of this half height.
    std::optional<double> vertical_radius{};
    /// It may move though it is told to stand, to let a robot or a person by. Empty means no under `step`,
    /// and yes for a robot that `steer` has parked.
    std::optional<bool> makes_way{};
    /// For a real body with a footprint, whose model has no heading: it faces along x and never turns.
    bool fixed_heading{};
    /// A positive weight. The higher goes first, and takes less of a share.
    double priority = 1;
    /// Its own error bounds, in place of the fleet's.
    std::optional<double> position_error{}, velocity_error{}, heading_error{}, turn_rate_error{},
        steering_error{};
    /// Of a planar robot in a fleet with drones: it is a prism that stands on z = 0.
    std::optional<double> height{};
  };
  std::vector<Robot> robots;
  std::vector<Obstacle> obstacles{};
  std::vector<Polygon> polygons{};
  MapPtr map{};  ///< Null if there is none. Copies of the fleet share it.
  std::optional<Workspace> workspace{};
  std::vector<Barrier> barriers{};

  double rate = 50;  ///< Control steps per second.
  Allocation allocation = Allocation::signed_shares;
  /// The most hops over which a tight constraint is passed on.
  int max_rounds = 4;
  std::optional<double> margin_target{};
  /// Within which two robots have a barrier. Stopping room looks as far as it must, whatever this is.
  std::optional<double> sensing_radius{};
  std::optional<double> buffer{};
  /// A bound on the error of every measured position. The filter keeps twice this on top of the buffer.
  Figure position_error{};
  /// Bounds on the errors of other measurements. An empty one is as a `Figure` that is left out.
  std::optional<double> velocity_error{}, heading_error{}, turn_rate_error{}, steering_error{};
  /// Linear class-K gains, first stage first. The last one serves for any further stage.
  std::vector<double> gains{};
  /// Keeps every robot room to stop alone, which comes before its shares.
  bool stopping_room = true;
  /// The public key of whoever may watch and stop the fleet.
  std::string operator_key{};
  Timeouts timeouts{};
  ColdStart cold_start = ColdStart::majority;
  /// "udp://group:port", for announcements to many peers at once. Empty means ZeroMQ alone.
  std::string multicast{};
  /// How far a robot may go while it hears no peer, and so could not hear the operator's stop.
  double silent_travel = 3;
  /// Whether `step` gives way and goes round, or only filters. Empty means as `stopping_room`.
  std::optional<bool> detours{};
  std::vector<Zone> zones{};
  std::optional<CustomRule> rule{};          ///< In place of `allocation`.
  std::optional<CustomGuidance> guidance{};  ///< In place of the planner of `steer`.

  /// Throws BadInput for an unknown id.
  [[nodiscard]] RobotIndex index_of(std::string_view id) const;
  /// 3 if any robot moves in space, and else 2.
  [[nodiscard]] int dimension() const;
  [[nodiscard]] std::string_view allocation_name() const { return rule ? rule->name : to_string(allocation); }
};

/// Throws BadInput, naming the setting or robot at fault.
void validate(const Fleet& fleet);

/// Settings that are allowed but likely to be mistakes, each in a sentence.
std::vector<std::string> warnings(const Fleet& fleet);

/// The fleet as real robots take it: each lag, latency and error bound that is left out has an ordinary
/// robot's value.
Fleet as_assumed(Fleet fleet);

}  // namespace cbfnet
