#include "sim/experiment/door_layout.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "sim/experiment/floor_plan.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

// Lengths are in widths of the largest body.
constexpr double kLane = 1.3;
constexpr double kCarLane = 1.6;
constexpr double kWidestPassage = 2.5;
constexpr double kBayPitch = 1 + kLane;
constexpr double kBayInset = 0.5 + kLane;
constexpr double kAislePitch = 1.5;
/// From a wall to a goal that is beside it.
constexpr double kWallInset = 0.8;

constexpr std::size_t kCarFleet = 6;
constexpr std::size_t kMixedFleet = 7;

bool happens(RandomSource& rng, double chance) { return rng.uniform() < chance; }

template <class Item>
void put_in_random_order(RandomSource& rng, std::vector<Item>& items) {
  for (std::size_t k = items.size(); k > 1; --k) std::swap(items[k - 1], items[rng.below(k)]);
}

/// Rooms, passages and aisles, and the places in them. Positions are in cells.
class Building {
 public:
  using Rectangle = FloorPlan::Rectangle;
  struct Place {
    Eigen::Vector2d at;
    std::size_t room{};
  };

  Building(RandomSource& rng, double body_width, double narrowest)
      : rng_(rng), width_(body_width / FloorPlan::kCell), narrowest_(narrowest) {
    add_rooms();
    join_rooms();
    for (std::size_t room = 0; room < rooms_; ++room) {
      add_bays(room);
      if (room < columns_ && happens(rng_, 0.3)) add_aisle(room, false);
      if (room + columns_ >= rooms_ && happens(rng_, 0.3)) add_aisle(room, true);
    }
  }

  [[nodiscard]] const std::vector<Rectangle>& free() const { return free_; }
  [[nodiscard]] std::size_t bays() const { return bays_.size(); }

  std::vector<Place> starts(std::size_t count) { return filled(some_of(aisle_places_, 0.3), bays_, count); }

  std::vector<Place> goals(std::size_t count) {
    std::vector<Place> chosen = some_of(aisle_places_, 0.7);
    std::vector<Place> bays = bays_;
    std::vector<bool> has_one(rooms_);
    for (const Place& doorway : some_of(doorways_, 0.15)) {
      const auto is_near = [&](const Place& bay) {
        return bay.room == doorway.room && (bay.at - doorway.at).norm() < kBayPitch * width_;
      };
      const auto lost = static_cast<std::size_t>(std::ranges::count_if(bays, is_near));
      // One of the bays that are near is where its robot waits.
      if (has_one[doorway.room] || lost == 0 || bays.size() - lost < count) continue;
      has_one[doorway.room] = true;
      std::erase_if(bays, is_near);
      chosen.push_back(doorway);
    }
    return filled(std::move(chosen), std::move(bays), count);
  }

 private:
  [[nodiscard]] int cells(double widths) const { return static_cast<int>(std::ceil(widths * width_)); }
  int between(double least, double most) { return cells(rng_.uniform(least, most)); }

  std::vector<Place> some_of(std::vector<Place> places, double chance) {
    put_in_random_order(rng_, places);
    std::vector<Place> some;
    for (const Place& place : places) {
      if (happens(rng_, chance)) some.push_back(place);
    }
    return some;
  }

  std::vector<Place> filled(std::vector<Place> places, std::vector<Place> bays, std::size_t count) {
    put_in_random_order(rng_, bays);
    places.insert(places.end(), bays.begin(), bays.end());
    places.resize(count);
    put_in_random_order(rng_, places);
    return places;
  }

  /// Between two rooms there is a thin wall for a door, or a thick one for a corridor.
  std::vector<std::array<int, 2>> spans(std::size_t count) {
    std::vector<std::array<int, 2>> all;
    for (int low = 0; all.size() < count;) {
      all.push_back({low, low + between(6, 9)});
      low = all.back()[1] + (happens(rng_, 0.6) ? between(0.15, 0.5) : between(2.5, 7));
    }
    return all;
  }

  void add_rooms() {
    const std::size_t rows = happens(rng_, 0.3) ? 1 : 2;
    columns_ = rows == 1 || happens(rng_, 0.4) ? 3 : 2;
    rooms_ = rows * columns_;
    const auto xs = spans(columns_);
    for (const auto& [bottom, top] : spans(rows)) {
      for (const auto& [left, right] : xs) free_.push_back({{left, bottom}, {right, top}});
    }
  }

