#include "sim/experiment/study.hpp"

#include <mutex>
#include <thread>

#include "sim/campaign/paper_task.hpp"

namespace cbfnet::detail {

void run_jobs(const Plan& plan, std::size_t count, const std::function<void(std::size_t)>& job) {
  std::mutex mutex;
  std::size_t next = 0;
  std::size_t done = 0;
  std::exception_ptr failure;
  const auto work = [&] {
    std::unique_lock lock(mutex);
    while (next < count && !failure) {
      const std::size_t mine = next++;
      lock.unlock();
      std::exception_ptr error;
      try {
        job(mine);
      } catch (...) {
        error = std::current_exception();
      }
      lock.lock();
      if (!failure) failure = error;
      if (plan.progress) plan.progress(++done, count);
    }
  };
  {
    const int threads =
        plan.threads > 0 ? plan.threads : static_cast<int>(std::thread::hardware_concurrency());
    std::vector<std::jthread> helpers;
    for (int k = 1; k < threads; ++k) helpers.emplace_back(work);
    work();
  }
  if (failure) std::rethrow_exception(failure);
}

std::vector<std::vector<ScoredRun>> run_arms(const Plan& plan, const std::vector<Arm>& arms) {
  std::vector<std::vector<ScoredRun>> trials(arms.size(), std::vector<ScoredRun>(plan.runs));
  run_jobs(plan, arms.size() * plan.runs, [&](std::size_t job) {
    const Arm& arm = arms[job % arms.size()];
    const std::size_t run = job / arms.size();
    const PaperTask task{kFleetSizes[run % kFleetSizes.size()], plan.seed + run, arm.heterogeneous,
                         arm.paper_settings};
    Scenario scenario = make_scenario(task);
    scenario.faults.loss = arm.loss;
    scenario.faults.min_delay_s = arm.min_delay_s;
    scenario.faults.max_delay_s = arm.max_delay_s;
    if (arm.derived_barrier) {
      scenario.fleet.gains.clear();
      scenario.fleet.sensing_radius.reset();
    }
    trials[job % arms.size()][run] = score_run(std::move(scenario), arm.contender);
  });
  return trials;
}

std::vector<ScoredRun> of_size(std::span<const ScoredRun> trials, std::size_t robots) {
  std::vector<ScoredRun> chosen(trials.begin(), trials.end());
  std::erase_if(chosen, [&](const ScoredRun& trial) { return trial.summary.robots != robots; });
  return chosen;
}

Chart bar_chart(std::string title, std::string unit, std::vector<std::string> categories,
                const std::vector<Estimate>& ours, const std::vector<double>& papers) {
  Chart chart{std::move(title), {.categories = std::move(categories)}, {std::move(unit)}};
  chart.series.push_back({papers.empty() ? "" : "measured, with 95% interval", Series::Kind::bars});
  for (std::size_t k = 0; k < ours.size(); ++k)
    chart.series[0].values.push_back(ours[k].at(static_cast<double>(k)));
  if (papers.empty()) return chart;
  chart.series.push_back({"paper", Series::Kind::bars, Series::kBlack, true});
  for (std::size_t k = 0; k < papers.size(); ++k)
    chart.series[1].values.push_back({static_cast<double>(k), papers[k]});
  return chart;
}

}  // namespace cbfnet::detail
