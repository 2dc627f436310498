#include "agents/simulated/hostile_input.hpp"

#include <cbfnet/guidance.hpp>

#include "solver/hash.hpp"

namespace cbfnet::detail {
namespace {

enum class Tactic : std::uint8_t { ram, flee, spiral, swing, full_input, zero };
/// Ramming is drawn most often, which also keeps the robots together.
constexpr std::array kTactics{Tactic::ram,    Tactic::ram,   Tactic::ram,        Tactic::ram, Tactic::flee,
                              Tactic::spiral, Tactic::swing, Tactic::full_input, Tactic::zero};

/// Towards the nearest peer; zero if it knows of none.
Point way_to_nearest(const View& view, const Point& here) {
  Point way = Point::Zero();
  for (const auto& peer : view.peers) {
    const Point offset = peer->position() - here;
    if (way.isZero(0) || offset.norm() < way.norm()) way = offset;
  }
  return way.normalized();
}

}  // namespace

void hostile_input(const View& view, std::uint64_t seed, double time_s, const Vector& state, Vector& input) {
  const Drive& drive = view.settings->drives[view.self];
  const Model& model = *drive.model;
  const double spell_s = RandomSource(mix(seed, view.self)).uniform(0.5, 2.5);
  RandomSource rng(mix(mix(seed, view.self), static_cast<std::uint64_t>(time_s / spell_s)));
  const Tactic tactic = kTactics.at(rng.below(kTactics.size()));
  const double phase = rng.uniform(0, 2 * std::numbers::pi) + rng.uniform(-8, 8) * time_s;

  input.setZero(model.input_size());
  if (tactic == Tactic::zero) return;
  if (tactic == Tactic::swing || tactic == Tactic::full_input) {
    // The filter clips it to the input set.
    for (double& part : input) part = rng.uniform(-1e3, 1e3);
    if (tactic == Tactic::swing && std::sin(phase) < 0) input = -input;
    return;
  }
  const Point here = model.motion(state).position();
  const Point way =
      tactic == Tactic::spiral ? along(phase) : (tactic == Tactic::ram ? 1 : -1) * way_to_nearest(view, here);
  pd_input(model, state, here + 5 * view.settings->cruise_speed[view.self] * way, drive.step_s, input);
}

}  // namespace cbfnet::detail
