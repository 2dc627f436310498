#pragma once

#include "barrier/forms.hpp"
#include "filter/cutting_planes.hpp"
#include "link/view.hpp"

namespace cbfnet::detail {

/// Chooses the input that a robot announces: its own part of the allocation LP's witness, for the fleet as it
/// expects it to be when its peers hear of it. The pool starts as the robot's own constraints. It grows by
/// those of each robot that a tight one links to it, which it forms itself or has been offered.
///
/// With prediction off nothing goes out of date. Every constraint that was ever tight is then passed on, so
/// pools only grow, and on a frozen snapshot the intents reach the central witness.
class Intent {
 public:
  /// While it predicts, a robot takes no more than this many constraints that do not name it, and offers a
  /// peer no more than a quarter as many.
  static constexpr std::size_t kMaxOthers = 64;

  /// And it gives the LP this much work in a step, which is about a fifth of a millisecond.
  static constexpr std::int64_t kBudget = 200'000;

  /// An intent is only a forecast, so round sets are solved no better than this.
  static constexpr double kRoughness = 1e-3;

  explicit Intent(const View& view) : view_(view) {}

  /// Fixed shares need no witness, nor does a robot that is firm or standing. The robot then announces its
  /// last input, which is the best forecast.
  [[nodiscard]] bool negotiates() const {
    return rule_of(view_->settings->fleet.allocation).negotiates() &&
           view_->own.split_mode != SplitMode::firm && view_->own.split_mode != SplitMode::standing;
  }
  /// The input to announce, given the last one in `view.own.intent`. If the budget runs out, that is the
  /// witness of the pool as far as it was solved, and with none the last input. Any intent is safe, since
  /// shares follow from what is announced. `coasting` is the input that leaves the last derivative at zero.
  InputRow choose(std::span<const ConstraintRow> own_rows, const InputRow& coasting);
  /// Builds the pool for the present instant, for a diagnosis.
  void look_at_present(std::span<const ConstraintRow> own_rows);
  /// Appends the tight constraints that the peer cannot form itself.
  void write_offer_to(const Peer& peer, std::string& bytes) const;

  /// Member 0 is the robot itself.
  [[nodiscard]] const Pool& pool() const { return planes_.pool(); }
  /// Whether the entry is the robot's own, or is linked to it by tight ones.
  [[nodiscard]] bool concerns(std::size_t entry) const;
  /// The most hops that a linked constraint has made.
  [[nodiscard]] int hops() const;
  [[nodiscard]] bool failed() const { return failed_; }

 private:
  /// This robot, or a peer nearby.
  struct Local {
    const Announcement* announcement{};
    const Peer* peer{};
    Motion motion;
    double reach{};
    bool partner{};   ///< It shares a live constraint with this robot.
    bool pressed{};   ///< By its intent, that constraint is below the target.
    bool expanded{};  ///< The pool has its constraints.
  };
  using Grade = CuttingPlanes::Grade;

  [[nodiscard]] double delay_s() const;
  [[nodiscard]] double look_ahead_s() const;
  [[nodiscard]] double confidence() const;
  void negotiate(std::span<const ConstraintRow> own_rows);
  void build(std::span<const ConstraintRow> own_rows, double ahead_s);
  void gather(double ahead_s);
  [[nodiscard]] const Local* local(RobotIndex robot) const;
  [[nodiscard]] bool in_range(const Local& a, const Local& b, double part = 1) const;
  void add_shared(Key key, std::span<const Local* const> members);
  void add_pair(const Local& a, const Local& b);
  void add_barrier(std::uint32_t barrier);
  void take_offers();
  void note_partners();
  void note_tight();
  [[nodiscard]] bool solve();
  [[nodiscard]] bool expand();
  [[nodiscard]] bool full() const;
  [[nodiscard]] bool can_form(const Local& peer, const Pool::Entry& entry) const;

  Ref<const View> view_;
  CuttingPlanes planes_;
  std::vector<Local> locals_;
  std::size_t own_entries_{};
  std::vector<std::pair<const Offered*, RobotIndex>> offers_;  ///< With their senders.
  /// At the last step, from which the next solve starts; with prediction off, ever. Sorted.
  std::vector<Key> was_tight_;
  std::int64_t budget_{};
  std::optional<InputRow> witness_;  ///< Its own part, at the last solve that ended.
  bool diagnoses_{};                 ///< The pool holds whole constraints, however they are split.
  bool failed_{};
};

}  // namespace cbfnet::detail
