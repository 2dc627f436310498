#include "protocol/membership/discovery.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {
namespace {

using Known = Contact::Known;
constexpr std::size_t kNumbersInASighting = 5;

}  // namespace

double drift_of(const Outlook& outlook, const Contact& contact) {
  const Description& seen = contact.description;
  const double seconds = outlook.seconds(outlook.age(contact));
  return seconds * speed_within(seen.body, seen.motion.order, contact.speed, seconds);
}

Capsule whereabouts(const Outlook& outlook, const Contact& contact) {
  const Description& seen = contact.description;
  const double step_s = outlook.rules->step_s;
  const bool fenced = outlook.fenced(contact);
  // The one step of delay that every description has is covered by the rate at which gaps may close.
  const Step free = (fenced ? *contact.fenced_since : outlook.step - 1) - seen.step;
  const double free_s = contact.known == Known::guessed ? 0 : outlook.seconds(std::max<Step>(0, free));
  Capsule capsule = stopping_room(seen.body, seen.motion, free_s, step_s);
  const double stop_s = stopping_time(seen.body, seen.motion.order, contact.speed, step_s);
  if (contact.known == Known::sighted) {
    capsule.radius += contact.speed * (free_s + stop_s);
  } else if (fenced && seen.motion.order == 2 &&
             outlook.seconds(outlook.age(contact)) > free_s + 2 * stop_s) {
    // It has stopped by now, and it cannot have done so in less than v² / 2a.
    capsule.from += seen.motion.derivative[1] * contact.speed / (2 * seen.body.agility.most);
  }
  return capsule;
}

Discovery::Discovery(Outlook& outlook, bool founder)
    : outlook_(outlook), gossips_(outlook.rules->size() > kLargestFullMesh) {
  const Rules& rules = *outlook.rules;
  const auto pin = [&](RobotIndex robot, bool bound) {
    Contact* contact = robot == outlook.self ? nullptr : outlook.contacts.find_or_add(robot);
    if (contact == nullptr) return;
    contact->pinned = contact->wanted = true;
    contact->bound = contact->bound || bound;
  };
  for (RobotIndex robot = 0; !gossips_ && robot < rules.size(); ++robot) pin(robot, false);
  for (const std::uint32_t barrier : rules.barriers_of[outlook.self]) {
    for (const RobotIndex robot : rules.fleet.barriers[barrier].robots) pin(robot, true);
  }
  if (gossips_) meet_neighbours_at_start(founder);
  for (Contact* contact : outlook.contacts) {
    locate(*contact, rules.fleet.robots[contact->robot].start, outlook.step - 1, 0,
           founder ? Known::sighted : Known::guessed);
  }
}

void Discovery::meet_neighbours_at_start(bool founder) {
  const Rules& rules = *outlook_.rules;
  const Point& here = outlook_.own.motion.position();
  std::array<RobotIndex, kDirections> nearest{};
  const int directions = rules.dimension == 3 ? kDirections : kDirections - 2;
  std::size_t visited = 0;
  double radius = rules.sensing_radius;
  const auto found_all = [&] {
    return std::all_of(guide_distance_.begin(), guide_distance_.begin() + directions,
                       [&](double d) { return d <= radius; });
  };
  do {
    radius = 2 * radius + 4 * rules.top_speed * outlook_.seconds(outlook_.timing.longest_period);
    visited = 0;
    guide_distance_.fill(kUnlimited);
    rules.starts.near(here, radius, [&](RobotIndex robot) {
      ++visited;
      if (robot == outlook_.self) return;
      const Point offset = rules.fleet.robots[robot].start - here;
      const int direction = direction_of(offset);
      if (offset.norm() < guide_distance_[direction])
        std::tie(guide_distance_[direction], nearest[direction]) = std::pair(offset.norm(), robot);
      if (offset.norm() > surroundings(outlook_.self, outlook_.reach, robot, rules.reach(robot, 0))) return;
      if (Contact* contact = outlook_.contacts.find_or_add(robot)) contact->wanted = true;
    });
  } while (visited < rules.size() && !found_all() && founder);
  for (int direction = 0; direction < directions; ++direction) {
    Contact* contact = std::isfinite(guide_distance_[direction])
                           ? outlook_.contacts.find_or_add(nearest[direction])
                           : nullptr;
    if (contact != nullptr) contact->wanted = contact->guide = true;
  }
}

