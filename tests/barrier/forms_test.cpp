#include <boost/test/unit_test.hpp>

#include "geometry/distance.hpp"
#include "tests/barrier/trajectories.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

const Key kPair = Key::of(Key::Kind::pair, 0, 1);
const Key kTether = Key::of(Key::Kind::listed, 0);
const Key kCentroid = Key::of(Key::Kind::listed, 1);
constexpr double kRadius = 0.3;
constexpr double kBuffer = 0.04;
constexpr double kMaxSpeed = 2;

/// Robots 0 and 2 of one model and robot 1 of another, with every stock barrier.
FleetSettings scene(const ModelPtr& first, const ModelPtr& second, const std::vector<double>& gains) {
  const double z = first->traits().dimension == 3 ? 1 : 0;
  Fleet fleet{
      {{"a", first, kRadius, Point::Zero(), kMaxSpeed}, {"b", second, kRadius}, {"c", first, kRadius}}};
  fleet.obstacles = {{Obstacle::Kind::sphere, {0.5, 0, z}, 0.4},
                     {Obstacle::Kind::box, {0, 0.3, 0}, 0, {2, 1.4, 2 * z}}};
  fleet.workspace = {{-2, -3, -2 * z}, {3, 1.5, 2 * z}};
  fleet.barriers = {{Barrier::Kind::max_distance, "tether", {0, 1}, Point::Zero(), 3},
                    {Barrier::Kind::centroid, "centroid", {0, 1, 2}, {0.2, 0, 0}, 1}};
  fleet.gains = gains;
  fleet.buffer = kBuffer;
  return FleetSettings(fleet);
}

/// Every pair of models, with linear and with braking-limited chains.
void for_every_scene(const std::function<void(const FleetSettings&)>& check) {
  for (const int dimension : {2, 3}) {
    for (const ModelPtr& first : every_model(dimension)) {
      for (const ModelPtr& second : every_model(dimension)) {
        BOOST_TEST_CONTEXT(first->traits().name << " of order " << first->traits().order << " and "
                                                << second->traits().name) {
          check(scene(first, second, {2, 3, 1.5}));
          check(scene(first, second, {}));
        }
      }
    }
  }
}

std::vector<Mover> movers_of(const FleetSettings& settings, std::size_t count, RandomSource& rng) {
  std::vector<Mover> movers;
  movers.reserve(count);
  for (std::size_t k = 0; k < count; ++k) movers.emplace_back(settings.fleet.robots[k].model, rng);
  return movers;
}

SharedForm shared(const FleetSettings& settings, Key key, const std::vector<Mover>& movers,
                  double age_of_second_s = 0) {
  std::vector<Motion> motions(movers.size());
  std::vector<Party> parties;
  for (RobotIndex k = 0; k < movers.size(); ++k) {
    motions[k] = movers[k].at(0);
    parties.push_back({k, &motions[k], &settings.bodies[k], k == 1 ? age_of_second_s : 0});
  }
  SharedForm form;
  form_shared(settings, key, parties, form);
  return form;
}

/// The first class-K function, as chain.hpp defines it.
double first_alpha(const Chain& chain, double gain, double h) {
  if (chain.degree != 2 || chain.braking == 0 || h <= 0) return gain * h;
  const double distance = chain.round ? std::sqrt(h + chain.contact * chain.contact) : chain.contact;
  const double gap = chain.round ? distance - chain.contact : h / (2 * chain.contact);
  return 2 * distance *
         (std::sqrt(2 * chain.braking * gap + std::pow(chain.braking / gain, 2)) - chain.braking / gain);
}

void check_chain(const FleetSettings& settings, const Chain& chain, Signal psi, double value) {
  constexpr double kFineStep = 1e-5;  // So that it seldom straddles the edge of a box or a capsule.
  const double dt = chain.degree < 3 ? 10 * kFineStep : 100 * kFineStep;
  for (int stage = 0; stage < chain.degree; ++stage) {
    const double gain = settings.gains[stage];
    psi = next_stage(
        psi, [=](double h) { return stage == 0 ? first_alpha(chain, gain, h) : gain * h; }, dt);
  }
  BOOST_TEST(std::abs(psi(0) - value) < 1e-4 * (1 + std::abs(value)), psi(0) << " against " << value);
}

double squared(double value) { return value * value; }

