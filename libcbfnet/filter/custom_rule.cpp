#include "filter/custom_rule.hpp"

#include <fmt/core.h>

#include "barrier/forms.hpp"

namespace cbfnet::detail {
namespace {

void describe(const FleetSettings& settings, const Announcement& said, const InputRow& g,
              Pair::Member& member) {
  const Fleet::Robot& robot = settings.fleet.robots[said.robot];
  const Eigen::Index inputs = said.input_set().size();
  member.id = robot.id;
  member.position = said.motion.position();
  member.velocity = said.motion.derivative[1];
  if (said.motion.order == 1)
    member.velocity += said.motion.gain * Eigen::Map<const Vector>(said.intent.data(), inputs);
  member.radius = said.traits->body.radius;
  member.priority = robot.priority;
  member.g = Eigen::Map<const Vector>(g.data(), inputs);
  member.nominal = Eigen::Map<const Vector>(said.nominal.data(), inputs);
  member.supply = said.input_set().shape().supply(g.data());
}

}  // namespace

double first_part(const View& view, Key key, const Announcement& first, const Announcement& second) {
  constexpr double kLargestPart = 1e3;
  if (view.own_fault) return 0.5;
  const FleetSettings& settings = *view.settings;
  thread_local SharedForm formed;
  thread_local Pair pair;
  const std::array parties{Party{first.robot, &first.motion, &first.body, 0},
                           Party{second.robot, &second.motion, &second.body, 0}};
  form_shared(settings, key, parties, formed);
  pair.b = formed.b;
  describe(settings, first, formed.g[0], pair.first);
  describe(settings, second, formed.g[1], pair.second);

  const CustomRule& rule = *settings.fleet.rule;
  const auto whose = [&] {
    return fmt::format("the allocation rule '{}', for {} and {},", rule.name, pair.first.id, pair.second.id);
  };
  try {
    const double part = rule.part(pair);
    // A rule that gives this robot two answers would not give both robots the same.
    const double again = &first == &view.own || &second == &view.own ? rule.part(pair) : part;
    if (!(std::abs(part) <= kLargestPart)) {
      view.own_fault = {fmt::format("{} gave {}: expected a number within ±{}", whose(), part, kLargestPart)};
    } else if (again != part) {
      view.own_fault = {
          fmt::format("{} gave {} and then {}: it must depend on the pair alone", whose(), part, again)};
    } else {
      return part;
    }
  } catch (...) {
    view.own_fault = OwnFault::caught(whose());
  }
  return 0.5;
}

}  // namespace cbfnet::detail
