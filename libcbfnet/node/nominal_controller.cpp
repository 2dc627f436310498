#include "node/nominal_controller.hpp"

#include <algorithm>

#include "filter/share.hpp"
#include "node/forecaster.hpp"

namespace cbfnet::detail {
namespace {

/// A robot that is nearly at rest announces little authority, so that peers of lower order can come close. It
/// may use more only when they know. Returns the part of the wanted last derivative that it may use now.
double part_within_authority(const View& view, Nominal& nominal) {
  constexpr double kLeast = 0.1;
  constexpr double kHeadroom = 2;
  constexpr double kUsed = 0.9;  // The rest is for the filter.
  // Above order 2 a robot needs all its authority to stay steady, and strays little in the same time.
  if (view.own.motion.order != 2) return 1;
  const double most = view.own.body.agility.most;
  const double needed = kLeast + kHeadroom * (nominal.wanted.norm() / most +
                                              view.speed / view.settings->cruise_speed[view.self]);
  double allowed = 1;
  for (const auto& peer : view.peers) {
    if (!(peer->near || peer->bound) || !view.higher_order_than(*peer)) continue;
    nominal.authority = std::min(1.0, needed);
    const double promised = promised_authority(*peer);
    if (promised < 1 && kUsed * promised * most < nominal.wanted.norm())
      nominal.urgent.push_back(peer->robot);
    allowed = std::min(allowed, promised);
  }
  return allowed == 1 ? 1 : std::min(1.0, kUsed * allowed * most / nominal.wanted.norm());
}

}  // namespace

void make_nominal(const Wish& wish, const View& view, const StoppingModel& stopping,
                  const SoftConstraints& soft, Nominal& nominal) {
  const Motion& motion = view.own.motion;
  Vector& input = nominal.input;
  Point& wanted = nominal.wanted;
  if (wish.form == Wish::Form::derivative) {
    wanted = wish.derivative / std::max(1.0, wish.derivative.norm() / view.own.body.agility.most);
    const double part = part_within_authority(view, nominal);
    nominal.is_trimmed =
        soft.follow(part < 1 ? Point(part * wanted) : wish.derivative, input) || part < 1 || wish.departs;
    return;
  }
  input = wish.input;
  wanted = last_derivative_of(motion, input);
  nominal.is_trimmed = wish.departs;
  if (wish.form == Wish::Form::as_is) return;

  // At order 1 the input is the velocity, so the speed limit is a matter of scale.
  const double limit = view.settings->speed_limit[view.self];
  const bool too_fast = motion.order == 1 && wanted.norm() > limit * (1 + 1e-9);
  const double part = too_fast ? limit / wanted.norm() : part_within_authority(view, nominal);
  if (part < 1) {
    const InputRow coasting = coasting_input(stopping);
    for (Eigen::Index k = 0; k < motion.gain.cols(); ++k) input[k] = std::lerp(coasting[k], input[k], part);
    make_admissible(stopping.model(), input);
  }
  nominal.is_trimmed = soft.trim(input) || part < 1 || wish.departs;
}

}  // namespace cbfnet::detail
