#include "membership/grants.hpp"

#include <utility>

namespace cbfnet::detail {

void Grants::issue(Claim claim, double now_s) {
  if (active_.size() == kMost) {
    drop_oldest(1);
    has_grant_ = false;
  }
  claim.number = ++issued_;
  active_.push_back(std::move(claim));
  times_s_.push_back(now_s);
  has_news_ = true;
}

void Grants::drop_oldest(std::size_t count) {
  active_.erase(active_.begin(), active_.begin() + static_cast<std::ptrdiff_t>(count));
  times_s_.erase(times_s_.begin(), times_s_.begin() + static_cast<std::ptrdiff_t>(count));
}

void Grants::give_up() {
  drop_oldest(active_.size());
  has_grant_ = false;
}

void Grants::hear_vote(RobotIndex voter, std::uint64_t number, std::span<const Epoch> epochs) {
  if (number > issued_) return;
  auto place = std::ranges::lower_bound(votes_, voter, {}, &Vote::voter);
  if (place == votes_.end() || place->voter != voter) place = votes_.insert(place, {voter});
  place->number = number;
  place->epochs.assign(epochs.begin(), epochs.end());
  has_news_ = true;
}

void Grants::forget_vote(RobotIndex voter) {
  std::erase_if(votes_, [&](const Vote& vote) { return vote.voter == voter; });
}

const Grants::Vote* Grants::find(RobotIndex voter) const {
  const auto place = std::ranges::lower_bound(votes_, voter, {}, &Vote::voter);
  return place != votes_.end() && place->voter == voter ? &*place : nullptr;
}

std::uint64_t Grants::vote_of(RobotIndex voter) const {
  const Vote* vote = find(voter);
  return vote != nullptr ? vote->number : 0;
}

bool Grants::has_quorum(const FleetSettings& settings, const Epochs& epochs, bool votes, const Claim& claim,
                        District district) const {
  const std::uint64_t own_epoch = digest_in(epochs.current(), district);
  const auto has_quorum_in = [&](std::uint64_t epoch) {
    return is_quorum(settings, epochs.groups(), district, [&](RobotIndex voter) {
      if (voter == claim.robot) return votes && epoch == own_epoch;
      const Vote* vote = find(voter);
      return vote != nullptr && vote->number >= claim.number && digest_in(vote->epochs, district) == epoch;
    });
  };
  // In a small fleet the groups change, and this robot knows only those of its own epoch.
  if (settings.districts.is_single()) return votes && has_quorum_in(own_epoch);
  return (votes && has_quorum_in(own_epoch)) ||
         std::ranges::any_of(settings.districts.seats_of(district), [&](RobotIndex voter) {
           const Vote* vote = find(voter);
           return vote != nullptr && vote->number >= claim.number &&
                  has_quorum_in(digest_in(vote->epochs, district));
         });
}

bool Grants::count_votes(const FleetSettings& settings, const Epochs& epochs, bool votes) {
  if (!std::exchange(has_news_, false) && has_grant_) return false;
  thread_local std::vector<District> districts;
  thread_local std::vector<District> refused;
  const std::uint64_t before = elected_;
  refused.clear();
  for (const Claim& claim : active_) {
    if (claim.number <= before) continue;
    districts.clear();
    add_districts(settings, claim, 0, districts);
    // A district that lacks one claim lacks all later ones.
    const auto lacking = std::ranges::find_if(districts, [&](District district) {
      return std::ranges::count(refused, district) > 0 ||
             !has_quorum(settings, epochs, votes, claim, district);
    });
    if (lacking == districts.end()) {
      elected_ = claim.number;
    } else {
      refused.push_back(*lacking);
    }
  }
  if (!settings.districts.is_single())
    std::erase_if(votes_, [&](const Vote& vote) { return vote.number < elected_; });
  return elected_ != before;
}

bool Grants::accept() {
  const auto elected = std::ranges::find(active_, elected_, &Claim::number);
  if (elected == active_.end() || granted() == elected_) return false;
  drop_oldest(elected - active_.begin());
  has_grant_ = true;
  return true;
}

}  // namespace cbfnet::detail
