#include "guidance/manoeuvre_search.hpp"

#include <algorithm>

#include "solver/hash.hpp"

namespace cbfnet::detail {

ManoeuvreSearch::ManoeuvreSearch(Manoeuvre manoeuvre, Point target, std::optional<double> heading,
                                 double tolerance, std::function<double(const Point&)> to_go)
    : manoeuvre_(std::move(manoeuvre)),
      target_(std::move(target)),
      heading_(heading),
      tolerance_(tolerance),
      to_go_(std::move(to_go)),
      moves_(manoeuvre_.moves()),
      visits_{{.pose = manoeuvre_.start_, .left = to_go_(manoeuvre_.start_.position)}} {
  open_.emplace(0, 0);
}

std::uint64_t ManoeuvreSearch::cell_of(const Pose& pose) const {
  const Pose& start = manoeuvre_.start_;
  const Point place = (pose.position - start.position) / (0.7 * manoeuvre_.step_);
  const auto whole = [](double value) { return static_cast<std::uint64_t>(std::llround(value)); };
  return mix(mix(whole(place.x()), whole(place.y())),
             whole(wrapped(pose.heading - start.heading) / Manoeuvre::kHeadingCell));
}

bool ManoeuvreSearch::reaches_target(const Pose& from) {
  if ((target_ - from.position).norm() <= tolerance_ &&
      std::abs(wrapped(heading_.value_or(from.heading) - from.heading)) < kHeadingTolerance / 4)
    return true;
  // To try the straight way is most of the work, and poses in turn differ little.
  constexpr std::size_t kAllTried = 32;
  constexpr std::size_t kThenOneIn = 4;
  if (seen_.size() > kAllTried && seen_.size() % kThenOneIn != 0) return false;
  last_legs_ = manoeuvre_.finish(from, target_, heading_);
  return !last_legs_.empty();
}

void ManoeuvreSearch::expand(int at) {
  constexpr double kGreed = 1.6;
  const Visit here = visits_[at];
  const double radius = manoeuvre_.radius_;
  // It keeps off what it passes, where it can, since it will not follow the plan exactly.
  const double tightness = 1 - std::max(0.0, manoeuvre_.gap_at(here.pose)) / (radius / 4);
  for (Leg leg : moves_) {
    leg.start = here.pose;
    const bool changes =
        at > 0 && (leg.travel * here.leg.travel < 0 || (leg.travel == 0) != (here.leg.travel == 0));
    const double length =
        std::abs(leg.travel) * (leg.travel < 0 ? 1.3 : 1) + 0.5 * radius * std::abs(leg.turn);
    Visit next{leg.at(1), leg, at, here.cost + length * (1 + tightness) + (changes ? radius : 0)};
    if (seen_.contains(cell_of(next.pose))) continue;
    next.left = to_go_(next.pose.position);
    manoeuvre_.work_ += 2;  // Among walls, that costs as much as two tests.
    visits_.push_back(next);
    open_.emplace(next.cost + kGreed * next.left, visits_.size() - 1);
  }
}

bool ManoeuvreSearch::run(int budget) {
  manoeuvre_.work_ = 0;
  while (!open_.empty() && seen_.size() < kMostExpansions) {
    if (manoeuvre_.work_ >= budget) return false;
    const int at = open_.top().second;
    open_.pop();
    const Visit& here = visits_[at];
    if (seen_.contains(cell_of(here.pose)) || (at > 0 && !manoeuvre_.is_clear(here.leg))) continue;
    seen_.insert(cell_of(here.pose));
    const bool done = reaches_target(here.pose);
    if (done || here.left + 0.1 * here.cost < visits_[best_].left + 0.1 * visits_[best_].cost) best_ = at;
    if (done) break;
    expand(at);
  }
  return true;
}

std::vector<Leg> ManoeuvreSearch::legs() const {
  std::vector<Leg> legs = last_legs_;
  for (int at = best_; at > 0; at = visits_[at].before) {
    const Leg& leg = visits_[at].leg;
    const bool joins =
        !legs.empty() &&
        std::abs(leg.travel * legs.front().turn - leg.turn * legs.front().travel) < 1e-9 * manoeuvre_.step_ &&
        leg.travel * legs.front().travel + leg.turn * legs.front().turn > 0;
    if (joins) {
      legs.front() = {leg.start, leg.travel + legs.front().travel, leg.turn + legs.front().turn};
    } else {
      legs.insert(legs.begin(), leg);
    }
  }
  return legs;
}

}  // namespace cbfnet::detail
