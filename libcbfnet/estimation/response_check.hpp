#pragma once

#include <deque>

#include "fleet/settings.hpp"

namespace cbfnet::detail {

/// How a body answers its commands, where that is worse than stated.
struct Response {
  double more_lag_s{}, more_latency_s{};
  double gain = 1;
  double pace =
      kUnlimited;  ///< The part of its cruising speed at which it stops as soon as the stated body would.
  std::string advice{};  ///< Which figure to change. Empty if none.
};

/// Compares the measured rates of a robot that takes velocities with those of a range of bodies that get the
/// same commands. A body that does less than it is told does no harm. One that is slower or stronger than
/// stated is allowed for. Only one that does what no body would is at fault.
class ResponseCheck {
 public:
  ResponseCheck(const Drive& drive, const ErrorBounds& errors);

  /// As it goes to the motors.
  void command(const Rates& command) { commands_.push_back({command, 0}); }
  void advance(double seconds);
  /// `seconds` have passed since the last measurement. Returns the likely cause of a fault, or nothing.
  std::string measure(const Rates& measured, double seconds);
  /// Every body now has these rates.
  void restart(const Rates& measured);

  [[nodiscard]] const Response& response() const { return response_; }
  /// Those of the stated body.
  [[nodiscard]] const Rates& expected() const { return bodies_[kStated].rates; }

 private:
  struct Command {
    Rates rates;
    double age_s{};
  };
  struct Candidate {
    double lag_s{}, latency_s{};
    double strength = 1;  ///< The part of the stated accelerations that it has.
    Rates rates{};
    double square{}, product{};  ///< Fading sums of its velocity, times itself and times the measured one.

    /// How much of the measured velocities it explains, at the gain that suits it best.
    [[nodiscard]] double fit() const { return product > 0 ? product * product / square : 0; }
  };
  /// Those before it are quicker.
  static constexpr std::size_t kStated = 2;

  void learn(const Rates& measured, double seconds);
  void allow_for(const Candidate& best);

  Drive drive_;
  ErrorBounds errors_;
  Eigen::Index axes_;  ///< The rates that make up its velocity come first.
  std::deque<Command> commands_;
  std::vector<Candidate> bodies_;
  std::size_t best_ = kStated;
  double weight_s_{};
  Rates excess_;
  Response response_;
};

}  // namespace cbfnet::detail
