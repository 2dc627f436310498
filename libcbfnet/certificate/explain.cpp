#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/certificate.hpp>
#include <cmath>

namespace cbfnet {
namespace {

constexpr std::size_t kMostNames = 8;

/// "a", "a and b", "a, b and c", or the first few and a count.
template <class Items, class Name>
std::string listed(const Items& items, const Name& name) {
  std::string text;
  const std::size_t shown = std::min(items.size(), kMostNames);
  for (std::size_t k = 0; k < shown; ++k) {
    if (k > 0) text += k + 1 == items.size() ? " and " : ", ";
    text += name(items[k]);
  }
  return shown < items.size() ? fmt::format("{} and {} more", text, items.size() - shown) : text;
}

/// To three significant digits.
double rounded_up(double value) {
  if (!(value > 0)) return value;
  const double unit = std::pow(10.0, std::floor(std::log10(value)) - 2);
  return std::ceil(value / unit) * unit;
}

class Explanation {
 public:
  Explanation(const Snapshot& snapshot, const Diagnosis& diagnosis)
      : snapshot_(snapshot), diagnosis_(diagnosis), certificate_(diagnosis.certificate) {}

  std::string write() {
    if (!certificate_.reserve) return "Feasible: there is no constraint.";
    text_ = fmt::format("{}: the reserve is {:.3g} (supply {:.3g}, demand {:.3g}).",
                        certificate_.feasible ? "Feasible" : "Infeasible", *certificate_.reserve,
                        certificate_.supply, certificate_.demand + 0.0);
    if (certificate_.feasible) {
      write_tightest();
    } else {
      write_conflicts();
    }
    for (const Remedy& remedy : diagnosis_.remedies)
      line(
          fmt::format("{} {}.", &remedy == diagnosis_.remedies.data() ? "Remedy:" : "Or:", describe(remedy)));
    if (!diagnosis_.complete) {
      line("To find more would delay the step: `cbfnet certify` gives it, from the snapshot.");
    } else if (!certificate_.feasible && !diagnosis_.actuation_scale) {
      line(
          "No actuator can help, however strong: the constraints pull against each other, or where no input "
          "acts.");
    }
    return text_;
  }

 private:
  void line(const std::string& text) { text_ += '\n' + text; }
  [[nodiscard]] std::string name(std::size_t constraint) const {
    const std::string& given = snapshot_.constraints[constraint].name;
    return given.empty() ? fmt::format("constraint {}", constraint) : given;
  }
  [[nodiscard]] std::string ids(const std::vector<RobotIndex>& robots) const {
    return listed(robots, [&](RobotIndex robot) { return snapshot_.robots[robot].id; });
  }
  [[nodiscard]] std::vector<RobotIndex> members(const std::vector<std::size_t>& constraints) const {
    std::vector<RobotIndex> robots;
    for (const std::size_t constraint : constraints) {
      for (const Constraint::Term& term : snapshot_.constraints[constraint].terms)
        robots.push_back(term.robot);
    }
    std::ranges::sort(robots);
    robots.erase(std::unique(robots.begin(), robots.end()), robots.end());
    return robots;
  }
  [[nodiscard]] std::string names_and_members(const std::vector<std::size_t>& constraints) const {
    const std::vector<RobotIndex> robots = members(constraints);
    return fmt::format("{}, on {} {}", listed(constraints, [&](std::size_t k) { return name(k); }),
                       robots.size() == 1 ? "robot" : "robots", ids(robots));
  }

  void write_tightest() {
    std::vector<std::size_t> tightest;
    for (std::size_t k = 0; k < certificate_.multipliers.size(); ++k) {
      if (certificate_.multipliers[k] > 0) tightest.push_back(k);
    }
    line(fmt::format("Tightest: {}.", names_and_members(tightest)));
    if (*diagnosis_.uniform_margin >= 0) {
      line("Even the uniform split leaves every robot an admissible input.");
      return;
    }
    line(fmt::format("The uniform split leaves a robot no admissible input: its margin is {:.3g}.",
                     *diagnosis_.uniform_margin));
    if (diagnosis_.decentralisation_gap)
      line(fmt::format("So does every split into nonnegative shares: {:.3g} at best.",
                       *diagnosis_.nonnegative_margin));
  }

  void write_conflicts() {
    const auto& conflicts = diagnosis_.conflicts;
    line(fmt::format("Conflict: {}. No division of responsibility resolves it.",
                     names_and_members(conflicts[0])));
    std::vector<RobotIndex> helpers = members(conflicts[0]);
    std::erase_if(helpers, [&](RobotIndex robot) { return diagnosis_.leverage_range[robot].most == 0; });
    std::ranges::stable_sort(helpers, std::greater(),
                             [&](RobotIndex robot) { return certificate_.leverage[robot]; });
    const auto with_leverage = [&](RobotIndex robot) {
      const auto [least, most] = diagnosis_.leverage_range[robot];
      const std::string& id = snapshot_.robots[robot].id;
      return least == most ? fmt::format("{} ({:.3g})", id, most)
                           : fmt::format("{} ({:.3g} to {:.3g})", id, least, most);
    };
    if (!helpers.empty())
      line(fmt::format("Who could help, by leverage: {}.", listed(helpers, with_leverage)));
    for (std::size_t k = 1; k < std::min<std::size_t>(conflicts.size(), 3); ++k) {
      line(fmt::format("Relaxing {} uncovers a {} conflict: {}.", name(conflicts[k - 1][0]),
                       k == 1 ? "second" : "third", names_and_members(conflicts[k])));
    }
    if (conflicts.size() > 3) line("There are more conflicts behind that one.");
  }

  [[nodiscard]] std::string describe(const Remedy& remedy) const {
    switch (remedy.kind) {
      case Remedy::Kind::redivide:
        return fmt::format(
            "divide responsibility differently. {} shares give every robot a margin of {:.3g} or more",
            diagnosis_.decentralisation_gap ? "Signed" : "Negotiated, signed", *diagnosis_.signed_margin);
      case Remedy::Kind::relax:
        return fmt::format(
            "relax {}, in b", listed(remedy.relaxations, [&](const Remedy::Relaxation& relaxation) {
              return fmt::format("{} by {:.3g}", name(relaxation.constraint), rounded_up(relaxation.amount));
            }));
      case Remedy::Kind::strengthen:
        return fmt::format("strengthen {} by a factor of {:.3g}", ids(remedy.robots),
                           rounded_up(remedy.factor));
      case Remedy::Kind::retune:
        return fmt::format("multiply the gains by {:g}", remedy.factor);
    }
    return {};
  }

  const Snapshot& snapshot_;
  const Diagnosis& diagnosis_;
  const Certificate& certificate_;
  std::string text_;
};

}  // namespace

std::string explain(const Snapshot& snapshot, const Diagnosis& diagnosis) {
  return Explanation(snapshot, diagnosis).write();
}

}  // namespace cbfnet
