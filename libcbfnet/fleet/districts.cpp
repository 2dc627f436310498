#include "fleet/districts.hpp"

#include <algorithm>
#include <bit>

#include "fleet/settings.hpp"
#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

template <class Number>
void add_once(std::vector<Number>& list, Number number) {
  const auto place = std::ranges::lower_bound(list, number);
  if (place == list.end() || *place != number) list.insert(place, number);
}

}  // namespace

Districts::Districts(const FleetSettings& settings)
    : robots_(settings.size()),
      tile_size_(settings.tile_size),
      seats_have_moved_(settings.roster != nullptr) {
  // A voter tells of a neighbour, and then the two shake hands. A claim already covers the way to a stop.
  const double notice_s = settings.longest_s / 4;
  for (RobotIndex robot = 0; robot < robots_; ++robot) {
    margins_.push_back(std::max(settings.reach(robot, 0) - settings.bodies[robot].radius,
                                settings.cruise_speed[robot] * notice_s));
  }

  // Seats are far apart in the list, since robots that are listed together tend to fail together.
  seats_.resize(settings.founders > kLargestSingle ? settings.founders / kSeats : 0);
  for (std::size_t seat = 0; seat < seats_.size() * kSeats; ++seat) {
    auto holder = static_cast<RobotIndex>(seat);
    for (std::size_t tried = 0; tried < robots_ && settings.is_off(holder); ++tried)
      holder = (holder + 1) % robots_;
    seats_[seat % seats_.size()][seat / seats_.size()] = holder;
  }

  of_tethers_.resize(robots_);
  for (const Barrier& barrier : settings.fleet.barriers) {
    if (barrier.kind != Barrier::Kind::max_distance) continue;
    for (const RobotIndex robot : barrier.robots)
      add_once(of_tethers_[robot], home_of(std::ranges::min(barrier.robots)));
  }

  starting_.resize(std::max<std::size_t>(seats_.size(), 1));
  std::vector<District> touched;
  for (RobotIndex robot = 0; robot < robots_; ++robot) {
    touched.clear();
    add_touched(robot, settings.start_region(robot), margins_[robot], touched);
    for (const District district : touched) starting_[district].push_back(robot);
  }
}

std::vector<RobotIndex> Districts::members_of(District district) const {
  std::vector<RobotIndex> members;
  for (RobotIndex robot = district; robot < robots_; robot += starting_.size()) members.push_back(robot);
  for (std::size_t seat = 0; !is_single() && seat < kSeats; ++seat) add_once(members, seats_[district][seat]);
  return members;
}

std::vector<District> Districts::memberships_of(RobotIndex robot) const {
  std::vector<District> found{home_of(robot)};
  for (District district = 0; seats_have_moved_ && district < seats_.size(); ++district) {
    if (std::ranges::count(seats_[district], robot) > 0) add_once(found, district);
  }
  return found;
}

void Districts::add_touched(RobotIndex robot, const Capsule& region, double margin,
                            std::vector<District>& found) const {
  if (is_single()) return add_once<District>(found, 0);
  for (const District district : of_tethers_[robot]) add_once(found, district);

  // The origin is in the middle of a tile, since many fleets work around it.
  const double pad = region.radius + margin;
  const Eigen::Array2d low =
      ((region.from.cwiseMin(region.to).head<2>().array() - pad) / tile_size_ + 0.5).floor();
  const Eigen::Array2d high =
      ((region.from.cwiseMax(region.to).head<2>().array() + pad) / tile_size_ + 0.5).floor();
  const Eigen::Array2d tiles = high - low + 1;
  if (!(tiles.prod() <= static_cast<double>(4 * seats_.size()))) {
    for (District district = 0; district < seats_.size(); ++district) add_once(found, district);
    return;
  }
  for (int column = 0; column < tiles.x(); ++column) {
    for (int row = 0; row < tiles.y(); ++row) {
      const std::uint64_t tile =
          mix(std::bit_cast<std::uint64_t>(low.x() + column), std::bit_cast<std::uint64_t>(low.y() + row));
      add_once(found, static_cast<District>(tile % seats_.size()));
    }
  }
}

}  // namespace cbfnet::detail
