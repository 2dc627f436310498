#include "fleet/narrow_gaps.hpp"

#include <fmt/format.h>

#include <set>

#include "fleet/placement.hpp"

namespace cbfnet::detail {
namespace {

/// The points within `radius` of an upright box: an obstacle, the space beyond a wall, or a gap's free space.
struct Block {
  Point low, high;
  double radius{};
};

/// The shortest way from the first one's box to the second's.
Point way_between(const Block& first, const Block& second) {
  return (second.low - first.high).cwiseMax(0) - (first.low - second.high).cwiseMax(0);
}

double gap_between(const Block& first, const Block& second) {
  return way_between(first, second).norm() - first.radius - second.radius;
}

/// A robot as it goes through a gap.
struct Passer {
  const Fleet::Robot* robot;
  BodyShapePtr shape;
  bool turns{};

  /// How far its body reaches from its centre towards one side of a gap. One that turns goes head first.
  [[nodiscard]] double reach(const Point& side) const {
    if (shape == nullptr) return robot->radius;
    if (!turns) return shape->furthest(side).dot(side);
    return (shape->furthest(Point::UnitY()).y() - shape->furthest(-Point::UnitY()).y()) / 2;
  }
};

class GapSearch {
 public:
  explicit GapSearch(const FleetSettings& settings)
      : settings_(settings), fleet_(settings.fleet), clearance_(kClearance * settings.buffer) {
    std::set<std::tuple<double, std::optional<double>, Footprint, bool>> seen;
    for (RobotIndex k = 0; k < settings.size(); ++k) {
      const Fleet::Robot& robot = fleet_.robots[k];
      const bool turns = !robot.footprint.empty() && has_heading(*robot.model);
      if (!seen.emplace(robot.radius, robot.vertical_radius, robot.footprint, turns).second) continue;
      const Passer& passer = passers_.emplace_back(&robot, settings.shapes[k], turns);
      const double reach = passer.shape && !turns ? passer.shape->outer() : passer.reach(Point::UnitY());
      widest_ = std::max(widest_, 2 * (reach + clearance_));
    }
    for (const Obstacle& obstacle : fleet_.obstacles) {
      const bool box = obstacle.kind == Obstacle::Kind::box;
      Point half = Point::Zero();
      if (box) half.head(settings.dimension) = obstacle.size.head(settings.dimension) / 2;
      blocks_.push_back({obstacle.center - half, obstacle.center + half, box ? 0 : obstacle.radius});
    }
  }

  std::vector<std::string> run() && {
    find_neighbours();
    for (std::uint32_t k = 0; k < blocks_.size() && goes_on(); ++k) {
      for (const std::uint32_t other : neighbours_[k]) {
        if (other > k && goes_on()) check(k, blocks_[other], other);
      }
      for (int side = 0; fleet_.workspace && side < 2 * settings_.dimension && goes_on(); ++side)
        check(k, beyond_wall(side / 2, side % 2 == 1), std::nullopt);
    }
    if (work_ >= kMostWork) found_.emplace_back("the obstacles are too dense for every gap to be checked");
    return std::move(found_);
  }

 private:
  static constexpr std::size_t kMostNamed = 10;
  /// In comparisons of two blocks.
  static constexpr std::size_t kMostWork = 50'000'000;
  /// What a stored pair counts for, which bounds the memory too.
  static constexpr std::size_t kWorkOfAPair = 8;
  static constexpr double kRounding = 1e-9;

  [[nodiscard]] bool goes_on() const { return work_ < kMostWork && found_.size() <= kMostNamed; }

  void find_neighbours() {
    std::vector<Point> centres;
    std::vector<double> sizes;
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      centres.push_back(fleet_.obstacles[k].center);
      sizes.push_back((blocks_[k].high - blocks_[k].low).head<2>().maxCoeff() / 2 + blocks_[k].radius);
    }
    Grid grid;
    grid.build(centres, widest_ / 2);
    neighbours_.resize(blocks_.size());
    for (std::uint32_t k = 0; k < blocks_.size() && goes_on(); ++k) {
      // The larger one finds the pair, so that one long wall does not widen every search.
      grid.near(centres[k], 2 * sizes[k] + widest_, [&](std::uint32_t other) {
        if (std::pair(sizes[other], other) >= std::pair(sizes[k], k)) return;
        ++work_;
        if (gap_between(blocks_[k], blocks_[other]) >= widest_) return;
        work_ += kWorkOfAPair;
        neighbours_[k].push_back(other);
        neighbours_[other].push_back(k);
      });
    }
  }

