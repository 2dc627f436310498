#pragma once

#include "membership/claim_table.hpp"
#include "membership/epochs.hpp"

namespace cbfnet::detail {

/// This robot's own claims, and the votes for them. One is *granted* once a quorum of each district that it
/// touches holds it or a later one. The robot stays within every claim from the granted one on.
class Grants {
 public:
  /// With more, it gives up the oldest, and so stands until a later one is granted.
  static constexpr std::size_t kMost = 128;

  /// It gives the claim its number.
  void issue(Claim claim, double now_s);
  /// The caller has taken the claims that came with the vote.
  void hear_vote(RobotIndex voter, std::uint64_t number, std::span<const Epoch> epochs);
  void forget_vote(RobotIndex voter);
  /// Until a claim that is yet to be issued is granted, it has none.
  void give_up();
  /// `votes` says whether its own vote counts. Returns whether a later claim has now had enough.
  bool count_votes(const FleetSettings& settings, const Epochs& epochs, bool votes);
  /// The latest claim that has had enough votes becomes the granted one. Returns false if it is already.
  bool accept();

  [[nodiscard]] bool has_grant() const { return has_grant_; }
  /// The number of the granted one; 0 if there is none.
  [[nodiscard]] std::uint64_t granted() const { return has_grant_ ? active_.front().number : 0; }
  /// That of the latest that has had enough votes.
  [[nodiscard]] std::uint64_t elected() const { return elected_; }
  /// From the granted one on.
  [[nodiscard]] std::span<const Claim> active() const { return active_; }
  [[nodiscard]] std::uint64_t next_number() const { return issued_ + 1; }
  /// Null before the first.
  [[nodiscard]] const Claim* newest() const { return active_.empty() ? nullptr : &active_.back(); }
  /// When the active claim at this place was issued.
  [[nodiscard]] double issued_s(std::size_t place) const { return times_s_[place]; }
  /// The number of the last of this robot's claims that the voter has voted for.
  [[nodiscard]] std::uint64_t vote_of(RobotIndex voter) const;

 private:
  struct Vote {
    RobotIndex voter{};
    std::uint64_t number{};
    std::vector<Epoch> epochs{};
  };
  [[nodiscard]] const Vote* find(RobotIndex voter) const;
  [[nodiscard]] bool has_quorum(const FleetSettings& settings, const Epochs& epochs, bool votes,
                                const Claim& claim, District district) const;
  void drop_oldest(std::size_t count);

  std::vector<Claim> active_;
  std::vector<double> times_s_;
  std::vector<Vote> votes_;  ///< Sorted by voter.
  std::uint64_t issued_{}, elected_{};
  bool has_grant_{};
  bool has_news_{};
};

}  // namespace cbfnet::detail