  /// A random spanning tree, with a loop now and then.
  void join_rooms() {
    std::vector<std::pair<std::size_t, std::size_t>> neighbours;
    for (std::size_t room = 0; room < rooms_; ++room) {
      if ((room + 1) % columns_ != 0) neighbours.emplace_back(room, room + 1);
      if (room + columns_ < rooms_) neighbours.emplace_back(room, room + columns_);
    }
    put_in_random_order(rng_, neighbours);
    std::vector<std::size_t> group(rooms_);
    std::iota(group.begin(), group.end(), 0);
    for (const auto& [first, second] : neighbours) {
      const std::array ends{group[first], group[second]};
      if (ends[0] == ends[1] && !happens(rng_, 0.3)) continue;
      std::ranges::replace(group, ends[0], ends[1]);
      const int axis = second == first + 1 ? 0 : 1;
      const Rectangle passage = add_passage(first, axis, free_[first].high[axis], free_[second].low[axis]);
      for (const auto& [room, depth] : {std::pair(first, passage.low[axis] - kWallInset * width_),
                                        std::pair(second, passage.high[axis] + kWallInset * width_)}) {
        Place& doorway = doorways_.emplace_back(Place{{depth, depth}, room});
        doorway.at[1 - axis] = passage.low[1 - axis] + rng_.uniform() * passage.side(1 - axis);
      }
    }
  }

  /// It runs along `axis`, from somewhere on the room's side that is clear of the corners.
  Rectangle add_passage(std::size_t room, int axis, int from, int to) {
    const int across = 1 - axis;
    // Narrow ones are the more frequent.
    const int width = cells(std::lerp(narrowest_, kWidestPassage, std::pow(rng_.uniform(), 2)));
    const int margin = cells(kWallInset);
    Rectangle passage{{from, from}, {to, to}};
    passage.low[across] = free_[room].low[across] + margin +
                          static_cast<int>(rng_.below(free_[room].side(across) - width - 2 * margin));
    passage.high[across] = passage.low[across] + width;
    return free_.emplace_back(passage);
  }

  void add_aisle(std::size_t room, bool upward) {
    const int places = 1 + static_cast<int>(rng_.below(3));
    const int length = cells(kAislePitch * places + rng_.uniform(0.5, 2));
    const int from = upward ? free_[room].high[1] : free_[room].low[1] - length;
    const Rectangle aisle = add_passage(room, 1, from, from + length);
    for (int place = 0; place < places; ++place) {
      const double from_end = (kWallInset + kAislePitch * place) * width_;
      aisle_places_.push_back(
          {{aisle.low[0] + aisle.side(0) / 2.0, upward ? aisle.high[1] - from_end : aisle.low[1] + from_end},
           room});
    }
  }

  /// The room's spare length lets each bay stray from the rows and columns.
  void add_bays(std::size_t room) {
    std::array<int, 2> count{};
    std::array<double, 2> play{};
    for (int axis = 0; axis < 2; ++axis) {
      const double length = free_[room].side(axis) / width_ - 2 * kBayInset + kBayPitch;
      count[axis] = static_cast<int>(length / kBayPitch);
      play[axis] = length / count[axis] - kBayPitch;
    }
    for (int bay = 0; bay < count[0] * count[1]; ++bay) {
      const std::array place{bay % count[0], bay / count[0]};
      Eigen::Vector2d at;
      for (int axis = 0; axis < 2; ++axis) {
        at[axis] = free_[room].low[axis] + width_ * (kBayInset + place[axis] * (kBayPitch + play[axis]) +
                                                     rng_.uniform() * play[axis]);
      }
      bays_.push_back({at, room});
    }
  }

  RandomSource& rng_;
  double width_;  ///< Of a body, in cells.
  double narrowest_;
  std::size_t columns_{}, rooms_{};
  std::vector<Rectangle> free_;  ///< The rooms come first, row by row.
  std::vector<Place> bays_, aisle_places_, doorways_;
};

constexpr double kLargestRadius = 0.3;
constexpr double kCarRadius = 0.37;  // It covers the car's footprint.

