#pragma once

#include <cbfnet/node.hpp>

#include "membership/membership.hpp"

namespace cbfnet::detail {

/// Checks all that comes in before any of it is believed, and decides at each step which announcements are in
/// use. tests/models/announcements.pml and incarnations.pml check its rules.
class Receiver {
 public:
  Receiver(View& view, Membership& membership, Rejections& rejections);

  /// The message is well formed, and is from a robot of this fleet to this one.
  void receive(const Message& message, double arrival_s);
  /// Starts a step.
  void review();
  void follow_roster();

 private:
  [[nodiscard]] bool echoes_this_life(const Message& message) const;
  [[nodiscard]] bool check_contents(const Peer* peer, const Message& message);
  void greet(Peer& peer, const Message& message, double arrival_s) const;
  void take_incarnation(Peer& peer, std::uint64_t incarnation, double arrival_s) const;
  [[nodiscard]] bool is_newest(Peer& peer, std::uint64_t number);
  void measure_link(Peer& peer, const Message& message, double arrival_s) const;
  void adopt(Peer& peer, const Message& message, double arrival_s, bool echoes);
  void review(Peer& peer) const;

  Ref<View> view_;
  Ref<Membership> membership_;
  Ref<Rejections> rejections_;
  OfferReader offer_reader_;
  double starting_until_s_;
  // Of the message being read.
  Announcement announcement_;
  std::vector<Offered> offered_;
};

}  // namespace cbfnet::detail
