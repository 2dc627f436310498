#include <fmt/core.h>

#include <algorithm>
#include <cbfnet/certificate.hpp>
#include <utility>

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kFewestRobots = 6;
constexpr std::size_t kMostRobots = 16;
/// The paper does not say which filter drove its runs into their conflicts, so both of these do.
constexpr std::array kDrivers{kCentralized, kSigned};
constexpr std::array<std::string_view, 5> kRules{"largest multiplier", "whole support", "closest pair",
                                                 "least h", "least psi"};

/// The first step of an episode in which the joint reserve is negative.
struct Event {
  std::size_t robots{};
  std::uint64_t seed{};
  Step step{};
  std::size_t pairs{};
  double reserve{};
  double supply{};
  std::size_t support{};
  std::size_t with_leverage{};
  std::array<bool, kRules.size()> resolved{};
};

bool feasible_without(const Snapshot& snapshot, const std::vector<std::size_t>& deleted) {
  Snapshot rest{snapshot.robots, {}};
  for (std::size_t k = 0; k < snapshot.constraints.size(); ++k) {
    if (std::ranges::find(deleted, k) == deleted.end()) rest.constraints.push_back(snapshot.constraints[k]);
  }
  return certify(rest).reserve.value_or(0) >= kInfeasibleBelow;
}

Event examine(const FleetSettings& settings, std::span<const StepRecord> records, const JointSnapshot& joint,
              const Certificate& certificate) {
  const auto& constraints = joint.snapshot.constraints;
  const auto least = [&](const auto& measure) {
    std::size_t best = 0;
    for (std::size_t k = 1; k < constraints.size(); ++k) best = measure(k) < measure(best) ? k : best;
    return std::vector{best};
  };
  const auto distance = [&](std::size_t k) {
    return (records[constraints[k].terms.front().robot].position -
            records[constraints[k].terms.back().robot].position)
        .norm();
  };
  std::vector<std::size_t> support;
  for (std::size_t k = 0; k < constraints.size(); ++k) {
    if (certificate.multipliers[k] > 0) support.push_back(k);
  }
  const std::array<std::vector<std::size_t>, kRules.size()> named{
      least([&](std::size_t k) { return -certificate.multipliers[k]; }), support, least(distance),
      least([&](std::size_t k) { return joint.chains[k].h[0]; }),
      least([&](std::size_t k) { return joint.chains[k].least_psi(settings.gains); })};

  Event event{.robots = records.size(),
              .step = records.front().step,
              .pairs = constraints.size(),
              .reserve = *certificate.reserve,
              .supply = certificate.supply,
              .support = support.size()};
  for (const double leverage : certificate.leverage) event.with_leverage += leverage > 0 ? 1 : 0;
  for (std::size_t rule = 0; rule < named.size(); ++rule)
    event.resolved[rule] = feasible_without(joint.snapshot, named[rule]);
  return event;
}

std::vector<Event> events_of(const PaperTask& task, const Contender& driver) {
  std::vector<Event> events;
  bool in_conflict = false;
  score_run(
      make_scenario(task), driver, [&](const FleetSettings& settings, std::span<const StepRecord> records) {
        const JointSnapshot joint = snapshot_of(settings, records);
        const Certificate certificate = certify(joint.snapshot);
        const bool before = std::exchange(in_conflict, certificate.reserve.value_or(0) < kInfeasibleBelow);
        if (in_conflict && !before)
          events.emplace_back(examine(settings, records, joint, certificate)).seed = task.seed;
      });
  return events;
}

/// Over the events of one size of fleet, or of all if that is 0.
Estimate mean_count(const std::vector<Event>& events, std::size_t Event::*count, std::size_t robots = 0) {
  std::vector<double> counts;
  for (const Event& event : events) {
    if (robots == 0 || event.robots == robots) counts.push_back(static_cast<double>(event.*count));
  }
  return mean_of(counts);
}

struct Tables {
  Sheet shown{{{"at the first step of a conflict", "paper"}}};
  Sheet resolved{{{"driver", "rule", "conflicts", "resolved_percent", "low", "high"}}};
  Sheet sizes{{{"driver", "robots", "conflicts", "mean_pairs", "mean_support", "low", "high"}}};
  Sheet events{{{"driver", "robots", "seed", "step", "pairs", "reserve", "supply", "support",
                 "robots_with_leverage"}}};
  Chart by_rule{"Conflicts resolved by deleting what a rule names", {}, {"% of conflicts"}};
  Chart by_size{"Pairs in the support", {"robots"}, {"mean, with 95% interval"}};

