#include "barrier/forms.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "geometry/zone.hpp"
#include "input_set/shape.hpp"

namespace cbfnet::detail {
namespace {

using Path = std::array<Point, kMaxOrder + 1>;
using Numbers = std::array<double, kMaxOrder + 1>;
constexpr std::uint32_t kEdgePlaces = 128;
constexpr std::array<Numbers, kMaxOrder + 1> kBinomial{
    {{1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}, {1, 4, 6, 4, 1}}};

/// h = sign · (|y|² − radius²), by Leibniz's rule.
Chain quadratic(const Path& y, int degree, double radius, double sign) {
  Chain chain{degree, {}, 0, radius, sign > 0};
  for (int m = 0; m <= degree; ++m) {
    for (int k = 0; k <= m; ++k) chain.h[m] += sign * kBinomial[m][k] * y[k].dot(y[m - k]);
  }
  chain.h[0] -= sign * radius * radius;
  return chain;
}

Numbers quadratic_error(const Path& y, int degree, const Numbers& error) {
  Numbers result{};
  for (int m = 0; m <= degree; ++m) {
    for (int k = 0; k <= m; ++k) result[m] += kBinomial[m][k] * (2 * y[k].norm() + error[k]) * error[m - k];
  }
  return result;
}

InputRow input_row(const Motion& motion, const Point& slope) {
  InputRow g{};
  for (int k = 0; k < motion.gain.cols(); ++k) g[k] = slope.dot(motion.gain.col(k));
  return g;
}

double braking_of(const FleetSettings& settings, const Body& body) {
  return settings.braking_limited ? kBrakingPart * body.agility.sure : 0;
}

/// The scale along each axis that makes a ball of the places at which two bodies touch. None is above 1, so a
/// bound on a distance still holds after it.
struct Contact {
  double radius{};
  Point scale = Point::Ones();
};

Contact contact_of(const FleetSettings& settings, const Party& one, const Party& other) {
  const BodyShape* first = settings.shapes[one.robot].get();
  const BodyShape* second = settings.shapes[other.robot].get();
  const double height_below = settings.heights[one.robot] + settings.heights[other.robot];
  const double apart = barrier_radius(settings, one) + barrier_radius(settings, other) + settings.buffer;
  if (settings.are_mixed(one.robot, other.robot)) {
    // An ellipsoid about the foot of the prism: inside it, or with no stopping room around it.
    const Party& drone = settings.heights[one.robot] > 0 ? other : one;
    const double size = settings.fleet.stopping_room ? 1 : std::numbers::sqrt2;
    const double height = height_below + barrier_radius(settings, drone) + settings.buffer;
    const double least = std::min(apart, height);
    return {size * least, Point(least / apart, least / apart, least / height)};
  }
  if (settings.has_docks && settings.fleet.stopping_room) {
    const Zone* dock = dock_at(settings.fleet.zones, one.motion->position(), settings.dimension);
    if (dock != nullptr &&
        dock == dock_at(settings.fleet.zones, other.motion->position(), settings.dimension))
      return {settings.least_radius / 2};
  }
  if (settings.fleet_dimension == 2 || height_below > 0 || (first == nullptr && second == nullptr))
    return {apart};
  // The sum of two ellipsoids lies in the one with level radius Σ r and half height √(Σ r · Σ h² / r).
  double level = 0;
  double weighted = 0;
  for (const auto& [party, shape] : {std::pair(&one, first), std::pair(&other, second)}) {
    const double more = party->body->radius + settings.buffer / 2 - (shape != nullptr ? shape->outer() : 0);
    const double radius = more + (shape != nullptr ? shape->radius : 0);
    level += radius;
    weighted += std::pow(more + (shape != nullptr ? shape->half_height : 0), 2) / radius;
  }
  const double height = std::sqrt(level * weighted);
  const double least = std::min(level, height);
  return {least, Point(least / level, least / level, least / height)};
}

/// Where a late party would be with its last derivative at zero, and how far off each derivative can be.
Path extrapolate(const FleetSettings& settings, const Party& party, Numbers& error) {
  const Motion& motion = *party.motion;
  Path path = motion.derivative;
  error = {};
  if (party.age_s == 0) return path;
  for (int k = 0; k < motion.order; ++k) {
    double power = party.age_s;
    for (int j = k + 1; j < motion.order; ++j) {
      path[k] += power * motion.derivative[j];
      power *= party.age_s / (j - k + 1);
    }
    error[k] = power * party.authority * party.body->agility.most;
  }
  error[motion.order] = settings.drift_rate[party.robot] * party.age_s;
  // Its next measurement may be off the other way.
  const double delay_s = settings.drives[party.robot].delay_s();
  const ErrorBounds& bounds = settings.errors[party.robot];
  error[0] += 2 * (bounds.position + bounds.velocity * (party.age_s + delay_s));
  if (motion.order > 1) error[1] += 2 * bounds.velocity;
  return path;
}

/// A user's barrier gives no bound of its own, so for a late party each coordinate is moved by its error.
void form_custom(const FleetSettings& settings, const CustomBarrier& barrier, std::span<const Party> parties,
                 SharedForm& form) {
  struct Scratch {
    std::vector<Motion> late;
    std::vector<Numbers> errors;
    std::vector<InputRow> g;
    Vector x;
  };
  thread_local Scratch scratch;
  auto& [late, errors, g, x] = scratch;
  const std::span<const Motion*> members = motions_of(parties);
  bool any_is_late = false;
  for (std::size_t k = 0; k < parties.size(); ++k) {
    if (parties[k].age_s == 0) continue;
    any_is_late = true;
    late.resize(parties.size());
    errors.resize(parties.size());
    late[k] = *members[k];
    late[k].derivative = extrapolate(settings, parties[k], errors[k]);
    late[k].time_s += parties[k].age_s;
    members[k] = &late[k];
  }
  barrier.read(members, x);
  const auto [b, overshoot] = barrier.form(x, members, form.g);
  form.b = b;
  form.overshoot = overshoot;
  form.chain = {};
  if (!any_is_late) return;

  g.resize(parties.size());
  for (Eigen::Index place = 0; place < x.size(); ++place) {
    const CustomBarrier::Coordinate& coordinate = barrier.coordinates()[place];
    if (parties[coordinate.member].age_s == 0 || coordinate.kind != CustomBarrier::Coordinate::Kind::position)
      continue;
    const double middle = x[place];
    double least_b = b;
    double worst_push = 0;
    for (const double sign : {-1.0, 1.0}) {
      x[place] = middle + sign * errors[coordinate.member][coordinate.derivative];
      least_b = std::min(least_b, barrier.form(x, members, g).b);
      double push = 0;
      for (std::size_t k = 0; k < parties.size(); ++k) {
        if (parties[k].age_s > 0) continue;
        std::ranges::transform(g[k], form.g[k], g[k].begin(), std::minus());
        push += least_push(settings.model(parties[k].robot).traits(), g[k]);
      }
      worst_push = std::min(worst_push, push);
    }
    x[place] = middle;
    form.b -= b - least_b;
    form.uncertainty -= worst_push;
  }
}

ConstraintRow keep_out(const FleetSettings& settings, const Party& self, Key key, const Path& y,
                       double radius) {
  ConstraintRow form{
      key, 0, input_row(*self.motion, 2 * y[0]),
      quadratic(y, self.motion->order, radius + barrier_radius(settings, self) + settings.buffer, 1)};
  form.chain.braking = braking_of(settings, *self.body);
  form.b = form.chain.b(settings.gains);
  return form;
}

/// From the nearest point of a segment, which slides with the robot while it is between the ends.
Path relative_to_segment(Path y, int order, const Point& from, const Point& to) {
  const Point axis = to - from;
  const double along = axis.dot(y[0] - from);
  y[0] -= nearest_on_segment(from, to, y[0]);
  for (int k = 1; along > 0 && along < axis.squaredNorm() && k <= order; ++k)
    y[k] -= y[k].dot(axis) / axis.squaredNorm() * axis;
  return y;
}

/// h = 2 · diameter · gap, which has the units and size of a barrier between robots.
ConstraintRow flat(const FleetSettings& settings, const Party& self, Key key, const Point& outward,
                   double gap) {
  const double contact = 2 * self.body->radius;
  ConstraintRow form{
      key,
      0,
      input_row(*self.motion, 2 * contact * outward),
      {self.motion->order, {2 * contact * gap}, braking_of(settings, *self.body), contact, false}};
  for (int k = 1; k <= self.motion->order; ++k)
    form.chain.h[k] = 2 * contact * outward.dot(self.motion->derivative[k]);
  form.b = form.chain.b(settings.gains);
  return form;
}

/// h = max_speed² − |v|², times diameter / max_speed to give it the size of the other barriers.
ConstraintRow speed_limit(const FleetSettings& settings, const Party& self) {
  const Motion& motion = *self.motion;
  const Body& body = *self.body;
  const double step_s = settings.own_step_s[self.robot];
  const double factor = 2 * body.radius / body.max_speed;
  Path velocity;
  std::copy(motion.derivative.begin() + 1, motion.derivative.end(), velocity.begin());
  ConstraintRow form{
      Key::of(Key::Kind::speed, self.robot), 0, input_row(motion, -2 * factor * velocity[0]), {}};
  const Chain chain = quadratic(velocity, motion.order - 1, settings.speed_limit[self.robot], -1);
  if (motion.order > 2) {
    // The failsafe stop always meets it. To ask for more would hold the input against the velocity, which
    // makes a robot of this order swing ever faster.
    Point stop =
        track_velocity(motion, body.agility, Point::Zero(), step_s) - motion.derivative[motion.order];
    if (stop.norm() > body.agility.sure) stop *= body.agility.sure / stop.norm();
    form.b = factor * std::max(chain.b(settings.gains), 2 * velocity[0].dot(stop));
    return form;
  }
  // Half of what is left may go in one step, less the |a|² dt that the step adds. A robot that is already too
  // fast is asked for no more than it can do.
  const double gain = 0.5 / step_s;
  const double step_error =
      std::min(body.agility.most * body.agility.most * step_s, gain * body.max_speed * body.max_speed / 4);
  form.b =
      factor * std::max(chain.b({gain}) - step_error, chain.h[1] - velocity[0].norm() * body.agility.sure);
  return form;
}

/// What `form_shared` does, for the case that is most of a step's work: two robots of one low order, both on
/// time.
template <int kDegree>
[[gnu::flatten]] void form_like_pair(const FleetSettings& settings, const Party& one, const Party& other,
                                     SharedForm& form) {
  const auto [radius, scale] = contact_of(settings, one, other);
  Path y;
  for (int k = 0; k <= kDegree; ++k)
    y[k] = (one.motion->derivative[k] - other.motion->derivative[k]).cwiseProduct(scale);
  form.chain = quadratic(y, kDegree, radius, 1);
  form.chain.braking = (braking_of(settings, *one.body) + braking_of(settings, *other.body)) *
                       (settings.fleet.stopping_room ? 1 : scale.minCoeff());
  form.velocity = y[1];
  const Point slope = 2 * y[0].cwiseProduct(scale);
  form.g[0] = input_row(*one.motion, slope);
  form.g[1] = input_row(*other.motion, -slope);
  form.b = form.chain.b(settings.gains);
}

}  // namespace

double barrier_radius(const FleetSettings& settings, const Party& party) {
  const BodyShape* shape = settings.shapes[party.robot].get();
  if (shape == nullptr || !settings.fleet.stopping_room) return party.body->radius;
  return party.body->radius - shape->outer() + std::max(shape->inner, shape->outer() / 50);
}

std::span<const Motion*> motions_of(std::span<const Party> parties) {
  thread_local std::vector<const Motion*> storage;
  std::vector<const Motion*>& motions = storage;
  motions.resize(parties.size());
  std::ranges::transform(parties, motions.begin(), &Party::motion);
  return motions;
}

void form_shared(const FleetSettings& settings, Key key, std::span<const Party> parties, SharedForm& form) {
  form.g.resize(parties.size());
  form.uncertainty = form.overshoot = 0;
  if (const CustomBarrier* custom = custom_of(settings, key))
    return form_custom(settings, *custom, parties, form);
  const Barrier* listed = key.kind() == Key::Kind::listed ? &settings.fleet.barriers[key.first()] : nullptr;
  const int order = parties[0].motion->order;
  if (listed == nullptr && order <= 2 && parties[1].motion->order == order && parties[0].age_s == 0 &&
      parties[1].age_s == 0)
    return (order == 1 ? form_like_pair<1> : form_like_pair<2>)(settings, parties[0], parties[1], form);

  // Each stock barrier is a quadratic in y = Σ weight · position − centre.
  const bool centroid = listed != nullptr && listed->kind == Barrier::Kind::centroid;
  const auto weight = [&](std::size_t k) {
    return centroid ? 1.0 / static_cast<double>(parties.size()) : 1 - 2 * static_cast<double>(k);
  };
  int degree = kMaxOrder;
  for (const Party& party : parties) degree = std::min(degree, party.motion->order);
  Path y;
  for (int k = 0; k <= degree; ++k) y[k] = k == 0 && centroid ? Point(-listed->center) : Point::Zero();
  Numbers error{};
  double braking = 0;
  for (std::size_t member = 0; member < parties.size(); ++member) {
    const Party& party = parties[member];
    const auto add = [&](const Path& path) {
      for (int k = 0; k <= degree; ++k) y[k] += weight(member) * path[k];
    };
    if (party.motion->order == degree)
      braking += std::abs(weight(member)) * braking_of(settings, *party.body);
    if (party.age_s == 0) {
      add(party.motion->derivative);
      continue;
    }
    Numbers own_error;
    add(extrapolate(settings, party, own_error));
    for (int k = 0; k <= degree; ++k) error[k] += std::abs(weight(member)) * own_error[k];
  }

  const double sign = listed == nullptr ? 1 : -1;
  const auto [radius, scale] = listed == nullptr
                                   ? contact_of(settings, parties[0], parties[1])
                                   : Contact{std::max(listed->radius - settings.buffer, listed->radius / 2)};
  for (int k = 0; k <= degree; ++k) y[k] = y[k].cwiseProduct(scale);
  form.chain = quadratic(y, degree, radius, sign);
  form.chain.braking = braking * (settings.fleet.stopping_room ? 1 : scale.minCoeff());
  form.velocity = y[1];
  for (std::size_t member = 0; member < parties.size(); ++member) {
    const Motion& motion = *parties[member].motion;
    form.g[member] = motion.order == degree
                         ? input_row(motion, 2 * sign * weight(member) * y[0].cwiseProduct(scale))
                         : InputRow{};
  }
  if (error[0] == 0) {
    form.b = form.chain.b(settings.gains);
    return;
  }
  form.b = form.chain.least_b(settings.gains, quadratic_error(y, degree, error));
  for (const Party& party : parties) {
    if (party.age_s == 0 && party.motion->order == degree)
      form.uncertainty += 2 * error[0] * (party.body->agility.most + party.motion->derivative[degree].norm());
  }
}

ConstraintRow form_obstacle(const FleetSettings& settings, const Party& self, std::uint32_t obstacle) {
  const Obstacle& at = settings.fleet.obstacles[obstacle];
  const Key key = Key::of(Key::Kind::obstacle, self.robot, obstacle);
  Path y = self.motion->derivative;
  y[0] -= at.center;
  if (at.kind == Obstacle::Kind::sphere) return keep_out(settings, self, key, y, at.radius);

  const Point beyond = y[0].cwiseAbs() - at.size / 2;
  int face = 0;
  const double outermost = beyond.head(settings.dimension).maxCoeff(&face);
  if (outermost <= 0) {
    return flat(settings, self, key, std::copysign(1.0, y[0][face]) * Point::Unit(face),
                outermost - barrier_radius(settings, self) - settings.buffer);
  }
  // The nearest point of the box slides with the robot along every axis on which the robot is within the box.
  for (int axis = 0; axis < 3; ++axis) {
    y[0][axis] = std::copysign(beyond[axis], y[0][axis]);
    for (int k = 0; beyond[axis] <= 0 && k <= self.motion->order; ++k) y[k][axis] = 0;
  }
  return keep_out(settings, self, key, y, 0);
}

ConstraintRow form_body(const FleetSettings& settings, const Party& self, std::uint32_t number,
                        const Capsule& capsule, const Point& velocity) {
  Path y = self.motion->derivative;
  y[1] -= velocity;
  return keep_out(settings, self, Key::of(Key::Kind::body, self.robot, number),
                  relative_to_segment(y, self.motion->order, capsule.from, capsule.to), capsule.radius);
}

ConstraintRow form_edge(const FleetSettings& settings, const Party& self, const Edge& edge,
                        std::size_t place) {
  Path y = self.motion->derivative;
  for (int k = 0; k <= self.motion->order; ++k) y[k].z() = 0;
  const Key key = Key::of(Key::Kind::edge, self.robot, kEdgePlaces * edge.source + place % kEdgePlaces);
  // What a robot senses is where it seems to be from the robot, whatever the error of its position.
  const double spared =
      edge.source == Edge::kSensed
          ? self.body->radius - settings.bodies[self.robot].radius + 2 * settings.common_error
          : 0;
  return keep_out(settings, self, key, relative_to_segment(y, self.motion->order, edge.from, edge.to),
                  -spared);
}

void form_limits(const FleetSettings& settings, const Party& self, double reach,
                 std::vector<ConstraintRow>& forms, bool grounded) {
  if (const auto& workspace = settings.fleet.workspace) {
    for (int wall = 0; wall < 2 * settings.dimension; ++wall) {
      const int axis = wall / 2;
      const double sign = wall % 2 == 0 ? 1 : -1;
      const double gap =
          sign * (self.motion->position()[axis] - (sign > 0 ? workspace->min : workspace->max)[axis]);
      if (gap > reach) continue;
      const double clearance = grounded && wall == kFloorWall ? 0 : settings.buffer / 2;
      forms.push_back(flat(settings, self, Key::of(Key::Kind::wall, self.robot, wall),
                           sign * Point::Unit(axis), gap - clearance));
    }
  }
  const Body& body = *self.body;
  if (self.motion->order > 1 && std::isfinite(body.max_speed)) forms.push_back(speed_limit(settings, self));
}

std::string name_of(const FleetSettings& settings, Key key) {
  const auto id = [&](std::uint32_t robot) {
    return robot < settings.size() ? settings.fleet.robots[robot].id
                                   : fmt::format("{}", robot - settings.size());
  };
  switch (key.kind()) {
    case Key::Kind::pair:
      return fmt::format("{}-{}", id(key.first()), id(key.second()));
    case Key::Kind::obstacle:
      return fmt::format("{}-obstacle-{}", id(key.first()), key.second());
    case Key::Kind::wall:
      return fmt::format("{}-wall-{}-{}", id(key.first()), "xyz"[key.second() / 2 % 3],
                         key.second() % 2 == 0 ? "min" : "max");
    case Key::Kind::speed:
      return fmt::format("{}-speed", id(key.first()));
    case Key::Kind::body:
      return fmt::format("{}-body-{}", id(key.first()), id(key.second()));
    case Key::Kind::edge: {
      const std::uint32_t source = key.second() / kEdgePlaces;
      if (source == Edge::kSensed) return id(key.first()) + "-sensed";
      return id(key.first()) + (source == 0 ? "-map" : fmt::format("-polygon-{}", source - 1));
    }
    case Key::Kind::listed:
      break;
  }
  const bool named =
      key.first() < settings.fleet.barriers.size() && !settings.fleet.barriers[key.first()].name.empty();
  return named ? settings.fleet.barriers[key.first()].name : fmt::format("barrier-{}", key.first());
}

void make_names_unique(Snapshot& snapshot) {
  std::unordered_set<std::string> seen;
  for (Constraint& constraint : snapshot.constraints) {
    while (!seen.insert(constraint.name).second) constraint.name += fmt::format(" ({})", seen.size());
  }
}

}  // namespace cbfnet::detail