/// `model` is a place in `kLayoutFleets`.
Fleet::Robot layout_robot(RandomSource& rng, std::size_t model) {
  const double speed = rng.uniform(0.6, 1);
  const double accel = rng.uniform(0.8, 2);
  Fleet::Robot robot{.radius = happens(rng, 0.7) ? kLargestRadius : rng.uniform(0.2, kLargestRadius),
                     .max_speed = speed};
  const std::optional<double> reverse_speed = happens(rng, 0.2) ? std::optional(0.0) : std::nullopt;
  robot.model = std::array{differential_drive(speed, accel, 2, 4, reverse_speed),
                           holonomic(2, speed, accel),
                           planar_thruster(accel),
                           double_integrator(2, accel),
                           single_integrator(2, speed),
                           unicycle(speed),
                           car(speed, accel, 0.25, 0.5, 3)}
                    .at(model);
  if (model <= 1 || model == kCarFleet) robot.lag = 0.1;
  if (model == kCarFleet) robot.footprint = {{0.33, 0.16}, {-0.1, 0.16}, {-0.1, -0.16}, {0.33, -0.16}};
  if (model == 0 && !reverse_speed && happens(rng, 0.3))
    robot.footprint = {{0.24, 0.18}, {-0.24, 0.18}, {-0.24, -0.18}, {0.24, -0.18}};
  if (!robot.footprint.empty()) robot.radius = 0;
  return robot;
}

/// Swaps goals so that few robots end in the room in which they start.
void send_through_doors(const std::vector<Building::Place>& starts, std::vector<Building::Place>& goals) {
  for (std::size_t one = 0; one < goals.size(); ++one) {
    for (std::size_t other = 0; other < goals.size() && goals[one].room == starts[one].room; ++other) {
      if (goals[other].room != starts[one].room && goals[one].room != starts[other].room)
        std::swap(goals[one], goals[other]);
    }
  }
}

}  // namespace

DoorLayout door_layout(std::uint64_t seed, std::optional<WallForm> walls) {
  DoorLayout layout{.walls = walls.value_or(static_cast<WallForm>(seed % kWallFormNames.size())),
                    .fleet = seed / kWallFormNames.size() % kLayoutFleets.size()};
  RandomSource rng(seed);
  const bool cars = layout.fleet == kCarFleet;
  Building building(rng, 2 * (cars ? kCarRadius : kLargestRadius), cars ? kCarLane : kLane);
  const std::size_t count = std::min<std::size_t>(2 + rng.below(11), building.bays() - 1);
  const std::vector<Building::Place> starts = building.starts(count);
  std::vector<Building::Place> goals = building.goals(count);
  send_through_doors(starts, goals);

  const double angle = rng.uniform(-std::numbers::pi, std::numbers::pi);
  const bool turned = happens(rng, 0.5) && layout.walls != WallForm::boxes;
  const FloorPlan plan(building.free(), turned ? angle : 0);
  Scenario& scenario = layout.scenario;
  Fleet& fleet = scenario.fleet;
  if (layout.walls == WallForm::boxes) fleet.obstacles = plan.boxes();
  if (layout.walls == WallForm::polygons) fleet.polygons = plan.polygons();
  if (layout.walls == WallForm::map) fleet.map = plan.map();

  for (std::size_t k = 0; k < count; ++k) {
    Fleet::Robot robot = layout_robot(rng, layout.fleet == kMixedFleet ? rng.below(kCarFleet) : layout.fleet);
    robot.id = "r" + std::to_string(k);
    robot.start = plan.to_world(starts[k].at.x(), starts[k].at.y());
    fleet.robots.push_back(std::move(robot));
    scenario.tasks.push_back({.goal = plan.to_world(goals[k].at.x(), goals[k].at.y()),
                              .heading = rng.uniform(-std::numbers::pi, std::numbers::pi)});
  }
  fleet.rate = happens(rng, 0.75) ? 20 : 50;
  // Enough for the robots to cross the building one after another.
  scenario.duration_s = 60 + 40 * static_cast<double>(count);
  scenario.goal_tolerance = cars ? 0.2 : 0.1;
  if (happens(rng, 0.25)) scenario.faults = {.loss = 0.1, .min_delay_s = 0.02, .max_delay_s = 0.06};
  scenario.faults.seed = seed;
  return layout;
}

}  // namespace cbfnet::detail
