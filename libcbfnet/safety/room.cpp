#include "safety/room.hpp"

#include <algorithm>

namespace cbfnet::detail {

void Room::begin(const FleetSettings& settings, RobotIndex self, const Motion& motion) {
  settings_ = &settings;
  model_ = &settings.model(self);
  motion_ = &motion;
  rows_.clear();
  own_ = stopping_room(settings.bodies[self], motion, 0, settings.step_s);
  stopping_s_ =
      stopping_time(settings.bodies[self], motion.order, velocity_of(motion).norm(), settings.step_s);
  // Two robots close a gap from both sides, each on news that is a step old.
  closing_rate_ = std::min(settings.gains[0], settings.fleet.rate / 4);
  if (const auto& workspace = settings.fleet.workspace) {
    for (int axis = 0; axis < settings.dimension; ++axis) {
      add_row(Point::Unit(axis), own_.to[axis] - workspace->min[axis] - settings.buffer);
      add_row(-Point::Unit(axis), workspace->max[axis] - own_.to[axis] - settings.buffer);
    }
  }
}

void Room::avoid(const Separation& separation, double uncertainty) {
  const Point velocity = velocity_of(*motion_);
  // Where the two axes meet there is no way out but back.
  const Point outward = separation.outward.isZero(0) ? Point(-velocity.normalized()) : separation.outward;
  // Room that a slow turn has used up is won back; room that only doubt has taken is not.
  const double clearance = kClearance * settings_->buffer;
  const double gap = separation.gap - clearance;
  const double slack = gap + std::max(0.0, outward.dot(own_.to - separation.point));
  add_row(outward, std::max(slack, std::min(0.0, slack + uncertainty + clearance)));
}

void Room::leave(const Capsule& region) {
  for (const Point& end : {region.from, region.to}) add_row((own_.from - end).normalized(), 0);
}

void Room::add_row(const Point& outward, double slack) {
  if (!settings_->fleet.stopping_room || motion_->order > 2) return;
  const Agility& agility = model_->traits().agility;
  Row row{outward, closing_rate_ * slack};
  if (motion_->order == 2) {
    // The tip is p + v · T(|v|), so it moves at v + (T + v vᵀ / (2 · braking · |v|)) · a.
    const Point& velocity = motion_->derivative[1];
    const double speed = velocity.norm();
    row.offset += outward.dot(velocity);
    row.normal *= stopping_s_;
    if (speed > 0) row.normal += outward.dot(velocity) / (2 * kBrakingPart * agility.sure * speed) * velocity;
  }
  keep(row.normal, row.offset);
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

bool Room::follow(const Vector& state, const Point& wanted, Vector& input) const {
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
  model_->follow(state, aim, settings_->step_s, input);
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
  if (!filter.input(input.data())) model_->brake(state, settings_->step_s, input);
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

}  // namespace cbfnet::detail
