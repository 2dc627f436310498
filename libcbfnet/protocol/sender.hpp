#pragma once

#include "protocol/membership/discovery.hpp"
#include "protocol/membership/lease.hpp"
#include "protocol/negotiation/intent.hpp"
#include "protocol/pacer.hpp"

namespace cbfnet::detail {

/// Decides who is told what in each step.
class Sender {
 public:
  Sender(View& view, const Succession& succession, const Lease& lease, const Discovery& discovery,
         const Intent& intent)
      : view_(view), succession_(succession), lease_(lease), discovery_(discovery), intent_(intent) {}

  /// Before the filter runs, so that this step's command is already held to this step's announcement.
  void choose_recipients();
  /// After the filter has run, so that it acknowledges only what the command in force has used.
  void write(Outbox& outbox);
  /// Tells a stranger who and where this robot is. `its_roster` is the stranger's version.
  void write_answer(std::uint64_t its_roster, std::string& bytes) const;

 private:
  using Occasion = Pacer::Occasion;

  [[nodiscard]] double quick_period_s(const Peer& peer) const;
  [[nodiscard]] bool is_due(const Peer& peer, Occasion occasion) const;
  [[nodiscard]] double lifetime_s(const Peer& peer) const;
  [[nodiscard]] Stamp stamp() const;
  [[nodiscard]] std::uint32_t own_flags() const;
  [[nodiscard]] Card card() const;
  void write_membership(Peer& peer, Writer& writer) const;
  [[nodiscard]] Link link_to(Peer& peer) const;
  void write_report(Peer& subject, std::string& bytes) const;
  void write_shared_reports(std::span<Peer* const> recipients, std::string& bytes);

  View& view_;
  const Succession& succession_;
  const Lease& lease_;
  const Discovery& discovery_;
  const Intent& intent_;

  // For batching.
  Pacer pacer_;
  RobotIndex last_subject_{};
  double relayed_s_ = kLongAgoS;  ///< When it last reported on a robot that it hears.
};

}  // namespace cbfnet::detail
