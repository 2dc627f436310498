#pragma once

#include <boost/test/unit_test.hpp>

#include "solver/hash.hpp"
#include "tests/protocol/stage.hpp"

// What the seeded tests share.

namespace cbfnet::test {

/// `test_protocol -- 300` runs every seeded test on 300 seeds.
inline std::uint64_t seed_count(std::uint64_t usual) {
  const auto& suite = boost::unit_test::framework::master_test_suite();
  return suite.argc > 1 ? std::stoull(suite.argv[1]) : usual;
}

/// Anywhere in a disc.
inline Point random_point(detail::RandomSource& rng, double radius) {
  const double angle = rng.uniform(0, 2 * std::numbers::pi);
  return radius * std::sqrt(rng.uniform()) * Point(std::cos(angle), std::sin(angle), 0);
}

/// Loses some messages and repeats as many. Each copy has its own delay, so they overtake each other.
inline Stage::Network unreliable(std::uint64_t seed, double loss, double least_s, double most_s) {
  return [=, rng = detail::RandomSource(seed)](std::vector<Packet>& packets) mutable {
    if (rng.uniform() < loss) packets.push_back(packets[0]);
    if (rng.uniform() < loss) packets.clear();
    for (Packet& packet : packets) packet.due_s += rng.uniform(least_s, most_s);
  };
}

/// Delays only what goes to a later robot, so every clock estimate is off by half of the delay.
inline Stage::Network lopsided(double delay_s) {
  return [=](std::vector<Packet>& packets) {
    packets[0].due_s += packets[0].from < packets[0].to ? delay_s : 0;
  };
}

/// In the plane. State (position, velocity, acceleration); input jerk.
class TripleIntegrator final : public Model {
 public:
  explicit TripleIntegrator(double limit)
      : Model({"triple_integrator", 2, 3, 6, InputSet::ball(Vector::Zero(2), limit), {}, {limit, limit, 0}}) {
  }

  [[nodiscard]] Motion motion(const Vector& state) const override {
    Motion result;
    result.order = 3;
    for (int k = 0; k < 6; ++k) result.derivative[k / 2][k % 2] = state[k];
    result.gain.setIdentity(3, 2);
    return result;
  }
  void advance(Vector& state, const Vector& input, double seconds) const override {
    for (int k = 0; k < 2; ++k) {
      state[k] += seconds * (state[2 + k] + seconds / 2 * (state[4 + k] + seconds / 3 * input[k]));
      state[2 + k] += seconds * (state[4 + k] + seconds / 2 * input[k]);
      state[4 + k] += seconds * input[k];
    }
  }
};

/// Below order 3, one that can push any way or one that must turn.
inline ModelPtr random_model(detail::RandomSource& rng, int order) {
  const bool turns = rng.below(2) == 0;
  if (order == 1) return turns ? unicycle(1) : single_integrator(2, 1);
  if (order == 2) return turns ? planar_thruster(2) : double_integrator(2, 2);
  return std::make_shared<TripleIntegrator>(6);
}

}  // namespace cbfnet::test
