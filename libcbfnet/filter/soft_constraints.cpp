#include "filter/soft_constraints.hpp"

#include <algorithm>

#include "barrier/key.hpp"

namespace cbfnet::detail {

void SoftConstraints::begin(const StoppingModel& stopping, const SafeSet& safe,
                            const std::optional<Point>& goal) {
  const FleetSettings& settings = stopping.settings();
  const RobotIndex self = stopping.self();
  const Drive& drive = stopping.drive();
  settings_ = &settings;
  stopping_ = &stopping;
  goal_ = goal;
  has_rows_ = settings.fleet.stopping_room && !stopping.rolls_out();
  rows_.clear();
  stopping_s_ =
      stopping_time(settings.bodies[self], motion().order, velocity_of(motion()).norm(), drive.step_s);
  // Two robots close a gap from both sides, each on news that is a step old.
  closing_rate_ = std::min(settings.gains[0], 0.25 / settings.slowest_step_s);
  // The buffer and the room both allow for this robot's error of position.
  const double error = stopping.errors().position;
  clearance_ = kClearance * settings.buffer_at(error) - error;
  turn_ = drive.wheels && drive.driven != nullptr ? turn_asked(*drive.wheels, stopping.state()) : TurnAsked{};

  const double doubt = own().cover().radius - settings.bodies[self].radius - own().spread.norm() - error;
  for (std::size_t wall = 0; wall < safe.workspace.size(); ++wall) {
    const Point& outward = safe.workspace[wall].outward;
    const double least = safe.workspace[wall].least;
    const double tip = outward.dot(own().to) - std::abs(outward.dot(own().spread)) - doubt;
    const double slack = wall == kFloorWall ? slack_over_floor(motion().position().z() - least, tip - least)
                                            : tip - least - settings.buffer_at(error);
    add_row(outward, slack, closing_rate_, true);
  }
}

/// The floor's clearance narrows like a funnel towards a goal that lies on it. The shield's limit stays.
double SoftConstraints::slack_over_floor(double height, double tip_height) {
  constexpr double kFunnelSlope = 0.25;  // Shallow, so that an error of position does not lift the robot.
  const double buffer = settings_->buffer_at(stopping_->errors().position);
  double clearance = buffer;
  if (goal_ && goal_->allFinite()) {
    const Point offset = *goal_ - motion().position();
    clearance = std::min(buffer, std::max(0.0, height + offset.z()) + kFunnelSlope * offset.head<2>().norm());
  }
  // Only the shield makes it safe to do without the buffer.
  grounded_ = settings_->fleet.stopping_room && (clearance < buffer || (grounded_ && height < buffer));
  if (grounded_ && !goal_) clearance = 0;
  if (clearance == buffer) return tip_height - buffer;
  const ErrorBounds& errors = stopping_->errors();
  const double unsure = std::min(buffer, errors.position + errors.velocity / closing_rate_);
  const double slack = tip_height - std::max(clearance, unsure);
  // A robot that is unsure of its velocity may sink unawares, so it is held up. Any other just sinks no
  // further.
  return errors.velocity > 0 ? slack : std::max(slack, std::min(0.0, height - clearance));
}

bool SoftConstraints::avoid(const Separation& separation, double uncertainty) {
  // Where the two axes meet there is no way out but back.
  const Point outward =
      separation.outward.isZero(0) ? Point(-velocity_of(motion()).normalized()) : separation.outward;
  // Room that a slow turn has used up is won back; room that only uncertainty has taken is not.
  const double slack = separation.gap - clearance_ + own().extent(-outward) - own().extent_of_tip(-outward);
  return add_row(outward, std::max(slack, std::min(0.0, slack + uncertainty + clearance_)), closing_rate_);
}

void SoftConstraints::avoid_hit(Separation separation) {
  separation.gap += clearance_ - kClearance * settings_->buffer_at(0);
  avoid(separation);
}

bool SoftConstraints::keep_side(const SafeSet::Side& side) {
  const auto& [outward, edge, gap, part, way_out] = side;
  if (way_out) keep_in_cone(outward, *way_out);
  const double ahead = edge + own().extent_of_tip(-outward);
  const double slack = part * (gap - clearance_) - ahead;
  // Past the plane it goes no further, and it backs off only if it is in the other's room too.
  const double allowed = slack >= 0 ? slack : std::min(0.0, std::max(slack, gap - ahead));
  return add_row(outward, allowed, std::min(closing_rate_ / part, 0.5 / stopping_->drive().step_s));
}

bool SoftConstraints::keep_tether(const SafeSet::Leash& leash) {
  const auto& [anchor, radius, slack, part] = leash;
  return stay_near(anchor, radius - part * clearance_,
                   std::min(closing_rate_ / part, 0.5 / stopping_->drive().step_s),
                   std::clamp(slack, -clearance_, 0.0));
}

void SoftConstraints::keep_within_reach(const Capsule& centres, double length) {
  for (const Point& end : {centres.from, centres.to})
    stay_near(end, length - centres.radius - clearance_, closing_rate_, 0);
}

/// The row for a ball that the tip of the room should stay in. It draws the tip back by no more than
/// `least_slack`.
bool SoftConstraints::stay_near(const Point& centre, double radius, double closing_rate, double least_slack) {
  const Point inward = centre - own().to;
  const double doubt = own().cover().radius - stopping_->body_radius();
  return add_row(inward.normalized(), std::max(radius - inward.norm() - doubt, least_slack), closing_rate,
                 true);
}

void SoftConstraints::keep_room_to_turn(const Capsule& other) {
  const Separation apart = separation(own().cover(), other);
  add_row(apart.outward, std::max(0.0, apart.gap - clearance_), closing_rate_ / 2, true);
}

void SoftConstraints::leave(const Capsule& centres) {
  for (const Point& end : {centres.from, centres.to}) {
    const Point away = own().from - end;
    if (!away.isZero(0))
      keep_in_cone(away.normalized(), (centres.radius + stopping_->errors().position) / away.norm());
  }
}

/// The rows for a plane of the safe set that the robot is past.
void SoftConstraints::keep_in_cone(const Point& outward, double cone) {
  // A little narrower than the shield allows, so that the input which these rows leave passes.
  constexpr double kNarrowing = 0.03;
  const double sine = std::min(1 - kNarrowing / 10, cone + stopping_->errors().heading + kNarrowing);
  const Point level = outward.head<2>().isZero(0) ? Point::UnitX() : left_of(outward).normalized();
  const Point upward = (Point::UnitZ() - outward.z() * outward).normalized();
  for (const Point& across : {level, Point(-level), upward, Point(-upward)}) {
    if (settings_->dimension == 3 || across.z() == 0)
      add_row(std::sqrt(1 - sine * sine) * outward + sine * across, 0, 0, true);
  }
}

/// Returns whether the row leaves the robot less than half its authority.
bool SoftConstraints::add_row(const Point& outward, double slack, double closing_rate, bool of_centre) {
  if (!has_rows_) return false;
  const Agility& agility = traits().agility;
  const Point velocity = velocity_of(motion());
  Point normal = outward;
  if (motion().order == 2) {
    // The tip is p + v · T(|v|), so it moves at v + (T + v vᵀ / (2 · braking · |v|)) · a.
    normal *= stopping_s_;
    if (!velocity.isZero(0))
      normal += outward.dot(velocity) / (2 * kBrakingPart * agility.sure) * velocity.normalized();
  }
  const std::size_t before = rows_.size();
  const double offset = closing_rate * slack + outward.dot(velocity);
  const Sweep& room = own();
  if (!of_centre && room.shape && stopping_->drive().wheels) {
    // Each corner has a slack of its own, and moves as the robot turns.
    const Point ahead = along(room.heading);
    const Point inward(-outward.dot(ahead), -outward.dot(left_of(ahead)), 0);
    const double deepest = inward.dot(room.shape->furthest(inward));
    for (const Point& corner : room.shape->corners)
      keep(normal, offset + closing_rate * (deepest - inward.dot(corner)), -inward.dot(left_of(corner)));
  } else {
    keep(normal, offset);
  }
  bool binds = false;
  for (Row& row : std::span(rows_).subspan(before)) {
    row.of_room = true;
    if (slack <= 0 && (row.spin == 0 || row.offset * normal.norm() < outward.dot(velocity)))
      row.standing_offset = outward.dot(velocity) / normal.norm();
    binds = binds || row.offset < agility.sure / 2;
  }
  return binds;
}

void SoftConstraints::keep(const Point& normal, double offset, double spin) {
  if (!has_rows_) return;
  const double length = normal.norm();
  const double by_turning = spin == 0 ? 0 : std::abs(spin) * stopping_->drive().wheels->max_turn_rate();
  if (length > 0 && offset < length * traits().agility.most + by_turning)
    rows_.push_back({normal / length, offset / length, spin / length});
}

double SoftConstraints::on_input(const Row& row, InputRow& g) const {
  for (int k = 0; k < motion().gain.cols(); ++k) g[k] = row.normal.dot(motion().gain.col(k));
  if (turn_.gain != 0) g[1] += row.spin * turn_.gain;
  return row.offset + row.normal.dot(motion().derivative[motion().order]) + row.spin * turn_.middle;
}

double SoftConstraints::value_of(const Row& row, const Vector& input) const {
  InputRow g{};
  const double offset = on_input(row, g);
  return offset + dot(g.data(), input.data(), static_cast<int>(motion().gain.cols()));
}

bool SoftConstraints::allows(const Vector& input) const {
  return std::ranges::all_of(rows_, [&](const Row& row) { return value_of(row, input) >= 0; });
}

/// A robot that must turn first aims as if it could push any way, so that it turns to where it will need to.
bool SoftConstraints::aim_within_rows(Point& aim) const {
  thread_local LocalFilter filter;
  static const std::array<InputSet, 2> unit_balls{InputSet::ball(Vector::Zero(2), 1),
                                                  InputSet::ball(Vector::Zero(3), 1)};
  const double limit = traits().agility.sure;
  aim /= std::max(1.0, aim.norm() / limit);
  if (std::ranges::all_of(rows_, [&](const Row& row) { return row.offset + row.normal.dot(aim) >= 0; }))
    return false;
  aim /= limit;
  filter.begin(unit_balls[traits().dimension - 2].shape(), aim.data());
  for (const Row& row : rows_) filter.add(row.offset / limit, row.normal.data());
  if (!filter.input(aim.data())) aim = -velocity_of(motion()).normalized();
  aim *= limit;
  return true;
}

/// Returns whether the input changed.
bool SoftConstraints::project(Vector& input) const {
  thread_local LocalFilter filter;
  const bool allowed = allows(input);
  if (!allowed) {
    filter.begin(traits().input_set.shape(), input.data());
    for (const Row& row : rows_) {
      InputRow g{};
      const double offset = on_input(row, g);
      // While it turns, it only does no harm: full thrust nearly square to a row would gain little and stray
      // far. So it is with a wheeled robot that stands side on.
      const bool stands = stopping_->drive().wheels && row.standing_offset &&
                          velocity_of(motion()).norm() < traits().agility.sure * stopping_->drive().step_s;
      filter.add(must_turn() ? std::max(offset, 0.0)
                 : stands    ? offset - row.offset + *row.standing_offset
                             : offset,
                 g.data());
    }
    if (!filter.input(input.data())) stopping_->brake(input);
  }
  // Rows can conflict, or keep a robot turning to and fro while it coasts on. The failsafe stop always keeps
  // the room.
  const bool overruns = std::ranges::any_of(rows_, [&](const Row& row) {
    return row.standing_offset && *row.standing_offset < 0 &&
           value_of(row, input) - row.offset + *row.standing_offset < -1e-3 * traits().agility.sure;
  });
  if (overruns) stopping_->brake(input);
  return !allowed || overruns;
}

/// For a unicycle, whose turn rate the filter does not choose.
void SoftConstraints::limit_turn(Vector& input) const {
  if (stopping_->drive().driven != nullptr) return;
  for (const Row& row : rows_) {
    const double spare = std::max(0.0, value_of(row, input));
    if (row.spin != 0 && spare + row.spin * input[1] < 0) input[1] = -spare / row.spin;
  }
}

bool SoftConstraints::follow(const Point& wanted, Vector& input) const {
  Point aim = wanted;
  const bool aimed = must_turn() && aim_within_rows(aim);
  stopping_->follow(aim, input);
  const bool projected = project(input);
  limit_turn(input);
  return aimed || projected;
}

bool SoftConstraints::trim(Vector& input) const {
  thread_local Vector given;
  given = input;
  if (allows(input)) {
    // Only its turn can be at fault.
  } else if (must_turn() && motion().order > 1) {
    follow(last_derivative_of(motion(), given), input);
  } else {
    // Stopping needs no turn, so the user keeps the steering.
    project(input);
    const Eigen::Index steering = traits().steering_limits.size();
    if (motion().order == 1) input.tail(steering) = given.tail(steering);
  }
  limit_turn(input);
  return input != given;
}

bool SoftConstraints::guard(LocalFilter& filter, const InputRow& nominal, const Vector& input) const {
  // The filter raises its worst row first, so rows of this weight give way by next to nothing.
  const double weight = 1e3 * settings_->supply / traits().agility.sure;
  const double tolerance = 1e-9 * traits().agility.most;
  InputRow g{};
  const auto row_of = [&](const Row& row) {
    const double offset = on_input(row, g);
    return std::max(offset, -push_of(g, nominal));
  };
  const auto broken = [&](const Row& row) {
    if (!row.of_room) return false;
    const double offset = row_of(row);
    return offset + dot(g.data(), input.data(), static_cast<int>(motion().gain.cols())) < -tolerance;
  };
  if (std::ranges::none_of(rows_, broken)) return false;
  for (const Row& row : rows_) {
    if (!row.of_room) continue;
    const double offset = row_of(row);
    for (double& part : g) part *= weight;
    filter.add(weight * offset, g.data());
  }
  return true;
}

}  // namespace cbfnet::detail
