#include <boost/test/unit_test.hpp>
#include <cbfnet/derive.hpp>

#include "tests/barrier/trajectories.hpp"

namespace cbfnet::test {
namespace {

using Columns = std::vector<SeriesVector>;
using States = std::vector<SeriesVector>;

Dynamics chain_dynamics(int order, double drag) {
  const std::size_t size = 2 * static_cast<std::size_t>(order);
  return {[=](const SeriesVector& x) {
            SeriesVector rate(size);
            for (std::size_t k = 0; k < size; ++k) rate[k] = k + 2 < size ? x[k + 2] : -drag * x[k];
            return rate;
          },
          [=](const SeriesVector&) {
            Columns columns(2, SeriesVector(size, Series(0.0)));
            columns[0][size - 2] = columns[1][size - 1] = Series(1.0);
            return columns;
          }};
}

/// Nonlinear vehicles whose state begins (x, y, heading), and whose first input reaches position at `order`.
Dynamics vehicle(int order) {
  if (order == 1) {  // A unicycle in a current.
    return {[](const auto& x) {
              return SeriesVector{0.3 * sin(x[1]), 0, 0};
            },
            [](const auto& x) {
              return Columns{{cos(x[2]), sin(x[2]), 0}, {0, 0, 1}};
            }};
  }
  if (order == 2) {  // Then speed, with drag.
    return {[](const auto& x) {
              return SeriesVector{x[3] * cos(x[2]), x[3] * sin(x[2]), 0, -0.2 * x[3] * x[3]};
            },
            [](const auto& x) {
              return Columns{{0, 0, 0, 2 + cos(x[0])}, {0, 0, 1, 0}};
            }};
  }
  return {[](const auto& x) {  // Then acceleration and turn rate.
            return SeriesVector{x[3] * cos(x[2]), x[3] * sin(x[2]), x[5], x[4], -x[4], 0};
          },
          [](const auto&) {
            return Columns{{0, 0, 0, 0, 1, 0}, {0, 0, 0, 0, 0, 1}};
          }};
}

Model::Traits traits_of(int order, Eigen::Index state_size) {
  return {"test", 2, order, state_size, InputSet::ball(Vector::Zero(2), 1), {}, {1, 1, 0}, 1};
}

/// Two vehicles of the degree, and a chain of integrators of one order more.
struct Trio {
  std::vector<RobotState> robots;
  std::vector<Mover> movers;

