#include "guidance/mover.hpp"

namespace cbfnet::detail {

void Swerve::advance(double seconds) {
  for (double& end_s : until_s) end_s = std::max(0.0, end_s - seconds);
  if (until_s[0] > 0) return;
  velocities[0] = velocities[1];
  until_s[0] = until_s[1];
}

Mover::Mover(const Approach& approach, const Drive& drive, const Motion& motion, const Way& way, double speed,
             double look, double moment_s)
    : velocity_(batch::all_at(velocity_of(motion))),
      wheels_(drive.wheels),
      speed_(static_cast<float>(speed)),
      look_(static_cast<float>(look)),
      moment_s_(static_cast<float>(moment_s)),
      radius_(static_cast<float>(approach.radius())),
      lag_s_(static_cast<float>(approach.lag_s())),
      per_braking_(static_cast<float>(1 / approach.braking())),
      response_(static_cast<float>(std::min(1.0, approach.velocity_gain() * moment_s))),
      most_change_(static_cast<float>(approach.acceleration() * moment_s)) {
  const double reach = Rollouts::kMoments * moment_s * approach.cruise_speed();
  const double length = way.length();
  double along = 0;
  for (int end = std::min(1, way.count - 1); end < way.count && along < reach; ++end) {
    const Point leg = way.points[end] - way.points[std::max(0, end - 1)];
    along += leg.norm();
    legs_[leg_count_++] = {batch::all_at(Point(way.points[end] - motion.position())),
                           batch::all_at(leg.normalized()), batch::all(length - along)};
  }
  if (!wheels_) return;
  heading_ = batch::all_at(motion.gain.col(0).normalized());
  most_turn_ = static_cast<float>(
      0.7 * (wheels_->is_car() ? wheels_->curvature(wheels_->max_steer) : wheels_->max_steer * moment_s));
  backs_within_ = static_cast<float>(wheels_->backs_within());
}

/// As `Wheels::pursue` does.
batch::Points Mover::roll(const batch::Points& wanted, batch::Numbers distance, batch::Numbers speed,
                          batch::Points& heading) const {
  using namespace batch;
  const Numbers haste = wanted.norm();
  const Points left{-heading.y, heading.x};
  const auto backs = wanted.dot(heading) < -0.15F * haste && distance < backs_within_;
  const Numbers sign = backs ? all(-1) : all(1);
  const Numbers most =
      min(all(2), wheels_->is_car() ? most_turn_ * moment_s_ * (speed + haste) / 2 : all(most_turn_));
  const Numbers tangent = sign * wanted.dot(left) / max(sign * wanted.dot(heading), 1e-3F * haste);
  const Points turned = heading + left * min(max(tangent, -most), most);
  const Points middle = heading + turned * (1 / turned.norm());
  heading = turned * (1 / turned.norm());
  const Numbers cosine = positive(sign * wanted.dot(middle) / (haste * middle.norm()));
  const Numbers part = wheels_->is_car() ? 0.6F + 0.4F * cosine : cosine * cosine * cosine;
  return heading * (part * (backs ? -min(haste, all(wheels_->max_reverse_speed)) : haste));
}

[[gnu::flatten]] void Mover::roll_out(std::span<const Swerve, batch::kSize> swerves,
                                      Rollouts& rollout) const {
  using namespace batch;
  std::array<Points, 2> held;
  std::array<Numbers, 2> moments{};  // Left, until each velocity ends.
  for (int lane = 0; lane < kSize; ++lane) {
    for (const int k : {0, 1}) {
      held[k].set(lane, swerves[lane].velocities[k]);
      moments[k][lane] = static_cast<float>(swerves[lane].until_s[k]) / moment_s_;
    }
  }
  Points at;
  Points velocity = velocity_;
  Points heading = heading_;
  Leg leg = legs_[0];
  Numbers number{};  // Of that leg.
  Numbers left = leg.end.norm() + leg.beyond;
  for (int moment = 0; moment < Rollouts::kMoments; ++moment) {
    const Numbers speed = velocity.norm();
    for (int next = 1; next < leg_count_; ++next) {
      const Points offset = leg.end - at;
      const Numbers square = offset.dot(offset);
      const Numbers near = max(all(radius_), speed * moment_s_);
      const auto goes_on = number == static_cast<float>(next - 1) &&
                           (square < near * near || offset.dot(leg.direction + legs_[next].direction) < 0);
      leg = {choose(goes_on, legs_[next].end, leg.end), choose(goes_on, legs_[next].direction, leg.direction),
             goes_on ? legs_[next].beyond : leg.beyond};
      number = goes_on ? number + 1 : number;
    }
    const Points to_end = leg.end - at;
    const Points offset = to_end - leg.direction * positive(to_end.dot(leg.direction) - look_);
    const Numbers distance = offset.norm();
    const Numbers ahead = positive(left - speed * (moment_s_ / 2));
    const Numbers pace =
        min(all(speed_), 2 * ahead / (lag_s_ + sqrt(lag_s_ * lag_s_ + 2 * per_braking_ * ahead)));

    const Numbers first = within_one(moments[0]);
    const Numbers either = within_one(moments[1]);
    Points wanted = held[0] * first + held[1] * (either - first) + offset * ((1 - either) * pace / distance);
    if (wheels_) wanted = roll(wanted, either > 0.5F ? Numbers{} : distance, speed, heading);
    Points change = (wanted - velocity) * response_;
    change = change * min(all(1), most_change_ / change.norm());
    // One that changes its velocity at once has the new one all through the moment.
    at = at + (velocity + change * (per_braking_ == 0 ? 1.0F : 0.55F)) * moment_s_;
    velocity = velocity + change;
    left = (leg.end - at).norm() + leg.beyond;
    rollout.places[moment] = at;
    rollout.velocities[moment] = velocity;
    rollout.left[moment] = left;
    for (Numbers& count : moments) count -= 1;
  }
}

}  // namespace cbfnet::detail