double box_barrier(const FleetSettings& settings, const Point& position) {
  const Obstacle& box = settings.fleet.obstacles[1];
  const Vector beyond = ((position - box.center).cwiseAbs() - box.size / 2).head(settings.dimension);
  return beyond.maxCoeff() > 0 ? beyond.cwiseMax(0).squaredNorm() - squared(kRadius + kBuffer)
                               : 4 * kRadius * (beyond.maxCoeff() - kRadius - kBuffer);
}

void check_limit(const FleetSettings& settings, const Mover& mover, const ConstraintRow& form) {
  const double value = form.b + mover.push(form.g.data());
  if (form.key.kind() == Key::Kind::wall) {
    const auto axis = form.key.second() / 2;
    const Signal h = [&](double t) {
      const double at = mover.at(t).position()[axis];
      const double gap = form.key.second() % 2 == 0 ? at - settings.fleet.workspace->min[axis]
                                                    : settings.fleet.workspace->max[axis] - at;
      return 4 * kRadius * (gap - kBuffer / 2);
    };
    return check_chain(settings, form.chain, h, value);
  }
  const double factor = 2 * kRadius / kMaxSpeed;
  const Signal h = [&](double t) {
    return factor * (squared(kMaxSpeed) - mover.at(t).derivative[1].squaredNorm());
  };
  const Model::Traits& traits = mover.model->traits();
  if (traits.order > 2) {  // The chain's own b, unless that would rule out the failsafe stop.
    Mover stopping = mover;
    mover.model->brake(mover.state, settings.step_s, stopping.input);
    const double margin = form.b + stopping.push(form.g.data());
    BOOST_TEST(margin > -1e-8);
    if (margin > 1e-8) check_chain(settings, {.degree = traits.order - 1}, h, value);
    return;
  }
  const double step_error = factor * squared(traits.agility.most) * settings.step_s;
  const double expected =
      next_stage(h, [&](double psi) { return settings.fleet.rate / 2 * psi; })(0) - step_error;
  BOOST_TEST(std::abs(expected - value) < 1e-6);
}

Vector extreme_input(const Model& model, const Vector& direction) {
  Vector input = 1e3 * direction;
  make_admissible(model, input);
  return input;
}

}  // namespace

double worst_excess(const FleetSettings& settings, Key key, RandomSource& rng, int trials) {
  double worst = -kUnlimited;
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<Mover> movers = movers_of(settings, key == kCentroid ? 3 : 2, rng);
    const Model& late = settings.model(1);
    if (trial % 4 == 0) movers[1].state.tail(movers[1].state.size() - settings.dimension).setZero();
    const double age_s = rng.uniform(0.02, 0.3);
    const SharedForm cautious = shared(settings, key, movers, age_s);
    const int pieces = 1 + trial % 3;
    for (int piece = 0; piece < pieces; ++piece) {
      late.advance(movers[1].state, extreme_input(late, random_vector(rng, late.input_size())),
                   age_s / pieces);
    }
    const SharedForm truth = shared(settings, key, movers);
    movers[0].input = extreme_input(settings.model(0), movers[0].input);
    const auto margin = [&](const SharedForm& form) {
      return form.b / static_cast<double>(movers.size()) - form.uncertainty +
             movers[0].push(form.g[0].data());
    };
    worst = std::max({worst, cautious.b - truth.b, margin(cautious) - margin(truth)});
  }
  return worst;
}

BOOST_AUTO_TEST_CASE(the_quick_form_of_a_like_pair_is_the_general_one) {
  RandomSource rng(7);
  for_every_scene([&](const FleetSettings& settings) {
    const std::vector<Mover> movers = movers_of(settings, 2, rng);
    const SharedForm quick = shared(settings, kPair, movers);
    // Any age at all takes the general way, and this one moves nothing.
    const SharedForm general = shared(settings, kPair, movers, 1e-300);
    BOOST_TEST(std::abs(quick.b - general.b) <= 1e-9 * (1 + std::abs(general.b)),
               quick.b << " against " << general.b);
    BOOST_TEST((quick.g == general.g && quick.chain.braking == general.chain.braking));
  });
}

