#pragma once

#include "filter/intent.hpp"
#include "link/pacer.hpp"
#include "membership/discovery.hpp"

namespace cbfnet::detail {

/// Decides who is told what in each step.
class Sender {
 public:
  Sender(View& view, Membership& membership, const Discovery& discovery, const Intent& intent)
      : view_(view), membership_(membership), discovery_(discovery), intent_(intent) {}

  /// Before the filter runs, so that this step's command is already held to this step's announcement.
  void choose_recipients();
  /// Has the voters hear of the next claim, and answer, as soon as they may.
  void hurry_votes();
  /// After the filter has run, so that it acknowledges only what the command in force has used.
  void write(Outbox& outbox);
  /// Tells an incompatible peer who and where this robot is. `its_roster` is the incompatible peer's version.
  void write_answer(std::uint64_t its_roster, std::string& bytes) const;

  /// These robots are sent its next announcement soon, and asked for theirs.
  void hurry(std::span<const RobotIndex> robots);

 private:
  using Occasion = Pacer::Occasion;

  [[nodiscard]] double quick_period_s(const Peer& peer) const;
  [[nodiscard]] bool is_due(const Peer& peer, Occasion occasion) const;
  [[nodiscard]] bool hurries(const Peer& peer) const;
  [[nodiscard]] bool must_probe(const Peer& peer) const;
  [[nodiscard]] double lifetime_s(const Peer& peer) const;
  [[nodiscard]] Stamp stamp() const;
  [[nodiscard]] std::uint32_t own_flags() const;
  [[nodiscard]] Hello hello() const;
  void write_roster(Peer& peer, Writer& writer) const;
  [[nodiscard]] Link link_to(Peer& peer) const;

  Ref<View> view_;
  Ref<Membership> membership_;
  Ref<const Discovery> discovery_;
  Ref<const Intent> intent_;
  Pacer pacer_;
  double hurried_s_ = 2 * kLongAgoS;
};

}  // namespace cbfnet::detail
