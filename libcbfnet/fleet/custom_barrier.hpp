#pragma once

#include <cbfnet/fleet.hpp>

#include "model/body.hpp"

namespace cbfnet::detail {

/// A user's barrier as a function of its *coordinates* x: the numbers of its members' motions that b depends
/// on.
class CustomBarrier {
 public:
  struct Coordinate {
    enum class Kind : std::uint8_t { position, heading, time };
    Kind kind{};
    std::size_t member{};  ///< The time is that of the first member.
    int derivative{}, axis{};
    bool is_driven{};  ///< The member's input adds to it.

    template <class AnyMotion>
    [[nodiscard]] auto& in(AnyMotion& motion) const {
      if (kind == Kind::position) return motion.derivative[derivative][axis];
      return kind == Kind::time ? motion.time_s : is_driven ? motion.turn_rate : motion.heading;
    }
  };
  using Members = std::span<const Motion* const>;

  struct Form {
    double b{};
    /// While h falls: by how much the closing speed is beyond what keeps every ψ_j ≥ 0. Above order 2 it is
    /// the derivative before the one that the input reaches.
    double overshoot{};
  };

  CustomBarrier() = default;
  CustomBarrier(const CustomBarrier&) = delete;
  CustomBarrier& operator=(const CustomBarrier&) = delete;
  virtual ~CustomBarrier() = default;

  [[nodiscard]] const std::vector<Coordinate>& coordinates() const { return coordinates_; }
  /// Whether the member's input reaches the constraint.
  [[nodiscard]] bool is_carried_by(std::size_t member) const { return carriers_[member]; }
  [[nodiscard]] bool reads_time() const { return coordinates_.back().kind == Coordinate::Kind::time; }
  [[nodiscard]] bool reads_heading_of(std::size_t member) const;
  void read(Members members, Vector& x) const;

  /// `members` give what x does not hold. A row of g has a robot's steering inputs after its filtered ones. b
  /// is NaN where the constraint is not defined.
  virtual Form form(const Vector& x, Members members, std::span<InputRow> g) const = 0;
  /// The derivatives of the constraint by the coordinates.
  virtual void slopes(const Vector& x, Members members, Vector& found) const = 0;
  /// h.
  [[nodiscard]] virtual double value(const Vector& x, Members members) const = 0;
  /// A C++ function may read a variable that has since changed. It is then recorded again.
  virtual void review(Members /*members*/) const {}

 protected:
  /// Each member in turn, and then any time.
  void add_member(int order, int dimension, int highest_derivative, bool with_heading);

  std::vector<Coordinate> coordinates_;
  std::vector<bool> carriers_;
};
using CustomBarrierPtr = std::shared_ptr<const CustomBarrier>;

/// Null for a stock barrier. Throws BadInput if it does not fit the fleet's robots.
CustomBarrierPtr custom_barrier(const Fleet& fleet, const Barrier& barrier);

}  // namespace cbfnet::detail
