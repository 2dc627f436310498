#pragma once

#include <optional>

#include "membership/membership.hpp"

namespace cbfnet::detail {

/// What a robot does while its claims are not granted, as in a dead spot of the radio. It goes on within the
/// claim that it has, for `silent_travel` at the most, since the operator's stop cannot reach it. If that
/// does not take it through, one that steers backs out the way it came, has a long claim granted, and tries
/// again.
class Outage {
 public:
  explicit Outage(const View& view) : view_(view), trail_{view.room.from}, last_place_(view.room.from) {}

  /// Starts a step. `on_its_way` says that it steers, and has not arrived.
  void review(const Membership& membership, double horizon_s, double elapsed_s, bool on_its_way);
  /// A new claim of a peer's may cover this robot just as it slides into a dead spot, and it would never hear
  /// of the next. So it keeps to its old grant for a moment, under which that claim does not bind it.
  [[nodiscard]] bool may_accept_grant(const Membership& membership);
  /// The course to claim in place of the one that its path takes. A later try may be at an angle to that.
  [[nodiscard]] std::optional<Capsule> course_for(const std::optional<Capsule>& of_path);
  /// The claim of this number falls short of that course, so it is no use to try with it.
  void note_blocked_course(std::uint64_t claim);

  [[nodiscard]] bool is_cut_off() const { return cut_off_; }
  /// Whether it hears no peer at all.
  [[nodiscard]] bool is_deaf() const { return deaf_; }
  /// Whether it must stop, having gone as far as it may.
  [[nodiscard]] bool has_gone_far_enough() const;
  /// Where to go in place of its goal, while it backs out or waits to try again. Empty as a rule.
  [[nodiscard]] const std::optional<Point>& way_back() const { return way_back_; }
  /// Whether to keep the usual clearance on the way there. That can shut it out of the place that it came
  /// from, but lets it slide along what it meets. So it takes turns.
  [[nodiscard]] bool keeps_clearance() const {
    return !way_back_ || !deaf_ || std::fmod(view_->now_s, 4) < 2;
  }
  /// Where to go in place of its goal while it crosses at an angle to its path.
  [[nodiscard]] const std::optional<Point>& way_across() const { return way_across_; }
  /// What its claims should have to spare, so that it can find its way out if it strays over the edge of a
  /// dead spot.
  [[nodiscard]] double spare() const { return is_wary_ ? view_->own.body.radius / 2 : 0; }
  [[nodiscard]] const Point& last_heard() const { return trail_.front(); }
  /// Its stopping room, drawn out to where it last heard a peer. Announced so, its planes leave the way back
  /// open. Empty while it hears its peers.
  [[nodiscard]] std::optional<Sweep> room_with_way_back() const;
  /// Whether it claims its whole course though others are near, having just backed out of a dead spot.
  [[nodiscard]] bool insists() const { return insisting_left_ > 0; }

 private:
  void note_in_touch(const Grants& grants);
  void back_out(double elapsed_s);

  Ref<const View> view_;
  bool is_wary_{};  ///< It has had to back out of a dead spot.
  bool is_alone_{}, cut_off_{}, deaf_{}, far_enough_{};
  std::vector<Point> trail_;  ///< From where it last heard a peer.
  Point last_place_;
  double heard_s_ = kLongAgoS;
  double travelled_{};  ///< Since then.
  double stalled_s_{};
  bool may_blame_network_{};
  double network_down_s_ = kLongAgoS;  ///< When it last took an outage for that of the whole network.
  double uncovered_s_{};               ///< When no such claim last covered it.

  std::optional<Point> way_back_;
  Point outward_ = Point::Zero();  ///< The direction in which it comes to the end of its trail.
  double searched_s_{};            ///< There.
  double passed_s_{};              ///< When it last passed a point of its trail.
  std::uint64_t awaited_claim_{};  ///< Once it is back in touch: the first with which it may try again.
  double back_s_{};                ///< When that was.
  std::size_t tries_{};            ///< At this dead spot: those that failed, or were blocked.
  double turned_s_{};              ///< When that last grew.
  std::optional<Point> way_across_, planned_across_;
  double set_off_s_{};       ///< When it last began a try.
  double insisting_left_{};  ///< In metres.
};

}  // namespace cbfnet::detail
