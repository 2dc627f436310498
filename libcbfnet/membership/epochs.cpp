#include "membership/epochs.hpp"

#include <numeric>
#include <utility>

#include "solver/hash.hpp"

namespace cbfnet::detail {

Epochs::Epochs(SettingsPtr settings, RobotIndex self) : self_(self) {
  groups_[0].voters.resize(settings->districts.is_single() ? settings->founders : 0);
  std::iota(groups_[0].voters.begin(), groups_[0].voters.end(), 0);
  follow_roster(std::move(settings));
}

/// A robot that is no longer a member stays in `members_`, so that its life is not forgotten.
void Epochs::follow_roster(SettingsPtr settings) {
  settings_ = std::move(settings);
  districts_ = settings_->districts.memberships_of(self_);
  mate_list_.clear();
  for (const District district : districts_) {
    for (const RobotIndex robot : settings_->districts.members_of(district)) {
      members_.try_emplace(robot);
      if (robot != self_) mate_list_.push_back(robot);
    }
  }
  std::ranges::sort(mate_list_);
  mate_list_.erase(std::ranges::unique(mate_list_).begin(), mate_list_.end());
  note_change();
}

void Epochs::note_change() {
  current_.clear();
  digest_ = 0;
  for (const District district : districts_) {
    std::uint64_t digest = settings_->roster_version();
    for (const Group& group : groups_) {
      if (group.count == 0) continue;
      digest = mix(mix(digest, groups_.size()), group.count);
      for (const RobotIndex robot : group.voters) digest = mix(digest, robot);
    }
    for (const RobotIndex robot : settings_->districts.members_of(district)) {
      if (const std::uint64_t life = life_of(robot); life != 0) digest = mix(mix(digest, robot), life);
    }
    if (digest == 0) continue;
    current_.push_back({district, digest});
    digest_ = mix(digest_, digest);
  }
}

void Epochs::propose(std::vector<RobotIndex> voters) {
  groups_.push_back({groups_.back().count + 1, std::move(voters)});
  note_change();
}

void Epochs::settle() {
  groups_.erase(groups_.begin(), groups_.end() - 1);
  note_change();
}

std::uint64_t Epochs::life_of(RobotIndex robot) const {
  const auto member = members_.find(robot);
  return member == members_.end() ? 0 : member->second.life;
}

void Epochs::hear_life(const Life& life) {
  const auto member = members_.find(life.robot);
  if (member == members_.end() || life.number <= member->second.life) return;
  member->second.life = life.number;
  note_change();
}

bool Epochs::makes_sense(const StateTransfer& transfer, std::size_t robots) {
  constexpr std::uint64_t kLargestCount = std::uint64_t{1} << 52U;
  return std::ranges::all_of(transfer.groups, [&](const Group& group) {
    const std::vector<RobotIndex>& voters = group.voters;
    return group.count <= kLargestCount && !voters.empty() && voters.back() < robots &&
           std::ranges::adjacent_find(voters, std::greater_equal()) == voters.end();
  });
}

/// Every group from the later of the two settled ones on is kept.
void Epochs::merge(std::span<const Group> heard) {
  if (heard.empty() || !settings_->districts.is_single() || std::ranges::equal(heard, groups_)) return;
  const Group settled = std::max(groups_[0], heard[0]);
  groups_.insert(groups_.end(), heard.begin(), heard.end());
  std::erase_if(groups_, [&](const Group& group) { return group < settled; });
  std::ranges::sort(groups_);
  groups_.erase(std::ranges::unique(groups_).begin(), groups_.end());
  groups_.resize(std::min(groups_.size(), kMostGroups));
  note_change();
}

void Epochs::hear(const Message& message) {
  if (!message.transfer && message.transferred == 0) return;
  const auto sender = members_.find(message.stamp.sender);
  if (sender == members_.end()) return;
  Mate& mate = sender->second;
  if (message.transferred != 0) mate.acknowledged = message.transferred;
  if (!message.transfer) return;
  merge(message.transfer->groups);
  for (const Life& life : message.transfer->lives) hear_life(life);
  mate.unacknowledged = message.transfer->key;
  mate.epochs = message.epochs;
  mate.complete = message.transfer->complete;
}

bool Epochs::has_state_of(RobotIndex robot, District district, bool whole) const {
  const auto member = members_.find(robot);
  if (member == members_.end()) return false;
  const Mate& mate = member->second;
  return mate.epochs && digest_in(*mate.epochs, district) == digest_in(current_, district) &&
         (mate.complete || !whole);
}

std::uint64_t Epochs::key_for(bool recovers, bool has_recovered) const {
  return digest_ == 0 ? 0 : mix(digest_, needs_claims(recovers) && has_recovered ? 1 : 0);
}

bool Epochs::owes_transfer(RobotIndex robot, bool recovers, bool has_recovered) const {
  return digest_ != 0 && std::ranges::binary_search(mate_list_, robot) &&
         members_.at(robot).acknowledged != key_for(recovers, has_recovered);
}

std::optional<StateTransfer> Epochs::transfer_for(RobotIndex robot, bool recovers, bool has_recovered) const {
  if (!owes_transfer(robot, recovers, has_recovered)) return {};
  StateTransfer transfer{key_for(recovers, has_recovered), needs_claims(recovers) && has_recovered};
  if (groups_.back().count > 0) transfer.groups = groups_;
  for (const auto& [member, mate] : members_) {
    if (mate.life != 0) transfer.lives.push_back({member, mate.life});
  }
  return transfer;
}

std::uint64_t Epochs::take_acknowledgement(RobotIndex robot) {
  const auto member = digest_ == 0 ? members_.end() : members_.find(robot);
  return member == members_.end() ? 0 : std::exchange(member->second.unacknowledged, 0);
}

}  // namespace cbfnet::detail
