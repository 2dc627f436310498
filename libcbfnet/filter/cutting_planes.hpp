#pragma once

#include <functional>

#include "link/offer.hpp"

namespace cbfnet::detail {

/// One robot's side of the cutting-plane method. Its pool starts as its own constraints. In each round it
/// takes those that others have offered, solves the pool, and offers tight ones in turn. Member 0 is the
/// robot itself. The caller chooses what to take and to offer: `Intent` in a running fleet, and `Allocator`
/// on one snapshot.
class CuttingPlanes {
 public:
  enum class Grade : std::uint8_t {
    linked,  ///< Tight, and joined to member 0 by tight constraints. Only these decide its part of the
             ///< witness.
    tight,
    slack,
  };
  enum class Outcome : std::uint8_t {
    solved,
    spent,   ///< The pool's budget ran out. The last grades stand, and newer entries are slack.
    failed,  ///< The answer failed its check. Every entry is slack.
  };

  /// Starts again with no constraints.
  void begin(Allocation allocation, double target, RobotIndex self, const InputSet& input_set,
             const double* nominal, Method method = Method::quickest);
  /// Adds an offered constraint, unless the pool has it, and any of its robots that are missing. Returns its
  /// place, or -1 if the pool holds one of the robots with another number of inputs.
  int take(const Offered& offered, RobotIndex sender);
  /// Brings the witness and the grades up to date.
  [[nodiscard]] Outcome solve();
  /// Appends an Offer of the first `most` entries that are `wanted`, or nothing if there is none. `wanted` is
  /// not asked about those that name the recipient or came from it, nor those before `first`.
  void offer(RobotIndex recipient, std::size_t most, const std::function<bool(std::size_t)>& wanted,
             std::string& bytes, std::size_t first = 0) const;

  /// The caller adds the constraints that the robot forms itself.
  [[nodiscard]] Pool& pool() { return pool_; }
  [[nodiscard]] const Pool& pool() const { return pool_; }
  /// By pool entry, as of the last solve.
  [[nodiscard]] std::span<const Grade> grades() const { return grades_; }
  /// How often the entry has been passed on.
  [[nodiscard]] std::uint32_t hops(std::size_t entry) const { return origin(entry).hops; }

 private:
  struct Origin {
    RobotIndex sender = std::numeric_limits<RobotIndex>::max();  ///< By default, the robot formed it.
    std::uint32_t hops{};
  };
  [[nodiscard]] Origin origin(std::size_t entry) const {
    return entry < origins_.size() ? origins_[entry] : Origin();
  }
  void grade();

  Pool pool_;
  std::vector<Grade> grades_;
  std::vector<Origin> origins_;             ///< By pool entry, up to the last that was taken.
  std::vector<std::uint32_t> member_hops_;  ///< By pool member.
};

}  // namespace cbfnet::detail