int Discovery::direction_of(const Point& offset) {
  if (std::abs(offset.z()) > offset.head<2>().norm()) return offset.z() > 0 ? 8 : 9;
  return (offset.x() > 0 ? 4 : 0) + (offset.y() > 0 ? 2 : 0) +
         (std::abs(offset.x()) > std::abs(offset.y()) ? 1 : 0);
}

double Discovery::surroundings(RobotIndex robot, double reach, RobotIndex other, double other_reach) const {
  const Rules& rules = *outlook_.rules;
  const double notice_s = outlook_.seconds(outlook_.timing.longest_period + outlook_.timing.late);
  return rules.range(reach, other_reach) + (rules.cruise_speed[robot] + rules.cruise_speed[other]) * notice_s;
}

bool Discovery::is_around(const Contact& contact) const {
  const double distance = (contact.position() - outlook_.own.motion.position()).norm();
  return contact.known != Known::nowhere &&
         distance <= surroundings(outlook_.self, outlook_.reach, contact.robot, contact.reach);
}

void Discovery::locate(Contact& contact, const Point& position, Step step, double speed, Known known) const {
  const Rules& rules = *outlook_.rules;
  contact.known = known;
  contact.speed = speed;
  contact.reach = rules.reach(contact.robot, speed);
  contact.due_step = outlook_.step + 1;
  contact.description.step = step;
  contact.description.body = rules.bodies[contact.robot];
  contact.description.motion.order = rules.model(contact.robot).traits().order;
  contact.description.motion.derivative[0] = position;
}

void Discovery::review() {
  const Step period = outlook_.timing.longest_period;
  if ((outlook_.step + outlook_.self) % period != 0) return;
  for (Contact* contact : outlook_.contacts) contact->lag_s = {Contact::kNoLag, contact->lag_s[0]};
  if (!gossips_) return;

  std::array<const Contact*, kDirections> guides{};
  guide_distance_.fill(kUnlimited);
  for (Contact* contact : outlook_.contacts) {
    if (contact->known < Known::sighted || outlook_.overdue(*contact)) continue;
    const Point offset = contact->position() - outlook_.own.motion.position();
    const int direction = direction_of(offset);
    if (offset.norm() < guide_distance_[direction])
      std::tie(guide_distance_[direction], guides[direction]) = std::pair(offset.norm(), contact);
  }
  for (Contact* contact : outlook_.contacts) {
    contact->guide = std::ranges::count(guides, contact) > 0;
    // One that has gone missing stays wanted until it is heard or fenced.
    const bool missing =
        (outlook_.overdue(*contact) || contact->known == Known::guessed) && !outlook_.fenced(*contact);
    if (missing) continue;
    const Capsule region = whereabouts(outlook_, *contact);
    const bool in_the_way = outlook_.fenced(*contact) &&
                            (region.to - outlook_.own.motion.position()).norm() - region.radius <=
                                surroundings(outlook_.self, outlook_.reach, contact->robot, contact->reach);
    contact->wanted = contact->pinned || contact->guide || in_the_way || is_around(*contact);
  }
  outlook_.contacts.drop_if([&](const Contact& contact) {
    return !contact.wanted && contact.owed.empty() &&
           outlook_.step > std::max(contact.in_touch_until, contact.described_step + period);
  });
}