BOOST_AUTO_TEST_CASE(shared_stock_barriers_agree_with_finite_differences_for_every_pair_of_models) {
  RandomSource rng(1);
  for_every_scene([&](const FleetSettings& settings) {
    for (const Key key : {kPair, kTether, kCentroid, kPair, kTether, kCentroid}) {
      const std::vector<Mover> movers = movers_of(settings, key == kCentroid ? 3 : 2, rng);
      const SharedForm form = shared(settings, key, movers);
      double value = form.b;
      for (std::size_t k = 0; k < movers.size(); ++k) value += movers[k].push(form.g[k].data());
      const Signal h = [&](double t) {
        const auto p = [&](std::size_t k) { return Point(movers[k].at(t).position()); };
        if (key == kPair) return (p(0) - p(1)).squaredNorm() - squared(2 * kRadius + kBuffer);
        if (key == kTether) return squared(3 - kBuffer) - (p(0) - p(1)).squaredNorm();
        return squared(1 - kBuffer) - ((p(0) + p(1) + p(2)) / 3 - Point(0.2, 0, 0)).squaredNorm();
      };
      BOOST_TEST(form.chain.degree ==
                 std::min(settings.model(0).traits().order, settings.model(1).traits().order));
      check_chain(settings, form.chain, h, value);
    }
  });
}

BOOST_AUTO_TEST_CASE(obstacles_bodies_walls_and_speed_limits_agree_with_finite_differences_for_every_model) {
  RandomSource rng(2);
  for_every_scene([&](const FleetSettings& settings) {
    const Mover mover(settings.fleet.robots[0].model, rng);
    const Motion motion = mover.at(0);
    const Party self{0, &motion, settings.bodies.data()};
    const auto check = [&](const ConstraintRow& form, const std::function<double(const Point&, double)>& h) {
      BOOST_TEST(form.chain.degree == motion.order);
      check_chain(
          settings, form.chain, [&](double t) { return h(mover.at(t).position(), t); },
          form.b + mover.push(form.g.data()));
    };
    check(form_obstacle(settings, self, 0), [&](const Point& p, double) {
      return (p - settings.fleet.obstacles[0].center).squaredNorm() - squared(0.4 + kRadius + kBuffer);
    });
    check(form_obstacle(settings, self, 1), [&](const Point& p, double) { return box_barrier(settings, p); });
    const Capsule capsule{{-1, 0, 0}, {1, 0.5, 0}, 0.2};
    const Point velocity(0.4, -0.7, 0);
    check(form_body(settings, self, 1, capsule, velocity), [&](const Point& p, double t) {
      const Point nearest = nearest_on_segment(capsule.from + t * velocity, capsule.to + t * velocity, p);
      return (p - nearest).squaredNorm() - squared(0.2 + kRadius + kBuffer);
    });
    std::vector<ConstraintRow> limits;
    form_limits(settings, self, kUnlimited, limits);
    BOOST_TEST(std::ssize(limits) == 2 * settings.dimension + (motion.order > 1 ? 1 : 0));
    for (const ConstraintRow& form : limits) check_limit(settings, mover, form);
  });
}

BOOST_AUTO_TEST_CASE(invariance_theorem_gains_do_not_move_the_g_of_a_stock_barrier) {
  RandomSource rng(3);
  for (const ModelPtr& model : every_model(2)) {
    const FleetSettings one = scene(model, model, {1});
    const std::vector<Mover> movers = movers_of(one, 2, rng);
    for (const FleetSettings& other : {scene(model, model, {5, 2}), scene(model, model, {})}) {
      BOOST_TEST((shared(one, kPair, movers).g == shared(other, kPair, movers).g));
      BOOST_TEST(shared(one, kPair, movers).b != shared(other, kPair, movers).b);
    }
  }
}

BOOST_AUTO_TEST_CASE(only_members_whose_input_acts_on_a_constraint_count_towards_its_braking) {
  RandomSource rng(4);
  const FleetSettings settings = scene(double_integrator(2, 2), integrator_chain(3, 50), {});
  BOOST_TEST(shared(settings, kPair, movers_of(settings, 2, rng)).chain.braking == kBrakingPart * 2);
}

BOOST_AUTO_TEST_CASE(the_cautious_constraint_is_never_looser_than_the_true_one_wherever_a_late_party_went) {
  RandomSource rng(5);
  for_every_scene([&](const FleetSettings& settings) {
    for (const Key key : {kPair, kTether, kCentroid})
      BOOST_TEST(worst_excess(settings, key, rng, 40) <= 1e-9);
  });
}

}  // namespace cbfnet::test
