// A whole scenario, run in this process.

#include <chrono>

#include "python/pickles.hpp"
#include "sim/launcher/run.hpp"
#include "sim/record/record.hpp"
#include "sim/record/record_files.hpp"
#include "sim/scoring/score.hpp"

namespace cbfnet::python {
namespace {

using detail::Summary;

struct Run {
  /// About 1.5 GB while the arrays are made.
  static constexpr std::size_t kMostRecords = 10'000'000;
  Scenario scenario;
  Summary summary;
  Table time, position, velocity, heading, margin;
  std::optional<std::filesystem::path> report;
};

/// Raises KeyboardInterrupt after Ctrl-C. It looks only now and then, since it must wait for the GIL.
void check_signals(std::chrono::steady_clock::time_point& due) {
  if (std::chrono::steady_clock::now() < due) return;
  const py::gil_scoped_acquire held;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  due = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
}

/// The scenario is a copy, since other threads may change the caller's meanwhile.
Run run(Scenario scenario, const std::optional<std::filesystem::path>& out) {
  std::optional<py::gil_scoped_release> released(std::in_place);
  auto signals_due = std::chrono::steady_clock::now();
  const auto mission = std::make_shared<const detail::Mission>(scenario);
  detail::Scorer scorer(mission);
  std::optional<detail::Recorder> recorder;
  if (out) recorder.emplace(mission, *out);
  std::vector<double> time, position, velocity, heading, margin;
  detail::run_in_process(mission, [&](std::span<const detail::StepRecord> records) {
    check_signals(signals_due);
    if (margin.size() + records.size() > Run::kMostRecords) {
      throw BadInput(
          fmt::format("run keeps at most {} steps times robots; use `cbfnet run`", Run::kMostRecords));
    }
    scorer.add(records);
    if (recorder) recorder->add(records, scorer.latest());
    time.push_back(static_cast<double>(records.front().step) * mission->settings->step_s);
    for (const detail::StepRecord& record : records) {
      position.insert(position.end(), record.position.begin(), record.position.end());
      velocity.insert(velocity.end(), record.velocity.begin(), record.velocity.end());
      heading.push_back(record.heading);
      margin.push_back(record.margin);
    }
    return true;
  });
  Summary summary = scorer.summary();
  std::optional<std::filesystem::path> report;
  if (recorder) {
    summary.conflicts = recorder->conflicts();
    report = recorder->finish(summary) / detail::kReportName;
  }
  released.reset();
  const py::ssize_t steps = std::ssize(time);
  const py::ssize_t robots = std::ssize(scenario.fleet.robots);
  const std::vector<py::ssize_t> numbers{steps, robots};
  const std::vector<py::ssize_t> points{steps, robots, 3};
  return {std::move(scenario),
          summary,
          Table(steps, time.data()),
          Table(points, position.data()),
          Table(points, velocity.data()),
          Table(numbers, heading.data()),
          Table(numbers, margin.data()),
          report};
}

}  // namespace

void bind_run(py::module_& module) {
  py::class_<Summary>(module, "Summary", "The score of a run, by the robots' true positions.")
      .def_property_readonly("good", &Summary::good,
                             "Whether the run succeeded, as status 0 of `cbfnet run` says.")
      .def_readonly("steps", &Summary::steps, "How many steps it took.")
      .def_readonly("seconds", &Summary::seconds, "How long it took, in simulated time.")
      .def_readonly("infeasible_steps", &Summary::infeasible_steps,
                    "Steps at which a robot had no input that met its shares.")
      .def_readonly("solver_failed_steps", &Summary::solver_failed_steps,
                    "Steps at which no answer of a robot's solver passed its check.")
      .def_readonly("closest_gap", &Summary::closest_gap,
                    "The least gap between a robot and another body, in metres.")
      .def_readonly("violations", &Summary::violations,
                    "Pairs whose gap was ever negative, and robots that left the workspace.")
      .def_property_readonly(
          "broken_barriers", [](const Summary& self) { return py::dict(py::cast(self.broken_barriers)); },
          "By name, the metres by which each broken barrier failed.")
      .def_readonly("arrived", &Summary::arrived, "How many robots ended at their goals.")
      .def_readonly("not_arrived", &Summary::not_arrived, "The ids of those that did not.")
      .def_readonly("stuck", &Summary::stuck, "The ids of those that did not, and said that they were stuck.")
      .def_property_readonly(
          "blocked_by", [](const Summary& self) { return py::dict(py::cast(self.blocked_by)); },
          "By id, the cause that each robot names which is stuck, brakes or waits at the end.")
      .def_property_readonly(
          "goals_reached", [](const Summary& self) { return py::dict(py::cast(self.goals_reached)); },
          "By id, how many a robot with several goals reached.")
      .def_readonly("overcommitted", &Summary::overcommitted,
                    "How often a constraint failed at a step though all its robots met their shares.")
      .def_readonly("messages", &Summary::messages, "How many the robots sent.");
  py::class_<Run>(module, "Run", "What `run` gives. Its arrays are indexed by step, and then by robot.")
      .def_readonly("scenario", &Run::scenario, "What was run.")
      .def_readonly("summary", &Run::summary, "The run's score.")
      .def_readonly("time", &Run::time, "Of each step, in seconds.")
      .def_readonly("position", &Run::position, "Steps x robots x 3, in metres.")
      .def_readonly("velocity", &Run::velocity, "Steps x robots x 3, in metres a second.")
      .def_readonly("heading", &Run::heading, "Steps x robots, in radians.")
      .def_readonly("margin", &Run::margin, "Steps x robots: each local margin.")
      .def_readonly("report", &Run::report,
                    "The path of the page that replays it, or None if no record was written.");
  def_pickle<Run>(CBFNET_MEMBERS(scenario, summary, time, position, velocity, heading, margin, report));
  module.def("run", &run, "scenario"_a, "out"_a = py::none(),
             "Runs a scenario in this process. With `out` it writes the record to that folder.");
}

}  // namespace cbfnet::python
