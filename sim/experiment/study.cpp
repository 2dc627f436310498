#include "sim/experiment/study.hpp"

#include <mutex>
#include <thread>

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

Scenario Conditions::applied_to(Scenario scenario) const {
  scenario.faults.loss = loss_percent / 100.0;
  scenario.faults.min_delay_s = min_delay_ms / 1000.0;
  scenario.faults.max_delay_s = max_delay_ms / 1000.0;
  return scenario;
}

Sheet run_arms(const Plan& plan, std::vector<std::string> headings, const std::vector<Arm>& arms) {
  std::vector<std::vector<ScoredRun>> runs(arms.size(), std::vector<ScoredRun>(plan.runs));
  // The arms take turns, so that the progress is even.
  run_jobs(plan, arms.size() * plan.runs, [&](std::size_t job) {
    const Arm& arm = arms[job % arms.size()];
    const std::size_t run = job / arms.size();
    runs[job % arms.size()][run] = score_run(arm.scenario(plan.seed + run, run), arm.contender);
  });
  Sheet sheet = run_sheet(std::move(headings));
  for (std::size_t arm = 0; arm < arms.size(); ++arm) {
    for (const ScoredRun& run : runs[arm]) add_run(sheet, arms[arm].labels, run);
  }
  return sheet;
}

}  // namespace cbfnet::detail
