#pragma once

#include <cbfnet/node.hpp>

#include "protocol/membership/discovery.hpp"
#include "protocol/membership/lease.hpp"

namespace cbfnet::detail {

/// Checks all that comes in before any of it is believed, and decides at each step which announcements are in
/// use. tests/models/announcements.pml and incarnations.pml check its rules.
class Receiver {
 public:
  Receiver(View& view, Succession& succession, Lease& lease, Discovery& discovery, Rejections& rejections);

  /// The message is well formed, and is from a robot of this fleet to this one.
  void receive(const Message& message, double arrival_s);
  /// Starts a step.
  void review();
  void follow_roster();
  /// After this robot's clock has lost an unknown time.
  void forget_times() const;

 private:
  [[nodiscard]] bool check_contents(const Peer* peer, const Message& message);
  [[nodiscard]] bool read(std::string_view bytes, RobotIndex robot, const TraitsPtr& known,
                          Announcement& out) const;
  void greet(Peer& peer, const Message& message, double arrival_s) const;
  void take_incarnation(Peer& peer, std::uint64_t incarnation, double arrival_s) const;
  [[nodiscard]] bool is_newest(Peer& peer, std::uint64_t number);
  void measure_link(Peer& peer, const Message& message, double arrival_s) const;
  void hear_answer(Peer& peer, const Message& message, double arrival_s) const;
  void hear_of_others(Peer& peer, const Message& message, double arrival_s);
  void store(Peer& peer, const Announcement& announcement) const;
  void review(Peer& peer) const;

  View& view_;
  Succession& succession_;
  Lease& lease_;
  Discovery& discovery_;
  Rejections& rejections_;
  OfferReader offer_reader_;
  double standing_until_s_;
  // Of the message being read.
  Announcement announcement_;
  std::vector<Offered> offered_;
  std::vector<Announcement> relayed_;  ///< By report.
};

}  // namespace cbfnet::detail
