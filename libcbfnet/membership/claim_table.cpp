#include "membership/claim_table.hpp"

#include <algorithm>

#include "geometry/distance.hpp"

namespace cbfnet::detail {
namespace {

bool come_within(const Capsule& one, const Capsule& other, double distance) {
  // Most pairs are far apart, which their bounding boxes show.
  const double reach = one.radius + other.radius + distance;
  const Point apart = (one.from.cwiseMin(one.to) - other.from.cwiseMax(other.to))
                          .cwiseMax(other.from.cwiseMin(other.to) - one.from.cwiseMax(one.to));
  return apart.cwiseMax(0).squaredNorm() <= reach * reach && separation(one, other).gap <= distance;
}

}  // namespace

bool ClaimTable::hear(const Claim& claim, double now_s) {
  auto place = std::ranges::lower_bound(entries_, claim.robot, {}, &Claim::robot);
  const bool is_first = place == entries_.end() || place->robot != claim.robot;
  if (is_first) place = entries_.emplace(place);
  if (is_first || claim.is_later_than(*place)) {
    if (!is_first && !is_new(*place)) place->at_mark = *place;
    static_cast<Claim&>(*place) = claim;
    place->since_s = now_s;
    place->serial = ++taken_;
  }
  return is_first;
}

void ClaimTable::put_at_start(const FleetSettings& settings, RobotIndex robot, double now_s) {
  if (find(robot) != nullptr) erase_if([&](const Claim& claim) { return claim.robot == robot; });
  hear({.robot = robot, .region = settings.start_region(robot)}, now_s);
  // The operator's word counts at once.
  Entry& entry = *std::ranges::lower_bound(entries_, robot, {}, &Claim::robot);
  entry.at_mark = entry;
}

const ClaimTable::Entry* ClaimTable::find(RobotIndex robot) const {
  // In a small fleet the table holds every robot but this one.
  for (const std::size_t guess : {robot, robot - 1}) {
    if (guess < entries_.size() && entries_[guess].robot == robot) return &entries_[guess];
  }
  const auto place = std::ranges::lower_bound(entries_, robot, {}, &Claim::robot);
  return place != entries_.end() && place->robot == robot ? &*place : nullptr;
}

Capsule second_place(const FleetSettings& settings, const Claim& claim) {
  const Point& place = claim.elsewhere.value_or(claim.region.from);
  return {place, place, settings.bodies[claim.robot].radius + settings.errors[claim.robot].position};
}

bool are_within(const FleetSettings& settings, const Claim& one, const Claim& other, double distance) {
  // A robot on the ground claims all that is above it.
  const bool is_level = settings.are_mixed(one.robot, other.robot);
  const auto meet = [&](const Capsule& first, const Capsule& second) {
    return is_level ? come_within(on_floor(first), on_floor(second), distance)
                    : come_within(first, second, distance);
  };
  return meet(one.region, other.region) ||
         (one.elsewhere && meet(second_place(settings, one), other.region)) ||
         (other.elsewhere && meet(one.region, second_place(settings, other)));
}

bool are_neighbours(const FleetSettings& settings, const Claim& one, const Claim& other, double scale) {
  const Districts& districts = settings.districts;
  return are_within(settings, one, other,
                    scale * (districts.margin_of(one.robot) + districts.margin_of(other.robot)));
}

void add_districts(const FleetSettings& settings, const Claim& claim, double scale,
                   std::vector<District>& found) {
  const double margin = scale * settings.districts.margin_of(claim.robot);
  settings.districts.add_touched(claim.robot, claim.region, margin, found);
  if (claim.elsewhere)
    settings.districts.add_touched(claim.robot, second_place(settings, claim), margin, found);
}

}  // namespace cbfnet::detail