  Trio(int degree, detail::RandomSource& rng) {
    const Eigen::Index size = degree < 3 ? degree + 2 : 6;
    for (RobotIndex robot = 0; robot < 3; ++robot) {
      const Dynamics dynamics = robot < 2 ? vehicle(degree) : chain_dynamics(degree + 1, 0.5);
      const Model::Traits traits =
          robot < 2 ? traits_of(degree, size) : traits_of(degree + 1, 2 * degree + 2);
      robots.push_back({robot, dynamics, movers.emplace_back(make_model(traits, {dynamics}), rng).state});
    }
  }
  /// A function of the states, along the simulated trajectory.
  [[nodiscard]] Signal along(const JointFunction& function) const {
    return [this, function](double seconds) {
      States states;
      for (const Mover& mover : movers) {
        Vector state = mover.state;
        mover.model->advance(state, mover.input, seconds);
        states.emplace_back(state.begin(), state.end());
      }
      return function(states)[0];
    };
  }
  [[nodiscard]] double value(const Constraint& constraint) const {
    double sum = constraint.b;
    for (const Constraint::Term& term : constraint.terms) sum += term.g.dot(movers[term.robot].input);
    return sum;
  }
};

Series spread(const States& x) {
  const Series across = x[0][0] - x[1][0] + 0.5 * x[2][0];
  return pow(1 + across * across, 0.5) + sin(x[0][1] - x[1][1]) * exp(0.2 * x[2][1]) - 1;
}
Series gain_of_states(const States& x) { return 2 + sin(x[0].back() + 2 * x[1][2]); }
const auto kStiffening = [](const auto& psi) { return psi + 0.1 * psi * psi * psi; };
const auto kDoubling = [](double psi) { return 2 * psi; };

double distance(const Constraint& one, const Constraint& other) {
  double sum = 0;
  for (std::size_t k = 0; k < one.terms.size(); ++k) sum += (one.terms[k].g - other.terms[k].g).norm();
  return sum;
}

template <class Call>
void check_refused(const Call& call, const std::string& words) {
  std::string message;
  try {
    call();
  } catch (const BadInput& error) {
    message = error.what();
  }
  BOOST_TEST(message.find(words) != std::string::npos, "'" << message << "' lacks '" << words << "'");
}

}  // namespace

ModelPtr integrator_chain(int order, double limit, double drag) {
  // From rest, drag can at most match the input, so the two together stay within twice the limit.
  const double most = drag > 0 ? 2 * limit : limit;
  return make_model({"chain",
                     2,
                     order,
                     2 * Eigen::Index{order},
                     InputSet::ball(Vector::Zero(2), limit),
                     {},
                     {limit, most, 0},
                     drag * most},
                    {chain_dynamics(order, drag)});
}

std::vector<ModelPtr> every_model(int dimension) {
  std::vector<ModelPtr> models{single_integrator(dimension, 1.5), double_integrator(dimension, 2),
                               double_integrator(Vector::LinSpaced(dimension, 1, 2))};
  if (dimension == 2) {
    models.insert(models.end(),
                  {unicycle(1), planar_thruster(1.5), integrator_chain(2, 3, 1.5), integrator_chain(3, 4)});
  }
  return models;
}

BOOST_AUTO_TEST_CASE(derived_b_and_g_agree_with_finite_differences_at_degrees_1_to_3) {
  detail::RandomSource rng(1);
  for (int trial = 0; trial < 30; ++trial) {
    const int degree = 1 + trial % 3;
    const Trio trio(degree, rng);
    const Constraint derived =
        derive_constraint({"h", spread, degree, {kStiffening, linear(2)}}, trio.robots);
    Signal psi = next_stage(trio.along(spread), kStiffening);
    for (int stage = 2; stage <= degree; ++stage) psi = next_stage(psi, kDoubling);
    BOOST_TEST(std::abs(trio.value(derived) - psi(0)) < 1e-4 * (1 + std::abs(psi(0))));
    BOOST_TEST(derived.terms[0].g.norm() > 0);
    BOOST_TEST(derived.terms[2].g.norm() == 0);
  }
}

BOOST_AUTO_TEST_CASE(the_highest_degree_gives_the_binomial_chain) {
  detail::RandomSource rng(2);
  const Vector state = random_vector(rng, 2 * Eigen::Index{kMaxDegree});
  const Constraint derived =
      derive_constraint({"wall", [](const States& x) { return x[0][0]; }, kMaxDegree, {linear(1)}},
                        {{0, chain_dynamics(kMaxDegree, 0), state}});
  double b = 0;
  double binomial = 1;
  for (int k = 0; k < kMaxDegree; ++k) {
    b += binomial * state[2 * Eigen::Index{k}];
    binomial = binomial * (kMaxDegree - k) / (k + 1);
  }
  BOOST_TEST(std::abs(derived.b - b) < 1e-10);
  BOOST_TEST((derived.terms[0].g - Vector::Unit(2, 0)).norm() < 1e-10);
}

BOOST_AUTO_TEST_CASE(invariance_theorem_class_k_functions_move_b_and_never_g) {
  detail::RandomSource rng(3);
  for (int degree = 1; degree <= 3; ++degree) {
    const Trio trio(degree, rng);
    const Constraint one = derive_constraint({"h", spread, degree, {linear(1)}}, trio.robots);
    const Constraint other = derive_constraint({"h", spread, degree, {linear(7), kStiffening}}, trio.robots);
    BOOST_TEST(distance(one, other) < 1e-9);
    BOOST_TEST(std::abs(one.b - other.b) > 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(lever_theorem_a_state_dependent_gain_adds_psi_times_its_input_derivative_to_g) {
  detail::RandomSource rng(4);
  for (int trial = 0; trial < 10; ++trial) {
    const int degree = 2 + trial % 2;
    Trio trio(degree, rng);
    const Constraint plain = derive_constraint({"h", spread, degree, {linear(2)}}, trio.robots);
    const Constraint levered =
        derive_constraint({"h", spread, degree, {linear(2)}, gain_of_states}, trio.robots);
    BOOST_TEST(distance(plain, levered) > 1e-4);

    const Signal psi = degree == 2 ? trio.along(spread) : next_stage(trio.along(spread), kDoubling);
    const Signal gain = trio.along(gain_of_states);
    const auto rate = [](const Signal& signal) { return next_stage(signal, [](double) { return 0.0; }); };
    const Signal top = next_stage([&](double t) { return rate(psi)(t) + gain(t) * psi(t); }, kDoubling);
    BOOST_TEST(std::abs(trio.value(levered) - top(0)) < 1e-4 * (1 + std::abs(top(0))));

    for (RobotIndex robot = 0; robot < 3; ++robot) {
      for (Eigen::Index input = 0; input < 2; ++input) {
        const double before = rate(gain)(0);
        trio.movers[robot].input[input] += 1;
        const double design_part = psi(0) * (rate(gain)(0) - before);
        BOOST_TEST(std::abs(levered.terms[robot].g[input] - plain.terms[robot].g[input] - design_part) <
                   1e-6);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(closure_lemma_a_chain_depends_on_the_state_only_through_the_derivatives_of_h) {
  // A nonlinear system, and a chain of integrators whose states are the first one's h, ḣ and ḧ.
  detail::RandomSource rng(5);
  const JointFunction first_state = [](const States& x) { return x[0][0]; };
  for (int trial = 0; trial < 5; ++trial) {
    const Trio trio(3, rng);
    const Mover& mover = trio.movers[0];
    const Motion motion = mover.at(0);
    Vector derivatives = Vector::Zero(6);
    for (Eigen::Index k = 0; k < 3; ++k) derivatives[2 * k] = motion.derivative[k].x();
    const BarrierChain chain{"h", first_state, 3, {kStiffening}};
    const double phi = derive_constraint(chain, {{0, chain_dynamics(3, 0), derivatives}}).b;
    BOOST_TEST(std::abs(derive_constraint(chain, {trio.robots[0]}).b - motion.derivative[3].x() - phi) <
               1e-9 * (1 + std::abs(phi)));

    // So a gain that is a function of the chain is no lever.
    BarrierChain levered = chain;
    levered.lever = [](const States& x) { return 2 + sin(x[0][0] + x[0][3] * cos(x[0][2])); };
    BOOST_TEST(distance(derive_constraint(levered, {trio.robots[0]}),
                        derive_constraint(chain, {trio.robots[0]})) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_wrong_degree_is_an_error_even_where_g_vanishes) {
  const JointFunction ring = [](const States& x) { return 1 - pow(x[0][0], 2) - pow(x[0][1], 2.0); };
  for (int degree = 1; degree <= 3; ++degree) {
    for (const double place : {0.0, 0.5, 1e6}) {
      const std::vector<RobotState> robot{
          {0, chain_dynamics(degree, 0), place * Vector::Unit(2 * Eigen::Index{degree}, 0)}};
      BOOST_TEST(std::abs(derive_constraint({"ring", ring, degree, {linear(1)}}, robot).terms[0].g[0] +
                          2 * place) <= 1e-9 * place);
      for (int declared = 1; declared <= 6; ++declared) {
        if (declared == degree) continue;
        check_refused(
            [&] {
              derive_constraint({"ring", ring, declared, {linear(1)}}, robot);
            },
            "barrier 'ring': its relative degree is " + std::to_string(degree));
      }
    }
    for (const int declared : {degree % 3 + 1, 4}) {
      check_refused(
          [&] { make_model(traits_of(declared, 2 * Eigen::Index{degree}), {chain_dynamics(degree, 0)}); },
          "model 'test': its order is " + std::to_string(degree));
    }
  }
}

BOOST_AUTO_TEST_CASE(equations_that_do_not_fit_are_refused_with_the_cause) {
  const JointFunction wall = [](const States& x) { return x[0][0]; };
  const std::vector<RobotState> robot{{0, chain_dynamics(2, 0), Vector::Zero(4)}};
  const auto refused = [&](const BarrierChain& chain, const std::string& words) {
    check_refused([&] { derive_constraint(chain, robot); }, words);
  };
  refused({"h", wall, 2, {}}, "class-K");
  refused({"h", wall, 9, {linear(1)}}, "between 1 and 8");
  refused({"h", wall, 2, {linear(1), [](const Series& psi) { return psi * psi; }}}, "alphas[1]");
  refused({"h", wall, 2, {linear(1)}, [](const States&) { return Series(-1.0); }}, "positive");
  refused({"h", [](const States&) { return Series(1.0); }, 2, {linear(1)}}, "no input reaches");
  refused({"h", [](const States& x) { return sqrt(x[0][0]); }, 2, {linear(1)}}, "no finite derivative");
  check_refused([] { linear(0); }, "positive");
  check_refused([] { make_barrier("empty", {0}, {}, {linear(1)}); }, "barrier 'empty'");
  check_refused([] { make_model(traits_of(2, 5), {chain_dynamics(2, 0)}); },
                "entries of f: expected 5, got 4");

  Model::Traits traits = traits_of(2, 4);
  traits.drift_rate = 0;
  check_refused([&] { make_model(traits, {chain_dynamics(2, 1)}); }, "drift_rate");
  const auto shifted = [](const SeriesVector& x) { return SeriesVector{x[0] + 1, x[1]}; };
  check_refused([&] { make_model(traits, {chain_dynamics(2, 0), shifted}); }, "state_at");
  traits.input_set = InputSet::ball(Vector::Zero(1), 1);
  check_refused([&] { make_model(traits, {chain_dynamics(2, 0)}); }, "columns of g");
  traits.steering_limits = Vector::Ones(1);
  check_refused([&] { make_model(traits, {chain_dynamics(2, 0)}); }, "cannot be a steering input");
}

BOOST_AUTO_TEST_CASE(a_thruster_written_as_equations_equals_the_stock_one) {
  const ModelPtr stock = planar_thruster(1.5);
  const ModelPtr derived =
      make_model(stock->traits(), {{[](const auto& x) {
                                      return SeriesVector{x[2], x[3], 0, 0, 0};
                                    },
                                    [](const auto& x) {
                                      return Columns{{0, 0, cos(x[4]), sin(x[4]), 0}, {0, 0, 0, 0, 1}};
                                    }}});
  detail::RandomSource rng(6);
  for (int trial = 0; trial < 20; ++trial) {
    Mover mover(stock, rng);
    const Motion expected = mover.at(0.05);
    mover.model = derived;
    const Motion got = mover.at(0.05);
    for (int k = 0; k <= 2; ++k) BOOST_TEST((got.derivative[k] - expected.derivative[k]).norm() < 1e-6);
    BOOST_TEST((got.gain - expected.gain).norm() < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(a_position_output_gives_the_point_ahead_of_a_unicycle_two_inputs) {
  ModelEquations equations{vehicle(1)};
  equations.position = [](const auto& x) {
    return SeriesVector{x[0] + 0.2 * cos(x[2]), x[1] + 0.2 * sin(x[2])};
  };
  equations.state_at = [](const Point& p, const Point&, double angle) {
    return Vector(Point(p.x() - 0.2 * std::cos(angle), p.y() - 0.2 * std::sin(angle), angle));
  };
  const ModelPtr model = make_model(traits_of(1, 3), equations);
  const Motion motion = model->motion(model->state_at({3, 0, 0}, Point::Zero(), 0));
  BOOST_TEST((motion.position() - Point(3, 0, 0)).norm() < 1e-12);
  BOOST_TEST((motion.gain.topRows(2) - Eigen::Matrix2d{{1, 0}, {0, 0.2}}).norm() < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_barrier_on_centres_agrees_with_finite_differences_for_every_mix_of_models) {
  detail::RandomSource rng(7);
  const Barrier barrier = make_barrier("spread", {0, 1, 2}, spread, {kStiffening, linear(2)});
  for (const ModelPtr& first : every_model(2)) {
    for (const ModelPtr& second : every_model(2)) {
      const std::vector<Mover> movers{{first, rng}, {second, rng}, {first, rng}};
      const std::vector motions{movers[0].at(0), movers[1].at(0), movers[2].at(0)};
      std::vector<Vector> g(3);
      double value = barrier.form(motions, g);
      for (std::size_t k = 0; k < 3; ++k) value += movers[k].push(g[k].data());
      const Signal h = [&](double t) {
        States centres;
        for (const Mover& mover : movers) {
          const Point centre = mover.at(t).position();
          centres.emplace_back(centre.begin(), centre.end());
        }
        return spread(centres)[0];
      };
      Signal psi = next_stage(h, kStiffening);
      for (int stage = 2; stage <= std::min(motions[0].order, motions[1].order); ++stage)
        psi = next_stage(psi, kDoubling);
      BOOST_TEST(std::abs(value - psi(0)) < 1e-4 * (1 + std::abs(value)));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_barrier_on_time_velocity_or_heading_agrees_with_finite_differences_at_its_own_degree) {
  using Angles = SeriesVector;
  const MotionFunction timed = [](const States& p, const Series& t) {
    return p[0][0] * sin(t) - p[1][1] * p[0][1];
  };
  const MotionFunction moving = [](const States& p, const Series& t, const States& v, const Angles&) {
    return 2 + v[0][0] * v[1][1] + t * p[0][0];
  };
  const MotionFunction facing = [](const States& p, const Series&, const States&, const Angles& heading) {
    return 2 + cos(heading[0] - p[1][0]) + sin(heading[1]) / 2;
  };
  struct Case {
    ModelPtr model;
    MotionFunction h;
    int degree{};
    MotionFunction lever{};
  };
  const ModelPtr thruster = planar_thruster(1);
  const ModelPtr jerky = triple_integrator(2, 1);
  ModelEquations own{vehicle(2)};
  own.heading = [](const SeriesVector& x) { return x[2]; };
  detail::RandomSource rng(9);
  for (const Case& one :
       {Case{unicycle(1), timed, 1},
        {thruster, timed, 2},
        {jerky, timed, 3},
        {thruster, moving, 1},
        {jerky, moving, 2},
        {unicycle(1), facing, 1},
        {thruster, facing, 1},
        {make_model(traits_of(2, 4), own), facing, 1},
        {thruster, timed, 2, facing},
        {jerky, timed, 3, [&](const States&p, const Series&t, const States&v, const Angles&a) {
           return exp(moving(p, t, v, a) / 4);
         }}}) {
    Fleet fleet{{{"a", one.model, 0.3}, {"b", one.model, 0.3}}};
    fleet.stopping_room = false;
    fleet.barriers.push_back(make_barrier("h", {0, 1}, one.h, {linear(2)}, one.lever));
    const detail::FleetSettings settings(fleet);
    const std::vector<Mover> movers{{one.model, rng}, {one.model, rng}};
    constexpr double kNowS = 0.7;
    const auto along = [&](const MotionFunction& function) -> Signal {
      return [&](double t) {
        States p;
        States v;
        Angles heading;
        for (const Mover& mover : movers) {
          const Motion motion = mover.at(t);
          p.emplace_back(motion.derivative[0].begin(), motion.derivative[0].end());
          v.emplace_back(motion.derivative[1].begin(), motion.derivative[1].end());
          heading.emplace_back(motion.heading);
        }
        return function(p, kNowS + t, v, heading)[0];
      };
    };
    Signal psi = along(one.h);
    for (int stage = 1; stage <= one.degree; ++stage) {
      const Signal rate = next_stage(psi, [](double) { return 0.0; });
      const Signal gain =
          one.lever && stage == one.degree - 1 ? along(one.lever) : [](double) { return 2.0; };
      psi = [=](double t) { return rate(t) + gain(t) * psi(t); };
    }

    const std::array motions{settings.motion_at(0, movers[0].state, kNowS),
                             settings.motion_at(1, movers[1].state, kNowS + 5)};
    const std::array<detail::Party, 2> parties{
        {{0, motions.data(), settings.bodies.data()}, {1, &motions[1], &settings.bodies[1]}}};
    detail::SharedForm formed;
    form_shared(settings, detail::Key::of(detail::Key::Kind::listed, 0), parties, formed);
    double value = formed.b;
    for (const int k : {0, 1}) value += detail::push_of(formed.g[k], detail::row_of(movers[k].input));
    BOOST_TEST(std::abs(value - psi(0)) < 1e-4 * (1 + std::abs(value)),
               one.model->traits().name << " at degree " << one.degree);
  }
}

BOOST_AUTO_TEST_CASE(a_function_that_branches_is_differentiated_on_the_branch_that_it_takes) {
  const JointFunction h = [](const States& p) {
    return p[0][0] > 1 ? 3 * p[0][1] : floor(p[0][0]) * p[0][1] + abs(p[0][0]);
  };
  const ClassK alpha = [](const Series& psi) { return std::min(psi, 2 * psi); };
  const Barrier barrier = make_barrier("h", {0}, h, {alpha});
  const ModelPtr model = single_integrator(2, 1);
  for (const auto& [x, y, b, gx, gy] : {std::array{2.0, 1.0, 3.0, 0.0, 3.0},
                                        {0.5, 1, 0.5, 1, 0},
                                        {-1.5, 1, -1, -1, -2},
                                        {2, -1, -6, 0, 3},
                                        {4, 2, 6, 0, 3}}) {
    std::vector<Vector> g(1);
    BOOST_TEST(barrier.form(std::array{model->motion(Eigen::Vector2d(x, y))}, g) == b);
    BOOST_TEST((g[0] == Eigen::Vector2d(gx, gy)));
  }
}

BOOST_AUTO_TEST_CASE(a_function_follows_a_variable_that_its_author_changes) {
  double wind = 0;
  Dynamics dynamics = chain_dynamics(1, 0);
  dynamics.f = [&](const SeriesVector&) { return SeriesVector{wind, 0}; };
  const ModelPtr model = make_model(traits_of(1, 2), {dynamics});
  const Barrier wall =
      make_barrier("wall", {0}, [&](const States& p) { return 10 * wind - p[0][0]; }, {linear(1)});
  for (const double given : {0.0, 0.5, 0.25}) {
    wind = given;
    Vector state = Vector::Zero(2);
    model->advance(state, Vector::Zero(2), 1);
    BOOST_TEST(std::abs(state[0] - given) < 1e-12);
    std::vector<Vector> g(1);
    BOOST_TEST(std::abs(wall.form(std::array{model->motion(state)}, g) - 8 * given) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(the_rarer_functions_have_their_values_and_derivatives) {
  const auto check = [](const auto& function) {
    const Constraint derived =
        derive_constraint({"h", [&](const States& x) { return function(x[0][0]); }, 0, {linear(1)}},
                          {{0, chain_dynamics(1, 0), Eigen::Vector2d(0.7, 0)}});
    BOOST_TEST(std::abs(derived.b - function(0.7)) < 1e-12);
    BOOST_TEST(std::abs(derived.terms[0].g[0] - (function(0.7 + 1e-6) - function(0.7 - 1e-6)) / 2e-6) < 1e-6);
  };
  check([](auto x) { return erf(x) + erfc(2 * x) + lgamma(x) + tgamma(x); });
  check([](auto x) { return asinh(x) + acosh(1 + x) + atanh(x) + pow(x, x) + pow(2.0, x); });
  check([](auto x) {
    return x * (ceil(x) + round(-3 * x) + trunc(-3 * x)) + fmod(5 * x, 2.0) + fabs(-x) + ldexp(x, 3);
  });
}

BOOST_AUTO_TEST_CASE(a_late_party_to_a_users_barrier_is_allowed_for_as_in_the_stock_one) {
  const JointFunction apart = [](const States& p) {
    return (p[0][0] - p[1][0]) * (p[0][0] - p[1][0]) + (p[0][1] - p[1][1]) * (p[0][1] - p[1][1]) - 0.36;
  };
  detail::RandomSource rng(8);
  for (const ModelPtr& model : every_model(2)) {
    Fleet fleet{{{"a", model, 0.3}, {"b", model, 0.3}}};
    fleet.barriers.push_back(make_barrier("apart", {0, 1}, apart, {linear(3)}));
    BOOST_TEST(worst_excess(detail::FleetSettings(fleet), detail::Key::of(detail::Key::Kind::listed, 0), rng,
                            40) <= 1e-9,
               model->traits().name);
  }
}

}  // namespace cbfnet::test
