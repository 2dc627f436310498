#include "barrier/deviation.hpp"
#include "tests/protocol/trials.hpp"
#include "tests/support/random_snapshot.hpp"

namespace cbfnet::test {
namespace {

/// Moves the derivatives below the order on, with the last one held.
void integrate(Motion& motion, const Point& last, double seconds) {
  for (int k = 0; k < motion.order; ++k) {
    double power = 1;
    for (int j = k + 1; j <= motion.order; ++j) {
      power *= seconds / (j - k);
      motion.derivative[k] += power * (j == motion.order ? last : motion.derivative[j]);
    }
  }
}

/// A forecast, and the truth after a last derivative that was off within the bounds. Inputs are in the drift.
struct Strayed {
  detail::OthersDeviation bounds;
  Motion forecast, truth;

  Strayed(RandomSource& rng, int order, const Point& position)
      : bounds{rng.uniform(0.1, 4), rng.uniform(0, 0.4)} {
    forecast.order = order;
    forecast.gain.setIdentity(3, 2);
    Motion off = forecast;
    forecast.derivative[0] = position;
    for (int k = 1; k <= order; ++k) forecast.derivative[k] = random_point(rng, 1.5);
    const auto extreme = [&] { return Point(bounds.stray * random_point(rng, 1).normalized()); };
    const std::uint32_t pieces = 1 + rng.below(3);
    for (std::uint32_t k = 0; k < pieces; ++k) integrate(off, extreme(), bounds.age_s / pieces);
    off.derivative[order] = extreme();
    truth = forecast;
    for (int k = 0; k <= order; ++k) truth.derivative[k] += off.derivative[k];
  }
};

/// The largest |M| over the two robots' costs.
double worst_part_of_cost(const Fleet& fleet, detail::Key key) {
  const detail::FleetSettings settings(fleet);
  const int order = settings.model(0).traits().order;
  const auto parties_at = [&](const Motion& a, const Motion& b) {
    return std::array<detail::Party, 2>{
        {{0, &a, settings.bodies.data(), 0}, {1, &b, &settings.bodies[1], 0}}};
  };
  detail::SharedForm formed;
  const auto value = [&](const Motion& a, const Motion& b) {
    form_shared(settings, key, parties_at(a, b), formed);
    return formed.b;
  };
  double worst = 0;
  for (std::uint64_t seed = 0; seed < 1000 * seed_count(5); ++seed) {
    RandomSource rng(seed);
    const Strayed a(rng, order, random_point(rng, 1.5));
    const Strayed b(rng, order, random_point(rng, 1.5));
    double mixed = value(a.truth, b.truth) - value(a.truth, b.forecast) - value(a.forecast, b.truth);
    mixed += value(a.forecast, b.forecast);
    const auto parties = parties_at(a.forecast, b.forecast);
    const double cost = deviation_cost(settings, key, parties, formed, 0, a.truth, b.bounds) +
                        deviation_cost(settings, key, parties, formed, 1, b.truth, a.bounds);
    worst = std::max(worst, std::abs(mixed) / (cost + 1e-11));
  }
  return worst;
}

void check_costs(int order, const std::vector<double>& gains) {
  using detail::Key;
  RandomSource rng(0);
  Fleet fleet = ring(2, 1, random_model(rng, order));
  fleet.gains = gains;
  fleet.barriers = {{Barrier::Kind::max_distance, "tether", {0, 1}, Point::Zero(), 2},
                    {Barrier::Kind::centroid, "centre", {0, 1}, Point::Zero(), 1}};
  for (const Key key : {Key::pair(0, 1), Key::of(Key::Kind::listed, 0), Key::of(Key::Kind::listed, 1)}) {
    const double worst = worst_part_of_cost(fleet, key);
    BOOST_TEST_CONTEXT("order " << order << ", " << name_of(detail::FleetSettings(fleet), key)) {
      BOOST_TEST(worst <= 1);
      BOOST_TEST(worst > 0.1);
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_forecast_equals_numerical_integration) {
  constexpr int kSlices = 2000;
  for (std::uint64_t seed = 0; seed < seed_count(40); ++seed) {
    RandomSource rng(seed);
    detail::Announcement said;
    const int order = said.motion.order = 1 + static_cast<int>(seed % kMaxOrder);
    for (int k = 0; k <= order; ++k) said.motion.derivative[k] = random_vector(rng, 3);
    said.motion.gain = random_matrix(rng, 3, 2);
    said.later_drift = random_vector(rng, 3);
    said.later_gain = random_matrix(rng, 3, 2);
    said.intent = {rng.uniform(-1, 1), rng.uniform(-1, 1)};
    const auto last = [&](const Point& drift, const Motion::Gain& gain) {
      return Point(drift + said.intent[0] * gain.col(0) + said.intent[1] * gain.col(1));
    };
    const auto last_at = [&](double age_s) {
      const double part = std::clamp(age_s / detail::Announcement::kRampS, 0.0, 1.0);
      return Point((1 - part) * last(said.motion.derivative[order], said.motion.gain) +
                   part * last(said.later_drift, said.later_gain));
    };

    // A clock error can make an age negative.
    const double age_s = rng.uniform(-1, 4) * detail::Announcement::kRampS;
    Motion integrated = said.motion;
    for (int k = 0; k < kSlices; ++k)
      integrate(integrated, last_at((k + 0.5) * age_s / kSlices), age_s / kSlices);
    Motion forecast;
    said.forecast(age_s, forecast);
    BOOST_TEST_CONTEXT("seed " << seed) {
      for (int k = 0; k < order; ++k)
        BOOST_TEST((forecast.derivative[k] - integrated.derivative[k]).norm() < 1e-6);
      BOOST_TEST((last(forecast.derivative[order], forecast.gain) - last_at(age_s)).norm() < 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_costs_of_two_deviations_cover_their_mixed_term_in_a_linear_chain) {
  for (const int order : {1, 2, 3}) {
    check_costs(order, {3});
    check_costs(order, {0.5, 8});
  }
}

BOOST_AUTO_TEST_CASE(the_costs_of_two_deviations_cover_their_mixed_term_in_a_bent_chain) {
  check_costs(2, {});
}

}  // namespace cbfnet::test
