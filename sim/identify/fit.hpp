#pragma once

#include <optional>

#include "sim/identify/response.hpp"

namespace cbfnet::detail::identification {

struct Estimate {
  double best{};
  double worst{};  ///< The least safe value that the log does not rule out.
  bool reached{};  ///< Of a limit: the log shows the body at it.
};

/// The response that explains a measurement best, by least squares on what it predicts from the commands
/// alone, and the range of others that the measurements cannot rule out. What is measured is taken to be
/// `gain` times the prediction, so limits are in the command's units.
class ResponseFit {
 public:
  /// To the measured rate, or else to its integral. The wheels are as in `given`.
  ResponseFit(const Drive& drive, bool of_rate, const Response& given = kIdealResponse);

  [[nodiscard]] const Drive& drive() const { return *drive_; }
  [[nodiscard]] Seen seen() const { return seen_; }
  /// Why the motion tells nothing, after the drive's name. Unless it is empty, the rest is unset.
  [[nodiscard]] std::string_view lack() const { return lack_; }
  [[nodiscard]] const Response& best() const { return best_.response; }
  [[nodiscard]] double gain() const { return best_.gain; }
  /// Of the rate over its command. The gain of a heading is 1 / wheelbase, and does not scale the steering.
  [[nodiscard]] double scale() const { return seen_ == Seen::heading ? 1 : gain(); }
  [[nodiscard]] const Peaks& peaks() const { return best_.peaks; }
  /// The mean over blocks of log(variance of the residuals), summed over axes. The likelier fit has less.
  [[nodiscard]] double misfit() const;
  /// The motion that is neither explained nor noise, as a fraction of all motion, by root mean square.
  [[nodiscard]] double unexplained() const { return unexplained_; }

  /// The best fit's `what`, at the times of the measurements; or its residuals, if that is empty.
  [[nodiscard]] Series motion(std::optional<Seen> what) const;

  /// Whether the measurements rule out this value, whatever the other parts are.
  [[nodiscard]] bool rules_out(ResponsePart part, double value) const;
  /// Of a delay, or of a limit on the rate's change as measured. The worst is infinite, or 0, if none is
  /// ruled out.
  [[nodiscard]] Estimate estimate(ResponsePart part) const;
  /// The smallest command that clearly moves the body.
  [[nodiscard]] double least_followed() const;
  /// If the log shows a wheel limit, fits both again with it, and gives the speed alone and the turn rate
  /// alone at which a wheel reaches it.
  static std::optional<std::array<Estimate, 2>> fit_wheels(ResponseFit& speed, ResponseFit& turn);

 private:
  struct Trial {
    Response response{};
    double gain{};
    Peaks peaks;
    Vector residuals;
    double cost = kUnlimited;

    bool operator<(const Trial& other) const { return cost < other.cost; }
  };
  /// Rows of a few seconds. An integral has a constant of its own in each, and errors within one may be
  /// alike.
  struct Block {
    Eigen::Index first{}, rows{};
    double weight = 1;

    [[nodiscard]] auto of(auto& vector) const { return vector.segment(first, rows); }
  };

  /// Takes the constants out of an integral, and weighs the rows.
  [[nodiscard]] Vector centred(const Vector& values) const;
  [[nodiscard]] Trial tried(const Response& response) const;
  /// The least squares near `start`, over its dynamics, and unless one of those is `fixed`, its offset and
  /// tops.
  [[nodiscard]] Trial refined(const Response& start, std::optional<ResponsePart> fixed = {}) const;
  [[nodiscard]] double noise() const;
  [[nodiscard]] bool clearly_worse(const Trial& worse, const Trial& better) const;
  void weigh_blocks(bool gross, double least_error);
  [[nodiscard]] bool is_explained_by_best(const Trial& without) const;
  void fit_targets(bool finally);

  const Drive* drive_;
  Seen seen_;
  Series samples_;
  std::vector<double> levels_;  ///< The sizes of the commands, rising.
  std::vector<Block> blocks_;   ///< Rows that are in none are not fitted.
  Vector measured_;             ///< `size` rows for each measurement.
  Vector target_;               ///< `measured_`, centred.
  Trial best_;
  std::string_view lack_;
  double unexplained_{};
};

}  // namespace cbfnet::detail::identification
