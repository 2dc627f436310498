#pragma once

#include "protocol/negotiation/offer.hpp"

namespace cbfnet::detail {

/// One robot's side of the cutting-plane method on one snapshot. Its pool starts as its own constraints and
/// grows by the tight ones that partners offer, until they hold the same bits. Member 0 is the robot itself.
class CuttingPlanes {
 public:
  /// A robot that shares one of this robot's own constraints.
  struct Partner {
    RobotIndex robot{};
    int member{};
    std::vector<char> knows;  ///< By pool entry: whether it has been sent, or came from there.
    std::vector<int> offer;
    std::vector<double> witness;  ///< Its own input and then this robot's, as last heard.
  };

  CuttingPlanes(Allocation allocation, double target, RobotIndex self, const InputSet& input_set,
                const double* nominal);

  void meet(const Offered::Term& member);
  /// Adds a constraint that names this robot, and returns its place in the pool.
  int add_own(Key key, double b, std::span<const Pool::NewTerm> terms);
  void hear(RobotIndex sender, std::span<const Offered> offered, const Packed<double>& witness);

  /// Solves the pool if it grew, in this round. Throws MachineFailure if the answer fails its check.
  void solve(int round);
  void choose_offers();
  /// This robot's input and then the partner's. Empty if there is no witness to compare.
  [[nodiscard]] std::vector<double> witness_for(const Partner& partner) const;

  [[nodiscard]] const std::vector<Partner>& partners() const { return partners_; }
  [[nodiscard]] const Pool& pool() const { return pool_; }
  /// This robot's share of a constraint, under its witness.
  [[nodiscard]] double share(int entry) const;
  /// The round after which its witness, for itself and its partners, no longer changed.
  [[nodiscard]] int settled_after() const { return settled_after_; }
  [[nodiscard]] bool grew() const { return grew_; }
  /// With no target every constraint is tight, so nothing needs solving until all have arrived.
  [[nodiscard]] bool floods() const { return floods_; }

 private:
  [[nodiscard]] bool differs(int member, const double* input) const;
  [[nodiscard]] bool disputes(const Partner& partner) const;

  bool floods_;
  Pool pool_;
  std::vector<Partner> partners_;
  std::vector<Grade> grades_;
  std::vector<double> last_witness_;
  std::size_t solved_entries_{};
  int settled_after_{};
  bool grew_{};
};

}  // namespace cbfnet::detail
