#pragma once

#include "guidance/guidance.hpp"
#include "node/claim_planner.hpp"
#include "node/outage.hpp"
#include "protocol/receiver.hpp"
#include "protocol/sender.hpp"

namespace cbfnet::detail {

/// A robot's dealings with its peers. Its parts are all that write the table of peers. It needs to know where
/// the robot is, and so begins with the first measurement.
class Links {
 public:
  /// What the robot means to do, for its claim.
  struct Motive {
    const Guidance* guidance{};    ///< Null while it is halted.
    Point wanted = Point::Zero();  ///< The last derivative that it would like.
    bool steers{};
  };

  Links(View& view, bool founder, const Intent& intent, Rejections& rejections);

  void receive(const Message& message, double arrival_s) { receiver_.receive(message, arrival_s); }
  /// Keeps in touch with an incompatible peer, and appends an answer for it if `answer` is given.
  void greet(const Message& message, const Hello& hello, double arrival_s, std::string* answer);
  void follow_roster(const FleetSettings& before);

  /// Starts a step: counts the votes, and settles whose announcements are in use and who is a partner.
  /// `elsewhere` is a second place at which the robot may be. `on_its_way` says that it steers, and has not
  /// arrived.
  void review(const std::optional<Point>& elsewhere, double elapsed_s, bool on_its_way);
  void hurry(std::span<const RobotIndex> robots) { sender_.hurry(robots); }
  /// Chooses who is sent this step's announcement, and makes the claim that goes with it.
  void announce(const Motive& motive);
  /// The shield has held the robot back to keep it in a claim.
  void note_pinch();
  /// Ends a step.
  void write(std::vector<Node::Outgoing>& outgoing);

  [[nodiscard]] const Membership& membership() const { return membership_; }
  [[nodiscard]] const Outage& outage() const { return outage_; }

 private:
  [[nodiscard]] bool needs_new_claim() const;
  void claim(const Motive& motive);

  Ref<View> view_;
  Membership membership_;
  Discovery discovery_;
  Receiver receiver_;
  Sender sender_;
  ClaimPlanner claim_planner_;
  Outage outage_;
  std::optional<Point> elsewhere_;
  Outbox outbox_;
};

}  // namespace cbfnet::detail
