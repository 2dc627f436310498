// The studies that run the paper's task under several contenders or networks.

#include "sim/campaign/paper_task.hpp"
#include "sim/experiment/study.hpp"

namespace cbfnet::detail {
namespace {

/// The fleets of Table I. Run k has the size at k modulo 4.
constexpr std::array<std::size_t, 4> kFleetSizes{6, 8, 10, 12};

/// An arm that runs the fleets of Table I. Its last label is the contender's name.
Arm crossing_arm(std::vector<std::string> labels, const Contender& contender, PaperTask task = {},
                 const Conditions& network = {}) {
  labels.emplace_back(contender.name);
  return {std::move(labels), contender, [=](std::uint64_t seed, std::size_t run) {
            return network.applied_to(make_scenario(
                {kFleetSizes.at(run % kFleetSizes.size()), seed, task.heterogeneous, task.paper_settings}));
          }};
}

}  // namespace

Findings table_study(const Plan& plan) {
  std::vector<Arm> arms;
  for (const bool heterogeneous : {false, true}) {
    const std::string fleet = heterogeneous ? "heterogeneous" : "identical";
    for (const Contender& contender : kContenders)
      arms.push_back(crossing_arm({fleet}, contender, {.heterogeneous = heterogeneous}));
    // `signed` again, with the gains and sensing radius that cbfnet derives.
    arms.push_back({{fleet, "derived"},
                    kSigned,
                    [as_signed = arms.back().scenario](std::uint64_t seed, std::size_t run) {
                      Scenario scenario = as_signed(seed, run);
                      scenario.fleet.gains.clear();
                      scenario.fleet.sensing_radius.reset();
                      return scenario;
                    }});
  }
  return {{{"table-runs.csv", run_arms(plan, {"fleet", "contender"}, arms).csv()}}};
}

/// Each pair differs only in what it applies at an infeasible step. The last arm stands alone: it shows how
/// much Algorithm 1 owes to the solver's choice among optima.
Findings fallback_study(const Plan& plan) {
  constexpr Allocation kCentral = Allocation::centralized;
  const std::vector arms{
      crossing_arm({}, {"Algorithm 1, whole fleet", kCentral, Centre::algorithm_1}),
      crossing_arm({}, {"Algorithm 1, each robot", kCentral, Centre::algorithm_1_independent}),
      crossing_arm({}, {"signed, whole fleet", kCentral, Centre::signed_whole_fleet}),
      crossing_arm({}, {"signed, each robot", Allocation::signed_shares}),
      crossing_arm({}, {"Algorithm 1, mirrored LP", kCentral, Centre::algorithm_1_mirrored})};
  return {{{"fallback-runs.csv", run_arms(plan, {"contender"}, arms).csv()}}};
}

Findings arrival_study(const Plan& plan) {
  const std::vector arms{crossing_arm({}, kSigned, {.paper_settings = false}),
                         crossing_arm({}, kUniform, {.paper_settings = false})};
  return {{{"arrival-runs.csv", run_arms(plan, {"allocation"}, arms).csv()}}};
}

Findings loss_study(const Plan& plan) {
  std::vector<Arm> arms;
  for (const int percent : {0, 5, 10, 20, 30, 40, 50})
    arms.push_back(crossing_arm({std::to_string(percent)}, kSigned, {}, {.loss_percent = percent}));
  return {{{"loss-runs.csv", run_arms(plan, {"loss_percent", "allocation"}, arms).csv()}}};
}

Findings delay_study(const Plan& plan) {
  using std::to_string;
  std::vector<Conditions> networks;
  for (const int ms : {0, 10, 20, 40, 60, 100, 150, 200, 250}) networks.push_back({"steady", ms, ms});
  networks.push_back(kWiFi);
  std::vector<Arm> arms;
  for (const Contender& contender : {kSigned, kUniform}) {
    for (const Conditions& network : networks) {
      arms.push_back(crossing_arm({}, contender, {}, network));
      arms.back().labels.insert(arms.back().labels.end(),
                                {std::string(network.name), to_string(network.min_delay_ms),
                                 to_string(network.max_delay_ms), to_string(network.loss_percent)});
    }
  }
  const Sheet runs =
      run_arms(plan, {"allocation", "network", "min_delay_ms", "max_delay_ms", "loss_percent"}, arms);
  return {{{"delay-runs.csv", runs.csv()}}};
}

Findings network_study(const Plan& plan) {
  // In the order of `crossing_model`, and then all of them in turn.
  constexpr std::array<const char*, kCrossingModels + 1> kFleets{"thruster", "double integrator",
                                                                 "single integrator", "unicycle", "mixed"};
  std::vector<Arm> arms;
  for (std::size_t fleet = 0; fleet < kFleets.size(); ++fleet) {
    for (const Conditions& network : {kClean, kWiFi, kSlow, Conditions{"poor", 80, 250, 10}}) {
      const auto crossing = [=](std::uint64_t seed, std::size_t) {
        Scenario scenario = make_scenario({12, seed, true, false});
        for (std::size_t k = 0; k < scenario.tasks.size(); ++k) {
          ModelPtr& model = scenario.fleet.robots[k].model;
          model = crossing_model(fleet < kCrossingModels ? fleet : k % kCrossingModels, model);
        }
        return network.applied_to(std::move(scenario));
      };
      arms.push_back({{kFleets.at(fleet), std::string(network.name)}, kSigned, crossing});
    }
  }
  // As many runs as the other studies have of this size.
  Plan fewer = plan;
  fewer.runs = (plan.runs + kFleetSizes.size() - 1) / kFleetSizes.size();
  return {{{"network-runs.csv", run_arms(fewer, {"fleet", "network"}, arms).csv()}}};
}

}  // namespace cbfnet::detail
