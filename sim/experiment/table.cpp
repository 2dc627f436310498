#include <fmt/core.h>

#include <cmath>

#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

/// What the paper prints for one contender and kind of fleet.
struct Published {
  std::array<double, 4> infeasible_by_size{kNoValue, kNoValue, kNoValue, kNoValue};
  double infeasible = kNoValue;
  double violating_runs = kNoValue;  ///< Of 160.
  double closest_gap = kNoValue;
};
/// The contenders, and then `signed` with the gains and sensing radius that cbfnet derives.
constexpr std::size_t kRows = kContenders.size() + 1;
using PublishedFleet = std::array<Published, kRows>;

std::string_view row_name(std::size_t row) {
  return row < kContenders.size() ? kContenders[row].name : "derived";
}

constexpr PublishedFleet kIdentical{{{{5.9, 5.0, 8.3, 8.0}, 6.8},
                                     {{27.3, 44.9, 60.9, 68.6}, 50.4},
                                     {{25.8, 39.9, 59.0, 68.2}, 48.2},
                                     {{5.2, 4.8, 7.0, 7.2}, 6.0},
                                     {},
                                     {}}};
constexpr PublishedFleet kHeterogeneous{{{{5.7, 3.9, 5.7, 7.0}, 5.6},
                                         {{28.9, 46.8, 59.7, 68.4}, 51.0, 118, -0.044},
                                         {{23.9, 43.9, 61.2, 68.0}, 49.2, 121, -0.038},
                                         {{6.3, 3.1, 7.5, 7.8}, 6.2, 24, 0.017},
                                         {},
                                         {}}};

std::string printed(double value, int decimals) { return Estimate{value}.text(decimals); }

struct Comparison {
  RunSheets sheets{{"fleet", "contender"}};
  RunSheets by_size{{"fleet", "contender", "robots", "paper_infeasible_percent"}};
  std::vector<Chart> size_charts;
  Findings findings;

  void add_fleet(const std::string& fleet, std::span<const std::vector<ScoredRun>> trials,
                 const PublishedFleet& paper) {
    std::vector<Tally> tallies(trials.begin(), trials.end());
    add_rates(fleet, trials, tallies, paper);
    add_safety(fleet, tallies, paper);
  }

  void add_rates(const std::string& fleet, std::span<const std::vector<ScoredRun>> trials,
                 const std::vector<Tally>& tallies, const PublishedFleet& paper) {
    Sheet rates{{{"infeasible steps, %", "N=6", "N=8", "N=10", "N=12", "pooled", "paper"}}};
    Chart chart{
        fmt::format("Infeasible steps, {} fleets (paper: dashed)", fleet), {"robots"}, {"% of steps"}};
    for (const std::size_t robots : kFleetSizes) chart.x.categories.push_back(std::to_string(robots));
    for (std::size_t k = 0; k < trials.size(); ++k) {
      const std::string name(row_name(k));
      auto& row = rates.rows.emplace_back(1, name);
      Series ours{name, Series::Kind::dotted_line, static_cast<int>(k)};
      Series theirs{"", Series::Kind::dotted_line, static_cast<int>(k), true};
      for (std::size_t size = 0; size < kFleetSizes.size(); ++size) {
        const Tally tally(of_size(trials[k], kFleetSizes[size]));
        const double published = paper[k].infeasible_by_size[size];
        by_size.add_tally({fleet, name, chart.x.categories[size], cell(published)}, tally);
        row.push_back(printed(tally.infeasible_percent.value, 1));
        ours.values.push_back(tally.infeasible_percent.at(static_cast<double>(size)));
        theirs.values.push_back({static_cast<double>(size), published});
      }
      row.insert(row.end(), {tallies[k].infeasible_percent.text(1), printed(paper[k].infeasible, 1)});
      by_size.add_tally({fleet, name, "all", cell(paper[k].infeasible)}, tallies[k]);
      sheets.add_runs({fleet, name}, trials[k]);
      chart.series.insert(chart.series.end(), {ours, theirs});
    }
    size_charts.push_back(std::move(chart));
    findings.text += fmt::format("Fleets of {} robots, {} paired runs:\n\n{}\n", fleet, trials[0].size(),
                                 rates.markdown());
  }

  void add_safety(const std::string& fleet, const std::vector<Tally>& tallies, const PublishedFleet& paper) {
    Sheet safety{{{"safety", "violating runs", "paper, of 160", "closest approach, m", "paper",
                   "distance violated, %"}}};
    std::vector<std::string> names;
    std::array<std::vector<Estimate>, 4> ours;
    std::array<std::vector<double>, 3> theirs;
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      const Tally& tally = tallies[k];
      std::ranges::replace(names.emplace_back(row_name(k)), ' ', '\n');
      safety.rows.push_back({std::string(row_name(k)), std::to_string(tally.violating_runs),
                             printed(paper[k].violating_runs, 0), tally.closest_gap.text(3),
                             printed(paper[k].closest_gap, 3), tally.violated_percent.text(2)});
      ours[0].push_back(tally.infeasible_percent);
      ours[1].push_back(percentage(tally.violating_runs, tally.runs));
      ours[2].push_back(tally.closest_gap);
      ours[3].push_back(tally.violated_percent);
      theirs[0].push_back(paper[k].infeasible);
      if (std::isnan(paper[1].violating_runs)) continue;
      theirs[1].push_back(100 * paper[k].violating_runs / 160);
      theirs[2].push_back(paper[k].closest_gap);
    }
    findings.text += safety.markdown() + '\n';
    findings.files[fmt::format("table-{}.svg", fleet)] =
        to_svg({bar_chart(fmt::format("Infeasible steps, {} fleets", fleet), "% of steps", names, ours[0],
                          theirs[0]),
                bar_chart("Runs with a violation", "% of runs", names, ours[1], theirs[1]),
                bar_chart("Mean closest approach", "gap between bodies, m", names, ours[2], theirs[2]),
                bar_chart("Safety distance violated", "mean of deepest overlap, %", names, ours[3])},
               2);
  }
};

}  // namespace

Findings table_study(const Plan& plan) {
  std::vector<Arm> arms;
  for (const bool heterogeneous : {false, true}) {
    for (const Contender& contender : kContenders) arms.push_back({contender, heterogeneous});
    arms.push_back({.contender = kSigned, .heterogeneous = heterogeneous, .derived_barrier = true});
  }
  const auto trials = run_arms(plan, arms);
  Comparison tables;
  tables.add_fleet("identical", std::span(trials).first(kRows), kIdentical);
  tables.add_fleet("heterogeneous", std::span(trials).last(kRows), kHeterogeneous);
  tables.findings.files["table.csv"] = tables.by_size.tallies.csv();
  tables.findings.files["table-runs.csv"] = tables.sheets.runs.csv();
  tables.findings.files["table-by-size.svg"] = to_svg(tables.size_charts, 2);
  return tables.findings;
}

}  // namespace cbfnet::detail
