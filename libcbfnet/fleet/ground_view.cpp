#include <map>
#include <mutex>

#include "fleet/settings.hpp"

namespace cbfnet::detail {
namespace {

/// One that is clear of the robot keeps its number, and is put out of all reach.
void flatten(Obstacle& shape, double height) {
  const double beyond = std::max({0.0, shape.center.z() - height, -shape.center.z()});
  const bool is_sphere = shape.kind == Obstacle::Kind::sphere;
  const bool is_clear = beyond >= (is_sphere ? shape.radius : shape.size.z() / 2);
  if (is_sphere && !is_clear) shape.radius = std::sqrt(shape.radius * shape.radius - beyond * beyond);
  shape.center.z() = is_clear ? 10 * kLargestState : 0;
  shape.size.z() = 0;
}

}  // namespace

SettingsPtr as_seen_by(const SettingsPtr& settings, RobotIndex robot) {
  const double height = robot < settings->size() ? settings->heights[robot] : 0;
  if (height == 0 || settings->dimension == 2) return settings;
  // Robots of one height in one process share a copy. It keeps the original alive, so no other can get that
  // address.
  struct Flat {
    SettingsPtr original;
    FleetSettings settings;
  };
  static std::map<std::pair<const FleetSettings*, double>, std::weak_ptr<Flat>> copies;
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  std::erase_if(copies, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<Flat>& known = copies[{settings.get(), height}];
  std::shared_ptr<Flat> flat = known.lock();
  if (flat == nullptr) {
    known = flat = std::make_shared<Flat>(Flat{settings, *settings});
    flat->settings.dimension = 2;
    for (Obstacle& obstacle : flat->settings.fleet.obstacles) flatten(obstacle, height);
    for (Zone& zone : flat->settings.fleet.zones) {
      if (auto* shape = std::get_if<Obstacle>(&zone.shape)) flatten(*shape, height);
    }
  }
  return {flat, &flat->settings};
}

}  // namespace cbfnet::detail
