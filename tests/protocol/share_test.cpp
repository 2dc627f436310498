#include <cbfnet/derive.hpp>

#include "tests/protocol/trials.hpp"

// Whichever announcements the robots hold, rows that are met imply the true constraint.

namespace cbfnet::test {
namespace {

using detail::Key;
using detail::RandomSource;

struct Audit {
  int checked{};
  int tight{};  ///< Of those checked: so near to zero that a mistake would show.
  int broken{};
  int unknown_beliefs{};
  double worst = kUnlimited;  ///< As a part of the supply.
  std::uint64_t worst_seed{};

  /// It counts only if every robot that has a row of the constraint has just met it.
  void check(const Stage& stage, Key key, const std::vector<RobotIndex>& robots, std::uint64_t seed) {
    const detail::FleetSettings& settings = *stage.settings;
    // A barrier's time is that of its first robot.
    const double time_s = stage.now_s + *stage[robots[0]].time_lead_s;
    std::vector<Motion> motions;
    for (const RobotIndex robot : robots)
      motions.push_back(settings.motion_at(robot, stage[robot].state, time_s));
    const int degree = std::ranges::min(motions, {}, &Motion::order).order;
    const detail::CustomBarrier* custom = custom_of(settings, key);
    std::vector<detail::Party> parties;
    for (std::size_t k = 0; k < robots.size(); ++k) {
      const detail::HeldShare* row = stage.row(robots[k], key);
      const bool carries = custom != nullptr ? custom->is_carried_by(k) : motions[k].order == degree;
      if (carries && !(stage[robots[k]].stepped && row != nullptr && row->met)) return;
      parties.push_back({robots[k], &motions[k], &settings.bodies[robots[k]], 0});
    }
    detail::SharedForm formed;
    form_shared(settings, key, parties, formed);
    double value = formed.b;
    for (std::size_t k = 0; k < robots.size(); ++k)
      value += detail::push_of(formed.g[k], detail::row_of(stage[robots[k]].decision.input));
    value /= settings.supply;
    ++checked;
    tight += value < 0.25 ? 1 : 0;
    broken += value >= -1e-8 ? 0 : 1;
    if (value < worst) std::tie(worst, worst_seed) = std::pair(value, seed);
  }

