// A whole scenario, run in this process.

#include "sim/launcher/run.hpp"
#include "files/ordered_json.hpp"
#include "python/bindings.hpp"
#include "sim/record/record.hpp"
#include "sim/record/record_files.hpp"
#include "sim/scoring/score.hpp"

namespace cbfnet::python {
namespace {

using detail::Summary;

struct Run {
  /// About 1.5 GB while the arrays are made.
  static constexpr std::size_t kMostRecords = 10'000'000;
  Summary summary;
  Table time, position, velocity, heading, margin;
  std::optional<std::filesystem::path> report;
};

Run run(const Scenario& scenario, const std::optional<std::filesystem::path>& out) {
  const auto mission = std::make_shared<const detail::Mission>(scenario);
  detail::Scorer scorer(mission);
  std::optional<detail::Recorder> recorder;
  if (out) recorder.emplace(mission, *out);
  std::vector<double> time, position, velocity, heading, margin;
  detail::run_in_process(mission, [&](std::span<const detail::StepRecord> records) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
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
  const py::ssize_t steps = std::ssize(time);
  const py::ssize_t robots = std::ssize(scenario.fleet.robots);
  const std::vector<py::ssize_t> numbers{steps, robots};
  const std::vector<py::ssize_t> points{steps, robots, 3};
  return {summary,
          Table(steps, time.data()),
          Table(points, position.data()),
          Table(points, velocity.data()),
          Table(numbers, heading.data()),
          Table(numbers, margin.data()),
          report};
}

}  // namespace

void bind_run(py::module_& module) {
  py::class_<Summary>(module, "Summary")
      .def("__repr__",
           [](const Summary& self) { return "Summary " + detail::json_text(detail::summary_json(self), 2); })
      .def_property_readonly("good", &Summary::good)
      .def_readonly("steps", &Summary::steps)
      .def_readonly("seconds", &Summary::seconds)
      .def_readonly("infeasible_steps", &Summary::infeasible_steps)
      .def_readonly("solver_failed_steps", &Summary::solver_failed_steps)
      .def_readonly("closest_gap", &Summary::closest_gap)
      .def_readonly("violations", &Summary::violations)
      .def_property_readonly("broken_barriers",
                             [](const Summary& self) { return py::dict(py::cast(self.broken_barriers)); })
      .def_readonly("arrived", &Summary::arrived)
      .def_readonly("not_arrived", &Summary::not_arrived)
      .def_readonly("stuck", &Summary::stuck)
      .def_property_readonly("blocked_by",
                             [](const Summary& self) { return py::dict(py::cast(self.blocked_by)); })
      .def_property_readonly("goals_reached",
                             [](const Summary& self) { return py::dict(py::cast(self.goals_reached)); })
      .def_readonly("overcommitted", &Summary::overcommitted)
      .def_readonly("messages", &Summary::messages);
  py::class_<Run>(module, "Run")
      .def_readonly("summary", &Run::summary)
      .def_readonly("time", &Run::time)
      .def_readonly("position", &Run::position)
      .def_readonly("velocity", &Run::velocity)
      .def_readonly("heading", &Run::heading)
      .def_readonly("margin", &Run::margin)
      .def_readonly("report", &Run::report);
  module.def("run", &run, "scenario"_a, "out"_a = py::none());
}

}  // namespace cbfnet::python
