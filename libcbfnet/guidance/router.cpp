#include "guidance/router.hpp"

namespace cbfnet::detail {
namespace {

/// The path is blocked if something is on it within so many radii.
constexpr double kNearRadii = 3;

}  // namespace

const Path& Router::path() const {
  if (reference_.get() == nullptr || is_on_detour()) return planner_.path();
  return wall_ ? to_wall_ : reference_->path;
}

double Router::left(const Point& here) const {
  // The rest of the user's way is unknown, and is taken to be longer than any.
  if (reference_.get() != nullptr) return 1e9 * clearances_->radius - advanced_;
  return planner_.has_path() ? planner_.path().length_from(here) : kUnlimited;
}

/// The first roomy place on the user's path after what blocks it. Empty if nothing near does, or it has none.
/// Unless `is_strict`, a path may graze things.
std::optional<Point> Router::place_beyond(const Point& here, const Hindrances& hindrances,
                                          bool is_strict) const {
  const Path& path = reference_->path;
  const double radius = clearances_->radius;
  const double length = path.length_from(here);
  bool is_blocked = false;
  Point before = here;
  for (int step = 1; step * radius < clearances_->horizon - 2 * radius; ++step) {
    Point at = reference_->is_a_guess ? Point(here + step * radius * (path.end() - here).normalized())
                                      : path.point_ahead(here, step * radius);
    const double gap = hindrances.gap(at, at);
    const bool is_free = hindrances.let_pass(before, at) &&
                         gap > (is_strict ? clearances_->least_gap : -clearances_->half_width / 2);
    const bool is_end = !reference_->is_a_guess && step * radius >= length;
    is_blocked = is_blocked || !is_free;
    if (is_blocked && gap >= clearances_->least_gap && (is_free || is_end)) return at;
    if (is_end || (!is_blocked && step >= kNearRadii)) break;
    before = at;
  }
  return {};
}

/// A command tells little of where the user is going, so a detour from one is seen through.
bool Router::has_rejoined(const Point& here, const Hindrances& hindrances) const {
  const Point offset = *detour_ - here;
  if (offset.norm() < clearances_->radius) return true;
  if (!reference_->is_a_guess) return !place_beyond(here, hindrances, true);
  return !goes_back_ && offset.normalized().dot((reference_->path.waypoint() - here).normalized()) < -0.3;
}

void Router::begin_detour(const Surroundings& around, bool is_held_up) {
  const Point& here = around.motion.position();
  detour_ = place_beyond(here, {clearances_, around.scenery, planner_.bodies()}, is_held_up);
  // To give way may have put a wall between the robot and where its command points.
  goes_back_ =
      !detour_ && is_held_up && wall_ && *wall_ < kNearRadii * clearances_->radius && left_course_at_;
  if (goes_back_) detour_ = std::exchange(left_course_at_, {});
  if (detour_) planner_.set_goal(*detour_, longest_detour());
}

void Router::note_departure(const Point& here, bool departs, double units) {
  constexpr double kRemembersFor = 10;
  if (detour_) return;
  if (departs && !left_course_at_) left_course_at_ = here;
  since_departure_ = departs ? 0 : since_departure_ + units;
  if (left_course_at_ &&
      (since_departure_ > kRemembersFor || (*left_course_at_ - here).norm() > clearances_->horizon))
    left_course_at_.reset();
}

void Router::review(const Surroundings& around, double units, double held_up, bool asks) {
  // In units.
  constexpr double kHeldUpAfter = 1.5;
  constexpr double kRetriesAfter = 2;
  if (reference_.get() == nullptr) return planner_.review(around, units, asks);
  const Point& here = around.motion.position();
  const Point ahead = reference_->path.waypoint() - here;
  wall_.reset();
  if (reference_->is_a_guess) {
    const double free =
        around.scenery.free_distance(here, ahead.normalized(), clearances_->half_width / 2, ahead.norm());
    if (free < ahead.norm()) wall_ = std::max(0.0, free - clearances_->half_width / 2);
  }
  if (reference_->swerve_speed == 0 || ahead.isZero(0)) return detour_.reset();

  since_failure_ += units;
  const bool is_held_up = held_up > kHeldUpAfter;
  planner_.note_bodies(around, is_held_up);
  if (detour_ && has_rejoined(here, {clearances_, around.scenery, planner_.bodies()})) return detour_.reset();
  // The detour's end may have been hidden from the lidar, and turn out to be inside what it goes round.
  if (detour_ && !goes_back_ &&
      around.scenery.nearest({*detour_, *detour_, clearances_->half_width}, clearances_->least_gap).gap <
          clearances_->least_gap / 2)
    begin_detour(around, true);
  // A command that points at a wall may be meant to stop there, so the robot first goes as far as it can.
  if (!detour_ && since_failure_ > kRetriesAfter && (is_held_up || !reference_->is_a_guess))
    begin_detour(around, is_held_up);
  if (detour_) planner_.review(around, units, is_held_up);
}

void Router::work(const Surroundings& around) {
  if (reference_.get() == nullptr || detour_) planner_.work(around);
  if (reference_.get() == nullptr) return;
  const Point& here = around.motion.position();
  if (is_on_detour() && (!planner_.found_a_way() || planner_.path().length_from(here) > longest_detour())) {
    detour_.reset();
    since_failure_ = 0;
  }
  advanced_ += reference_->advance;
  if (!reference_->is_a_guess) wall_.reset();
  if (wall_) to_wall_.reset(here + *wall_ * (reference_->path.waypoint() - here).normalized());
}

}  // namespace cbfnet::detail
