#include "safety/room.hpp"

#include <algorithm>

namespace cbfnet::detail {

void Room::begin(const FleetSettings& settings, RobotIndex self, const Motion& motion, const Body& body) {
  settings_ = &settings;
  model_ = &settings.model(self);
  motion_ = &motion;
  rows_.clear();
  step_s_ = settings.own_step_s[self];
  own_ = stopping_room(body, motion, 0, step_s_);
  stopping_s_ = stopping_time(body, motion.order, velocity_of(motion).norm(), step_s_);
  // Two robots close a gap from both sides, each on news that is a step old.
  closing_rate_ = std::min(settings.gains[0], 0.25 / settings.slowest_step_s);
  if (const auto& workspace = settings.fleet.workspace) {
    for (int axis = 0; axis < settings.dimension; ++axis) {
      add_row(Point::Unit(axis), own_.to[axis] - workspace->min[axis] - settings.buffer, closing_rate_);
      add_row(-Point::Unit(axis), workspace->max[axis] - own_.to[axis] - settings.buffer, closing_rate_);
    }
  }
}

bool Room::avoid(const Separation& separation, double uncertainty) {
  const Point velocity = velocity_of(*motion_);
  // Where the two axes meet there is no way out but back.
  const Point outward = separation.outward.isZero(0) ? Point(-velocity.normalized()) : separation.outward;
  // Room that a slow turn has used up is won back; room that only uncertainty has taken is not.
  const double clearance = kClearance * settings_->buffer;
  const double gap = separation.gap - clearance;
  const double slack = gap + std::max(0.0, outward.dot(own_.to - separation.point));
  return add_row(outward, std::max(slack, std::min(0.0, slack + uncertainty + clearance)), closing_rate_);
}

bool Room::keep_side(const Announced& own, const Announced& other, bool first) {
  const Separation apart = first ? separation(own.room, other.room) : separation(other.room, own.room);
  // Where the two axes meet there is no way out but back.
  const Point outward = apart.outward.isZero(0) ? Point((own.room.from - other.room.from).normalized())
                                                : Point(first ? apart.outward : -apart.outward);
  const double gap = apart.gap - kClearance * settings_->buffer;
  // The robot that approaches gets more of the gap. One that stands still keeps enough to start.
  const double floor = (own.cruise_speed + other.cruise_speed) / 10;
  const double own_need = floor + std::max(0.0, -outward.dot(own.velocity));
  const double part = own_need / (own_need + floor + std::max(0.0, outward.dot(other.velocity)));
  const double edge = std::min(outward.dot(own.room.from), outward.dot(own.room.to)) - own.room.radius;
  const double ahead = edge - (outward.dot(own_.to) - own_.radius);
  const double slack = part * gap - ahead;
  // Past the plane it goes no further, and it backs off only if it is in the other's room too.
  const double allowed = slack >= 0 ? slack : std::min(0.0, std::max(slack, apart.gap - ahead));
  const std::size_t before = rows_.size();
  const bool binds = add_row(outward, allowed, std::min(closing_rate_ / part, 0.5 / step_s_));
  if (rows_.size() > before && !other.keeps_room) rows_.back() = {rows_.back().normal, rows_.back().offset};
  return binds;
}

void Room::leave(const Capsule& region, double uncertainty) {
  constexpr double kWidestSine = 0.97;  // This leaves a cone of 14° to go out by.
  for (const Point& end : {region.from, region.to}) {
    const Point away = own_.from - end;
    if (away.isZero(0)) continue;
    const Point outward = away.normalized();
    const double sine = std::min(kWidestSine, uncertainty / away.norm());
    const Point level = outward.head<2>().isZero(0) ? Point::UnitX()
                                                    : Point(Point(-outward.y(), outward.x(), 0).normalized());
    const Point upward = (Point::UnitZ() - outward.z() * outward).normalized();
    for (const Point& across : {level, Point(-level), upward, Point(-upward)}) {
      if (settings_->dimension == 3 || across.z() == 0)
        add_row(std::sqrt(1 - sine * sine) * outward + sine * across, 0, 0);
    }
  }
}

/// Returns whether the row leaves the robot less than half its authority.
bool Room::add_row(const Point& outward, double slack, double closing_rate) {
  if (!settings_->fleet.stopping_room || motion_->order > 2) return false;
  const Agility& agility = model_->traits().agility;
  Row row{outward, closing_rate * slack};
  if (motion_->order == 2) {
    // The tip is p + v · T(|v|), so it moves at v + (T + v vᵀ / (2 · braking · |v|)) · a.
    const Point& velocity = motion_->derivative[1];
    const double speed = velocity.norm();
    row.offset += outward.dot(velocity);
    row.normal *= stopping_s_;
    if (speed > 0) row.normal += outward.dot(velocity) / (2 * kBrakingPart * agility.sure * speed) * velocity;
  }
  const std::size_t before = rows_.size();
  keep(row.normal, row.offset);
  if (rows_.size() == before) return false;
  rows_.back().of_room = true;
  if (slack <= 0 && outward.dot(velocity_of(*motion_)) < 0)
    rows_.back().standing_offset = (row.offset - closing_rate * slack) / row.normal.norm();
  return rows_.back().offset < agility.sure / 2;
}

void Room::keep(const Point& normal, double offset) {
  const double length = normal.norm();
  if (length > 0 && offset < length * model_->traits().agility.most)
    rows_.push_back({normal / length, offset / length});
}

bool Room::allows(const Point& last_derivative) const {
  return std::ranges::all_of(
      rows_, [&](const Row& row) { return row.offset + row.normal.dot(last_derivative) >= 0; });
}

Point Room::produced_by(const Vector& input) const {
  return motion_->derivative[motion_->order] + motion_->gain.lazyProduct(input.head(motion_->gain.cols()));
}

bool Room::overruns(const Point& last_derivative) const {
  const double tolerance = 1e-3 * model_->traits().agility.sure;
  return std::ranges::any_of(rows_, [&](const Row& row) {
    return row.standing_offset && *row.standing_offset + row.normal.dot(last_derivative) < -tolerance;
  });
}

/// Rows can conflict, or keep a robot turning to and fro while it coasts on. The failsafe stop always keeps
/// the room.
bool Room::follow(const Vector& state, const Point& wanted, Vector& input) const {
  const bool trimmed = follow_rows(state, wanted, input);
  if (!overruns(produced_by(input))) return trimmed;
  model_->brake(state, step_s_, input);
  return true;
}

bool Room::follow_rows(const Vector& state, const Point& wanted, Vector& input) const {
  thread_local LocalFilter filter;
  const Model::Traits& traits = model_->traits();
  Point aim = wanted;
  bool trimmed = false;
  const bool turns = traits.input_set.size() < traits.dimension;
  if (turns) {
    // A robot that must turn first aims as if it could push any way, so that it turns to where it will need
    // to.
    static const std::array<InputSet, 2> unit_balls{InputSet::ball(Vector::Zero(2), 1),
                                                    InputSet::ball(Vector::Zero(3), 1)};
    const double limit = traits.agility.sure;
    aim /= std::max(1.0, aim.norm() / limit);
    if (!allows(aim)) {
      trimmed = true;
      aim /= limit;
      filter.begin(unit_balls[traits.dimension - 2].shape(), aim.data());
      for (const Row& row : rows_) filter.add(row.offset / limit, row.normal.data());
      if (!filter.input(aim.data())) aim = -velocity_of(*motion_).normalized();
      aim *= limit;
    }
  }
  model_->follow(state, aim, step_s_, input);
  if (allows(produced_by(input))) return trimmed;

  filter.begin(traits.input_set.shape(), input.data());
  for (const Row& row : rows_) {
    std::array<double, kMaxInputs> g{};
    for (int k = 0; k < motion_->gain.cols(); ++k) g[k] = row.normal.dot(motion_->gain.col(k));
    const double offset = row.offset + row.normal.dot(motion_->derivative[motion_->order]);
    // While it turns, it only does no harm: full thrust nearly square to a row would gain little and stray
    // far.
    filter.add(turns ? std::max(offset, 0.0) : offset, g.data());
  }
  if (!filter.input(input.data())) model_->brake(state, step_s_, input);
  return true;
}

bool Room::trim(const Vector& state, Vector& input) const {
  const Point wanted = produced_by(input);
  if (allows(wanted)) return false;
  const Vector& steering = model_->traits().steering_limits;
  thread_local Vector given;
  given = input;
  follow(state, wanted, input);
  // At order 1 stopping needs no turn, so the user keeps the steering.
  if (motion_->order == 1) input.tail(steering.size()) = given.tail(steering.size());
  return true;
}

bool Room::guard(LocalFilter& filter, const InputRow& nominal, const Vector& input) const {
  // The filter raises its worst row first, so rows of this weight give way by next to nothing.
  const double weight = 1e3 * settings_->supply / model_->traits().agility.sure;
  const double tolerance = 1e-9 * model_->traits().agility.most;
  const Point produced = produced_by(input);
  const Point& drift = motion_->derivative[motion_->order];
  const auto row_of = [&](const Row& row, InputRow& g) {
    for (int k = 0; k < motion_->gain.cols(); ++k) g[k] = row.normal.dot(motion_->gain.col(k));
    return std::max(row.offset + row.normal.dot(drift), -push_of(g, nominal));
  };
  InputRow g{};
  const auto broken = [&](const Row& row) {
    return row.of_room && row_of(row, g) + row.normal.dot(produced - drift) < -tolerance;
  };
  if (std::ranges::none_of(rows_, broken)) return false;
  for (const Row& row : rows_) {
    if (!row.of_room) continue;
    const double offset = row_of(row, g);
    for (double& part : g) part *= weight;
    filter.add(weight * offset, g.data());
  }
  return true;
}

}  // namespace cbfnet::detail
