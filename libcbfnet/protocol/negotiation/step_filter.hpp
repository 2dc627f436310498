#pragma once

#include "allocation/local_filter.hpp"
#include "barrier/forms.hpp"
#include "protocol/negotiation/claims.hpp"
#include "protocol/negotiation/negotiation.hpp"
#include "protocol/peers.hpp"

namespace cbfnet::detail {

/// A constraint against a region in which another robot is. A robot that is already too near to stop outside
/// it only goes no deeper than it must.
std::optional<ConstraintRow> keep_clear_of(const View& view, RobotIndex robot, Capsule region,
                                           double body_radius);

/// One step's constraints on one robot: forming them, claiming shares of them, and filtering the input.
class StepFilter {
 public:
  explicit StepFilter(const View& view) : view_(view) {}

  /// Starts a step, once the robot's own description is complete.
  void begin(std::span<const ConstraintRow> own_rows);
  /// Notes that the peer's description of this step has come.
  void meet(const Peer& peer);
  /// Forms the constraints whose descriptions have all come, and solves the pool if it grew.
  void think(int rounds);
  /// Fixes the claims. A constraint formed later gets none.
  void claim();
  void write_claims(RobotIndex recipient, Writer& writer) const;

  struct Outcome {
    bool solved{};
    bool changed{};  ///< The input is not the nominal one.
    double margin{};
    const Peer* late{};         ///< A peer whose missing description bound this robot.
    std::optional<Key> outrun;  ///< A constraint that can no longer promise anything.
    bool agreed = true;
  };
  /// Commits, and writes the filtered part of the input.
  Outcome finish(Vector& input);

  void warm() const { prefetch(awaited_, unformed_, shared_, alone_, held_); }

  [[nodiscard]] Negotiation& negotiation() { return negotiation_; }
  [[nodiscard]] const Negotiation& negotiation() const { return negotiation_; }
  [[nodiscard]] Claims& claims() { return claims_; }
  [[nodiscard]] const Claims& claims() const { return claims_; }
  [[nodiscard]] const std::vector<HeldShare>& held() const { return held_; }
  /// Rows of the last `finish` that are in no pool, since they stand in for a late or silent peer.
  [[nodiscard]] const std::vector<ConstraintRow>& stand_ins() const { return stand_ins_; }

 private:
  /// A constraint between robots that this robot formed from descriptions of this step.
  struct Shared {
    Key key;
    double b{};
    InputRow g{};
    int entry = -1;  ///< In the pool; -1 if no input can bring any member's uniform share near its limit.
    std::optional<double> claim;
    double share{};
  };
  [[nodiscard]] std::span<const RobotIndex> members_of(Key key, std::array<RobotIndex, 2>& pair) const;
  [[nodiscard]] Party party_of(RobotIndex robot) const;
  [[nodiscard]] const Description& description_of(RobotIndex robot) const;
  [[nodiscard]] bool is_fresh(const Peer& peer) const;
  [[nodiscard]] bool is_fresh(RobotIndex robot) const;

  [[nodiscard]] bool is_live(double share, const InputRow& g, const Description& of) const;
  bool load(LocalFilter& filter, bool stand_ground) const;
  void form_pending();
  void form(Key key, std::span<const Description* const> members);
  void add_alone(const ConstraintRow& form);
  void stand_in_for(const Peer& peer, Outcome& outcome);
  void stand_in_for(std::uint32_t barrier, Outcome& outcome);
  bool add_cautious(Key key, std::span<const Party> parties, std::size_t carriers);

  const View& view_;
  Negotiation negotiation_;
  Claims claims_;
  std::vector<const Peer*> awaited_;  ///< Near, and not yet heard in this step.
  std::vector<const Peer*> unformed_;
  std::vector<std::uint32_t> unformed_barriers_;
  std::vector<Shared> shared_;
  std::vector<ConstraintRow> alone_, stand_ins_;
  std::vector<HeldShare> held_;
  std::optional<Key> outrun_;
  bool claimed_{};
  bool sound_{};  ///< No constraint has come out as something other than a number.
};

}  // namespace cbfnet::detail