  void check_beliefs(const Stage& stage, RobotIndex robot, RobotIndex other) {
    const detail::Peer& heard = stage.peer(other, robot);
    const auto is_heard = [&](const detail::Peer::Sent& sent) {
      return sent.published->announcement.number == heard.announcement.number;
    };
    if (heard.in_use && std::ranges::none_of(stage.peer(robot, other).believed(), is_heard))
      ++unknown_beliefs;
  }
};

/// Heads for the target, and swerves, so that the robot seldom does as it has announced.
Vector restless_nominal(const Model& model, const Vector& state, const Point& target, const Point& swerve) {
  const Motion motion = model.motion(state);
  const Agility& agility = model.traits().agility;
  const Point velocity = 0.8 * (target - motion.position()).normalized();
  Point wanted = velocity;
  if (motion.order == 2) wanted = 4 * (velocity - motion.derivative[1]);
  if (motion.order == 3) wanted = detail::track_velocity(motion, agility, velocity, 0.02);
  Vector input;
  model.follow(state, wanted + agility.sure * swerve, 0.02, input);
  return input;
}

enum class Link : std::uint8_t { unreliable, lopsided };

struct Trial {
  std::vector<int> orders;
  /// Without one, the robots press towards each other. With one, they pull against it.
  std::optional<Barrier> barrier{};
  int steps = 200;
  ModelPtr model{};  ///< Of every robot, in place of a random one of its order.
};

Fleet fleet_for(const Trial& trial, std::uint64_t seed, RandomSource& rng) {
  constexpr std::array kAllocations{Allocation::signed_shares, Allocation::nonnegative, Allocation::uniform,
                                    Allocation::capability};
  Fleet fleet = ring(trial.orders.size(), 0.9, nullptr);
  for (std::size_t k = 0; k < trial.orders.size(); ++k)
    fleet.robots[k].model = trial.model ? trial.model : random_model(rng, trial.orders[k]);
  fleet.allocation = kAllocations[seed % 4];
  if (seed / 4 % 2 == 1) fleet.gains = {rng.uniform(1.5, 4), rng.uniform(1.5, 4)};
  fleet.stopping_room = rng.below(4) == 0;
  if (rng.below(2) == 0) fleet.margin_target = 0;
  if (rng.below(4) == 0) fleet.robots[0].rate = 25;
  if (trial.barrier) fleet.barriers.push_back(*trial.barrier);
  return fleet;
}

void play_trial(const Trial& trial, Link link, std::uint64_t seed, Audit& audit) {
  RandomSource rng(seed);
  const Fleet fleet = fleet_for(trial, seed, rng);
  Stage stage(fleet);
  stage.network =
      link == Link::lopsided ? lopsided(0.08) : unreliable(seed, rng.uniform(0, 0.3), 0, rng.uniform(0, 0.1));
  const auto count = static_cast<RobotIndex>(fleet.robots.size());
  const bool together = trial.barrier && trial.barrier->kind == Barrier::Kind::centroid;
  for (RobotIndex robot = 0; robot < count; ++robot) stage[robot].time_lead_s = 0.3 * robot;
  std::vector<Point> swerves(count, Point::Zero());
  for (int step = 0; step < trial.steps; ++step) {
    for (RobotIndex robot = 0; robot < count; ++robot) {
      const Point& start = fleet.robots[robot].start;
      const Point target = together ? Point(start + Point(9, 0, 0)) : Point((trial.barrier ? 9 : 0) * start);
      if (rng.below(8) == 0) swerves[robot] = random_point(rng, 1);
      stage[robot].nominal =
          restless_nominal(*fleet.robots[robot].model, stage[robot].state, target, swerves[robot]);
    }
    stage.step();
    if (trial.barrier) audit.check(stage, Key::of(Key::Kind::listed, 0), trial.barrier->robots, seed);
    for (RobotIndex a = 0; a < count; ++a) {
      for (RobotIndex b = 0; b < count; ++b) {
        if (a < b && !trial.barrier) audit.check(stage, Key::pair(a, b), {a, b}, seed);
        if (a != b && stage[b].stepped) audit.check_beliefs(stage, a, b);
      }
    }
  }
}

/// Eight seeds cover every allocation, with derived gains and with linear ones.
void check_rows(const Trial& trial, std::uint64_t seeds = 8) {
  int tight = 0;
  for (const Link link : {Link::unreliable, Link::lopsided}) {
    Audit audit;
    for (std::uint64_t seed = 0; seed < seed_count(seeds); ++seed) play_trial(trial, link, seed, audit);
    std::string name = link == Link::lopsided ? "lopsided, orders" : "unreliable, orders";
    for (const int order : trial.orders) name += ' ' + std::to_string(order);
    BOOST_TEST_MESSAGE(name << ": " << audit.checked << " checked, " << audit.tight << " tight, "
                            << audit.broken << " broken, least " << audit.worst << " at seed "
                            << audit.worst_seed);
    BOOST_TEST_CONTEXT(name) {
      BOOST_TEST(audit.broken == 0,
                 audit.broken << " broken, the worst by " << audit.worst << " at seed " << audit.worst_seed);
      BOOST_TEST(audit.unknown_beliefs == 0);
    }
    tight += audit.tight;
  }
  BOOST_TEST(tight > 10);
}

Barrier tether() { return {Barrier::Kind::max_distance, "tether", {0, 1}, Point::Zero(), 2.3}; }

Barrier centroid_of(std::vector<RobotIndex> robots) {
  return {Barrier::Kind::centroid, "centre", std::move(robots), Point::Zero(), 0.4};
}

/// A ring may not grow past a perimeter, which is no quadratic.
Barrier perimeter_of(std::vector<RobotIndex> robots, double length) {
  const auto spare = [=](const std::vector<SeriesVector>& at) {
    Series left(length);
    for (std::size_t k = 0; k < at.size(); ++k) {
      const Series x = at[k][0] - at[(k + 1) % at.size()][0];
      const Series y = at[k][1] - at[(k + 1) % at.size()][1];
      left -= sqrt(x * x + y * y);
    }
    return left;
  };
  return make_barrier("perimeter", std::move(robots), spare, {linear(3)});
}

using Rows = MotionFunction::Rows;

Series squared_gap(const Rows& rows) {
  return pow(rows[0][0] - rows[1][0], 2) + pow(rows[0][1] - rows[1][1], 2);
}

}  // namespace

BOOST_AUTO_TEST_CASE(met_rows_imply_a_pairs_constraint_at_each_order) {
  for (const int order : {1, 2, 3}) check_rows({{order, order, order}});
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_pairs_constraint_between_orders) { check_rows({{1, 2, 3}}); }

BOOST_AUTO_TEST_CASE(met_rows_imply_a_max_distance) {
  for (const int order : {1, 2, 3}) check_rows({{order, order}, tether()});
  check_rows({{2, 1}, tether()});
  check_rows({{2, 3}, tether()});
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_centroid_of_more_than_two) {
  for (const int order : {1, 2, 3}) check_rows({{order, order, order}, centroid_of({0, 1, 2})});
  check_rows({{2, 2, 3, 2}, centroid_of({0, 1, 2, 3})});
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_custom_barrier) {
  check_rows({{2, 2}, perimeter_of({0, 1}, 3.8)});
  check_rows({{1, 1, 1}, perimeter_of({0, 1, 2}, 5.2)});
  check_rows({{1, 2}, perimeter_of({0, 1}, 4)});
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_barrier_whose_form_is_written_by_hand) {
  Barrier barrier = perimeter_of({0, 1}, 3.8);
  barrier.form = [form = barrier.form](auto members, auto g) { return form(members, g); };
  check_rows({{2, 2}, barrier, 100}, 2);
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_barrier_on_time_though_each_robot_is_told_another) {
  const auto breathing = [](const Rows& p, const Series& t) {
    return pow(2.1 + 0.2 * sin(1.5 * t), 2) - squared_gap(p);
  };
  for (const auto& orders : {std::vector{1, 1}, {2, 2}, {2, 1}})
    check_rows({orders, make_barrier("breathing", {0, 1}, breathing, {linear(3)})});
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_barrier_on_velocities) {
  const auto together = [](const Rows&, const Series&, const Rows& v, const SeriesVector&) {
    return 0.5 - squared_gap(v);
  };
  for (const int order : {2, 3})
    check_rows({{order, order}, make_barrier("together", {0, 1}, together, {linear(3)})});
  // The second robot's input comes a derivative too late, so the first carries it alone.
  const auto leash = [](const Rows& p, const Series&, const Rows& v, const SeriesVector&) {
    return 5 - squared_gap(p) - 2 * (pow(v[0][0], 2) + pow(v[0][1], 2));
  };
  check_rows({{2, 2}, make_barrier("leash", {0, 1}, leash, {linear(3)})});
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_barrier_on_headings) {
  const auto aligned = [](const Rows&, const Series&, const Rows&, const SeriesVector& heading) {
    return pow(cos(heading[0] - heading[1]), 2) - 0.9;
  };
  const Barrier barrier = make_barrier("aligned", {0, 1}, aligned, {linear(3)});
  check_rows({{1, 1}, barrier, 200, unicycle(1, 0.7)});
  check_rows({{2, 2}, barrier, 200, planar_thruster(1, 0.7)});
}

BOOST_AUTO_TEST_CASE(met_rows_imply_a_barrier_with_a_lever) {
  const auto rope = [](const Rows& p) { return 4.5 - squared_gap(p); };
  const auto lever = [](const Rows&, const Series&, const Rows& v, const SeriesVector&) {
    return 2 + tanh(v[0][1] - v[1][1]);
  };
  check_rows({{2, 2}, make_barrier("rope", {0, 1}, rope, {linear(3)}, lever)});
}

}  // namespace cbfnet::test