  [[nodiscard]] Block beyond_wall(int axis, bool upper) const {
    Block block{Point::Constant(-kUnlimited), Point::Constant(kUnlimited)};
    (upper ? block.low : block.high)[axis] = (upper ? fleet_.workspace->max : fleet_.workspace->min)[axis];
    return block;
  }

  /// The balls that just fit the gap: all along it in the plane, and at its middle in space.
  [[nodiscard]] Block free_space(const Block& first, const Block& second, const Point& across,
                                 double gap) const {
    Block space{first.low.cwiseMax(second.low), first.high.cwiseMin(second.high), gap / 2 * (1 - 1e-6)};
    for (int axis = 0; axis < 3; ++axis) {
      const double middle =
          (space.low[axis] + space.high[axis] + across[axis] * (first.radius - second.radius)) / 2;
      if (across[axis] != 0 || settings_.dimension == 3) space.low[axis] = space.high[axis] = middle;
    }
    return space;
  }

  /// Whatever fills a gap is near the obstacles on both sides of it.
  bool is_open(const Block& space, std::uint32_t beside) {
    for (int side = 0; fleet_.workspace && side < 2 * settings_.dimension; ++side) {
      if (way_between(space, beyond_wall(side / 2, side % 2 == 1)).isZero(0)) return false;
    }
    const auto fills = [&](std::uint32_t other) {
      ++work_;
      if (gap_between(space, blocks_[other]) >= 0) return false;
      last_filler_ = other;
      return true;
    };
    return !fills(last_filler_) && std::ranges::none_of(neighbours_[beside], fills);
  }

  /// `other` is the second block's number, unless that is a wall.
  void check(std::uint32_t index, const Block& second, std::optional<std::uint32_t> other) {
    const Block& first = blocks_[index];
    const double gap = gap_between(first, second);
    if (gap <= 0 || gap >= widest_) return;
    const Point across = way_between(first, second).normalized();
    const Passer* barred = nullptr;
    double needed = gap + kRounding;
    work_ += passers_.size();
    for (const Passer& passer : passers_) {
      // A wall bounds a robot's centre, which stays one buffer from it.
      const double body = passer.reach(-across) + (other ? passer.reach(across) : 0);
      const double width = body + clearance_ + (other ? clearance_ : settings_.buffer);
      if (body >= gap - kRounding || width <= needed) continue;
      barred = &passer;
      needed = width;
    }
    if (barred == nullptr) return;
    const Block space = free_space(first, second, across, gap);
    // A corridor of many blocks is one gap.
    const auto joins = [&](const Block& named) { return gap_between(space, named) < 0; };
    if (!is_open(space, index)) return;
    if (const auto named = std::ranges::find_if(named_, joins); named != named_.end()) {
      *named = {named->low.cwiseMin(space.low), named->high.cwiseMax(space.high), named->radius};
      return;
    }
    named_.push_back(space);
    if (found_.size() == kMostNamed) {
      found_.emplace_back("more gaps are too narrow");
      return;
    }
    const Point middle = (space.low + space.high) / 2;
    found_.push_back(fmt::format(
        "the gap of {:.3g} m between obstacles[{}] and {}, at ({:.4g}), is too narrow for robot '{}', which "
        "needs "
        "{:.3g} m with the filter's clearance",
        gap, index, other ? fmt::format("obstacles[{}]", *other) : "the workspace's wall",
        fmt::join(middle.data(), middle.data() + settings_.dimension, ", "), barred->robot->id, needed));
  }

  const FleetSettings& settings_;
  const Fleet& fleet_;
  double clearance_;
  std::vector<Passer> passers_;  ///< One of each shape.
  double widest_{};              ///< No robot needs more.
  std::vector<Block> blocks_, named_;
  std::vector<std::vector<std::uint32_t>> neighbours_;
  std::uint32_t last_filler_{};  ///< It is likely to fill the next gap too.
  std::size_t work_{};
  std::vector<std::string> found_;
};

}  // namespace

std::vector<std::string> narrow_gaps(const FleetSettings& settings) {
  if (settings.fleet.obstacles.empty()) return {};
  return GapSearch(settings).run();
}

}  // namespace cbfnet::detail