Step Discovery::period(const Contact& contact) const {
  const Timing& timing = outlook_.timing;
  const Step longest = contact.in_committee ? timing.lease_period : timing.longest_period;
  if (outlook_.fenced(contact)) return std::min(longest, timing.late);
  if (contact.bound || contact.near || contact.known == Known::guessed) return 1;
  if (contact.known == Known::nowhere) return longest;
  const Description& seen = contact.description;
  const Description& own = outlook_.own;
  const double horizon_s = outlook_.seconds(longest + outlook_.age(contact));
  const double closing = speed_within(own.body, own.motion.order, outlook_.speed, horizon_s) +
                         speed_within(seen.body, seen.motion.order, contact.speed, horizon_s);
  const double spare = (contact.position() - own.motion.position()).norm() - drift_of(outlook_, contact) -
                       outlook_.rules->range(outlook_.reach, contact.reach);
  return static_cast<Step>(
      std::clamp(spare / (closing * outlook_.rules->step_s), 1.0, static_cast<double>(longest)));
}

void Discovery::write_sightings(Contact& recipient, Writer& writer) const {
  if (!recipient.wants_sightings || outlook_.step < recipient.next_sightings ||
      recipient.known != Known::described)
    return;
  recipient.next_sightings = outlook_.step + outlook_.timing.longest_period;
  thread_local std::vector<double> numbers;
  numbers.clear();
  for (Contact* contact : outlook_.contacts) {
    if (contact == &recipient || contact->known < Known::sighted ||
        !(contact->wanted || contact->wants_sightings))
      continue;
    const bool fenced = outlook_.fenced(*contact);
    const Point position = fenced ? whereabouts(outlook_, *contact).to : contact->position();
    // One peer's absurd speed must not make this robot's messages unreadable to the rest.
    if (!(position.array().abs() <= kLargestState).all()) continue;
    const bool around = (position - recipient.position()).norm() <=
                        surroundings(recipient.robot, recipient.reach, contact->robot, contact->reach);
    if (!around && !((contact->guide || contact->wants_sightings) && !outlook_.overdue(*contact))) continue;
    const Step age = fenced ? 0 : std::min(outlook_.age(*contact), static_cast<Step>(kLargestState));
    numbers.insert(numbers.end(), {static_cast<double>(contact->robot), static_cast<double>(age),
                                   position.x(), position.y(), position.z()});
  }
  writer.sightings(numbers);
}

bool Discovery::check_sightings(const Packed<double>& sightings) const {
  if (sightings.size() % kNumbersInASighting != 0 || sightings.size() > kNumbersInASighting * Contacts::kMax)
    return false;
  for (std::size_t k = 0; k < sightings.size(); k += kNumbersInASighting) {
    if (sightings[k] < 0 || sightings[k] >= static_cast<double>(outlook_.rules->size()) ||
        sightings[k + 1] < 0)
      return false;
  }
  return true;
}

void Discovery::hear_sightings(const Packed<double>& sightings) {
  const Rules& rules = *outlook_.rules;
  for (std::size_t k = 0; gossips_ && k < sightings.size(); k += kNumbersInASighting) {
    const auto robot = static_cast<RobotIndex>(sightings[k]);
    const Contact* known = outlook_.contacts.find(robot);
    if (robot == outlook_.self || (known != nullptr && known->wanted)) continue;
    const Point position(sightings[k + 2], sightings[k + 3], rules.dimension == 3 ? sightings[k + 4] : 0);
    const Point offset = position - outlook_.own.motion.position();
    double& guide_distance = guide_distance_[direction_of(offset)];
    const bool guides = offset.norm() < 0.9 * guide_distance;
    if (!guides && offset.norm() > surroundings(outlook_.self, outlook_.reach, robot, rules.reach(robot, 0)))
      continue;
    Contact* contact = outlook_.contacts.find_or_add(robot);
    if (contact == nullptr) continue;
    if (guides) guide_distance = offset.norm();
    contact->wanted = true;
    contact->guide = guides;
    contact->next_send = kLongAgo;
    const Step step = outlook_.step - std::max<Step>(1, static_cast<Step>(sightings[k + 1]));
    if (contact->known == Known::described &&
        contact->description.step + outlook_.timing.longest_period >= step)
      continue;
    contact->description = {robot};
    locate(*contact, position, step, rules.cruise_speed[robot], Known::sighted);
  }
}

}  // namespace cbfnet::detail