  Tables() {
    const std::array<std::string, kRules.size()> paper{"94", "", "4 to 6", "4 to 6", "4 to 6"};
    for (std::size_t rule = 0; rule < kRules.size(); ++rule) {
      std::string name(kRules[rule]);
      shown.rows.push_back({fmt::format("resolved by {}, %", name), paper[rule]});
      name[name.find(' ')] = '\n';
      by_rule.x.categories.push_back(name);
      name[name.find('\n')] = '_';
      events.rows[0].push_back("resolved_by_" + name);
    }
    shown.rows.insert(shown.rows.end(), {{"conflicts", "52"},
                                         {"with no supply", "0"},
                                         {"pairs in the support", "1.4"},
                                         {"robots with leverage", "2"}});
  }

  void add(const std::string& driver, const std::vector<Event>& found) {
    using std::to_string;
    const std::string name = "under " + driver;
    const int colour = static_cast<int>(by_rule.series.size());
    auto row = shown.rows.begin();
    (row++)->push_back(name);
    Series bars{name, Series::Kind::bars, colour};
    for (std::size_t rule = 0; rule < kRules.size(); ++rule) {
      const Estimate share =
          percentage(std::ranges::count_if(found, [&](const Event& event) { return event.resolved[rule]; }),
                     found.size());
      (row++)->push_back(share.text(1));
      bars.values.push_back(share.at(static_cast<double>(rule)));
      resolved.rows.push_back({driver, std::string(kRules[rule]), to_string(found.size()), cell(share.value),
                               cell(share.low), cell(share.high)});
    }
    (row++)->push_back(to_string(found.size()));
    (row++)->push_back(to_string(std::ranges::count(found, 0.0, &Event::supply)));
    (row++)->push_back(mean_count(found, &Event::support).text(2));
    row->push_back(mean_count(found, &Event::with_leverage).text(2));

    Series line{name, Series::Kind::dotted_line, colour};
    for (std::size_t robots = kFewestRobots; robots <= kMostRobots; ++robots) {
      const Estimate support = mean_count(found, &Event::support, robots);
      line.values.push_back(support.at(static_cast<double>(robots) + 0.1 * colour));
      sizes.rows.push_back({driver, to_string(robots),
                            to_string(std::ranges::count(found, robots, &Event::robots)),
                            cell(mean_count(found, &Event::pairs, robots).value), cell(support.value),
                            cell(support.low), cell(support.high)});
    }
    by_rule.series.push_back(std::move(bars));
    by_size.series.push_back(std::move(line));
    for (const Event& event : found) {
      events.rows.push_back({driver, to_string(event.robots), to_string(event.seed), to_string(event.step),
                             to_string(event.pairs), cell(event.reserve), cell(event.supply),
                             to_string(event.support), to_string(event.with_leverage)});
      for (const bool yes : event.resolved) events.rows.back().emplace_back(yes ? "1" : "0");
    }
  }
};

}  // namespace

Findings localisation_study(const Plan& plan) {
  std::vector<std::vector<Event>> by_run(kDrivers.size() * plan.runs);
  run_jobs(plan, by_run.size(), [&](std::size_t job) {
    const std::size_t run = job % plan.runs;
    by_run[job] = events_of({kFewestRobots + run % (kMostRobots - kFewestRobots + 1), plan.seed + run},
                            kDrivers[job / plan.runs]);
  });
  Tables tables;
  for (std::size_t driver = 0; driver < kDrivers.size(); ++driver) {
    std::vector<Event> found;
    for (const auto& events : std::span(by_run).subspan(driver * plan.runs, plan.runs))
      found.insert(found.end(), events.begin(), events.end());
    tables.add(std::string(kDrivers[driver].name), found);
  }
  tables.by_rule.series.push_back({"paper (4 to 6 drawn as 5)",
                                   Series::Kind::bars,
                                   Series::kBlack,
                                   true,
                                   {{0, 94}, {2, 5}, {3, 5}, {4, 5}}});
  tables.by_size.series.push_back({"paper, all sizes",
                                   Series::Kind::line,
                                   Series::kBlack,
                                   true,
                                   {{kFewestRobots, 1.4}, {kMostRobots, 1.4}}});
  return {fmt::format("Heterogeneous fleets of {} to {}, {} runs under each filter:\n\n{}\n", kFewestRobots,
                      kMostRobots, plan.runs, tables.shown.markdown()),
          {{"localisation.csv", tables.resolved.csv()},
           {"localisation-support.csv", tables.sizes.csv()},
           {"localisation-conflicts.csv", tables.events.csv()},
           {"localisation.svg", to_svg({tables.by_rule, tables.by_size}, 2)}}};
}

}  // namespace cbfnet::detail
