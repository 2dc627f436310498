#include "membership/recovery.hpp"

namespace cbfnet::detail {
namespace {

/// A life is a count in its high half, and the nonce in its low half.
constexpr std::uint64_t kOneLife = std::uint64_t{1} << 32U;

}  // namespace

Recovery::Recovery(RobotIndex self, bool founder, std::uint64_t nonce)
    : self_(self), life_(founder ? 0 : kOneLife + nonce % kOneLife), has_life_(founder), done_(founder) {}

void Recovery::begin_again() {
  done_ = false;
  heard_.clear();
}

void Recovery::outrank(std::uint64_t life) {
  if (!has_life_ && life > life_) life_ = (life / kOneLife + 1) * kOneLife + life_ % kOneLife;
}

void Recovery::hear(const Message& message) {
  if (done_) return;
  outrank(message.known_life);
  const RobotIndex sender = message.stamp.sender;
  heard_.resize(std::max<std::size_t>(heard_.size(), sender + 1));
  heard_[sender] = message.claim ? Heard::claim : Heard::answer;
}

bool Recovery::has_heard(const FleetSettings& settings, const Epochs& epochs, RobotIndex robot,
                         Heard least) const {
  if (robot == self_) return true;
  // The members of its home district must have taken its life, too.
  const District home = settings.districts.home_of(self_);
  return robot < heard_.size() && heard_[robot] >= least &&
         (settings.districts.home_of(robot) != home || epochs.has_state_of(robot, home, false));
}

bool Recovery::awaits(const FleetSettings& settings, const Epochs& epochs, RobotIndex robot) const {
  return !done_ && !settings.is_off(robot) &&
         !has_heard(settings, epochs, robot, has_life_ ? Heard::claim : Heard::answer);
}

void Recovery::review(const FleetSettings& settings, Epochs& epochs) {
  if (done_) return;
  outrank(epochs.life_of(self_));
  epochs.hear_life({self_, life_});

  // Robots that are off may have missed what all the others granted, so one of the majority must be on.
  const auto has_majority = [&](District district) {
    const auto told = [&](RobotIndex robot) { return epochs.has_state_of(robot, district, true); };
    return has_majorities(settings, epochs.groups(), district, told) &&
           std::ranges::any_of(epochs.mates(),
                               [&](RobotIndex robot) { return told(robot) && !settings.is_off(robot); });
  };
  const auto has_everyones = [&](Heard least) {
    return is_everyone(settings, [&](RobotIndex robot) { return has_heard(settings, epochs, robot, least); });
  };
  done_ = (settings.fleet.cold_start == ColdStart::majority &&
           std::ranges::all_of(epochs.districts(), has_majority)) ||
          has_everyones(Heard::claim);
  has_life_ = has_life_ || done_ || has_everyones(Heard::answer);
  if (done_) heard_ = {};
}

}  // namespace cbfnet::detail
