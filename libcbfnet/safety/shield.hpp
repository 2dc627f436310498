#pragma once

#include "safety/stopping_model.hpp"

namespace cbfnet::detail {

/// The last word on every input. One passes only if all that the body could then sweep is known to be this
/// robot's alone; the failsafe stop needs no such proof, since it sweeps nothing new.
/// docs/explanation/guarantee.md has the argument.
class Shield {
 public:
  /// The stopping model must outlive the step.
  void begin(const FleetSettings& settings, RobotIndex self, const StoppingModel& stopping);

  /// Keeps outward · x ≥ `least` over all that the body sweeps. If `cone` is given, a move passes too that
  /// takes the body no further against any direction whose angle to `outward` has a sine of up to that.
  /// `part` is this robot's part of the gap.
  void keep_to(const Point& outward, double least, std::optional<double> cone = {}, double part = 1);
  /// The same for the robot's centre.
  void keep_centre_to(const Point& outward, double least);
  /// Keeps clear of a shape that stays where it is, and is this far from the stopping room.
  void keep_clear(const Separation& apart, std::optional<double> cone);
  /// Lets the body only go straight away from a robot whose centre may be anywhere in the capsule.
  void leave(const Capsule& centres);
  /// Keeps the robot's centre inside a ball. If it is `stretched`, a move passes too that takes the centre no
  /// further from the ball's.
  void keep_near(const Point& centre, double radius, bool stretched);
  /// Keeps all that the body sweeps inside it.
  void keep_within(const Capsule& claim) { claims_.push_back(claim); }
  /// Nothing but the failsafe stop passes.
  void hold() { held_ = true; }
  [[nodiscard]] bool held() const { return held_; }

  struct Verdict {
    bool changed{};
    bool brakes{};               ///< The input is the failsafe stop.
    bool wedged{};               ///< Its stopping room already touches something, and that held it back.
    bool by_claim{};             ///< The input as given would have left a claim.
    std::optional<Sweep> swept;  ///< By the input that passed, if its stop was rolled out.
  };
  /// Moves an input that does not pass towards the failsafe stop, until it does.
  Verdict enforce(Vector& input) const;

 private:
  struct Limit {
    Point outward;
    double least{};
    std::optional<double> cone{};
    bool of_centre{};
    double margin{};  ///< Nearer than this to the limit, it goes no nearer still.
  };

  struct Leash {
    Point centre;
    double radius{};
    bool stretched{};
  };

  [[nodiscard]] bool within_claims(const Sweep& sweep) const;
  [[nodiscard]] bool passes(const Vector& input, const Stop& stop) const;
  [[nodiscard]] bool meets(const Stop& stop, const Leash& leash) const;
  [[nodiscard]] bool meets(const Vector& input, const Stop& stop, const Limit& limit) const;
  [[nodiscard]] bool meets_as_turned(const Vector& input, Stop stop, const Limit& limit, double cone) const;
  [[nodiscard]] bool recedes(const Stop& stop, const Stop& braking, const Limit& limit, double cone) const;
  /// The least outward · x over the sweep.
  [[nodiscard]] double least_of(const Sweep& sweep, const Limit& limit) const;

  const FleetSettings* settings_{};
  const StoppingModel* stopping_{};
  double radius_{};
  bool applies_{};
  bool held_{};
  std::vector<Limit> limits_;
  std::vector<Leash> leashes_;
  std::vector<Capsule> claims_;
};

}  // namespace cbfnet::detail
