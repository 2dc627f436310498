#include "sim/report/report.hpp"

#include "sim/record/record.hpp"
#include "sim/report/tracks.hpp"
#include "sim/scoring/score.hpp"
#include "solver/hash.hpp"
#include "tests/sim/staged.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

/// Robot k is at (10 k, step). At the `odd` step robot 0 is infeasible, and nearly touches robot 1.
MissionPtr record(const std::filesystem::path& folder, std::size_t robots, Step steps, Step odd) {
  MissionPtr mission = staged_mission(std::vector<double>(robots, 1));
  Recorder recorder(mission, folder);
  std::vector<Point> positions(robots);
  for (Step step = 0; step < steps; ++step) {
    for (std::size_t k = 0; k < robots; ++k)
      positions[k] = {10 * static_cast<double>(k), static_cast<double>(step), 0};
    auto records = staged_step(step, positions);
    records[0].margin = step == odd ? -0.25 : 1;
    if (step == odd) records[0].conflict = "{}";
    const std::array<ShareAudit::Entry, 1> shares{{{Key::of(Key::Kind::pair, 0, 1), 1, 0.5, 2}}};
    recorder.add(records, {step == odd ? 0.125 : 8, shares});
  }
  recorder.finish({.robots = robots, .steps = steps, .seconds = static_cast<double>(steps - 1) / 50});
  return mission;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(reporting, Scratch)

BOOST_AUTO_TEST_CASE(a_long_run_is_thinned_but_keeps_its_ends_its_conflicts_and_its_extremes) {
  constexpr Step kSteps = 8000;
  constexpr Step kOdd = 4321;
  const MissionPtr mission = record(path(), 40, kSteps, kOdd);
  const Fleet& fleet = mission->scenario.fleet;
  const Track frames = read_frames(path() / "trajectory.csv", fleet, Point::Zero(), {kOdd});
  BOOST_TEST(frames.stride == 2);
  BOOST_TEST(frames.steps.size() * 40 <= kMaxPageRows);
  BOOST_TEST((frames.steps.front() == 0 && frames.steps.back() == kSteps - 1 && !frames.damaged));
  for (std::size_t frame = 0; frame < frames.steps.size(); ++frame) {
    BOOST_REQUIRE(frames.numbers[frames.ends[frame] - 8] == static_cast<float>(frames.steps[frame]));
  }
  check_contains(read("report.html"), "4320,4321,4322,4324");
  BOOST_TEST(std::ranges::count(read_shares(path() / "shares.csv", fleet, {kOdd}).steps, kOdd) == 1);

  const Plots plots = read_plots(path() / "steps.csv", fleet.rate);
  BOOST_TEST(plots.buckets.size() <= kMaxPlotPoints);
  const Plots::Bucket& odd = plots.buckets.at(kOdd / plots.width);
  BOOST_TEST((odd.margin == -0.25 && odd.gap == 0.125 && odd.infeasible == 1 && plots.closest_step == kOdd));
}

BOOST_AUTO_TEST_CASE(a_record_cut_or_damaged_at_any_byte_gives_a_page_or_a_clear_refusal) {
  const MissionPtr mission = record(path(), 2, 4, 1);
  const auto report = [&] {
    std::filesystem::remove(path("page.html"));
    return write_report(path(), mission->scenario, path() / "page.html");
  };
  BOOST_TEST(report().empty());
  BOOST_TEST((read("page.html") == read("report.html")));
  const std::string trajectory = read("trajectory.csv");
  const std::size_t first_row_end = trajectory.find('\n', trajectory.find('\n') + 1);
  for (std::size_t size = 0; size < trajectory.size(); size += 3) {
    write("trajectory.csv", trajectory.substr(0, size));
    if (size <= first_row_end) {
      check_contains(complaint_of(report), "no step to show");
    } else {
      check_contains(report().at(0), "cut short");
    }
  }
  write("trajectory.csv", trajectory);
  RandomSource rng(1);
  for (const char* name :
       {"trajectory.csv", "steps.csv", "shares.csv", "summary.json", "conflicts/index.json"}) {
    const std::string whole = read(name);
    for (int trial = 0; trial < 20; ++trial) {
      std::string damaged = whole;
      damaged[rng.below(damaged.size())] = std::string_view("\",\n9e-x\xff")[rng.below(8)];
      write(name, damaged);
      const std::string complaint = complaint_of(report);
      if (complaint != "(accepted)") check_contains(complaint, name);
    }
    write(name, whole);
  }
}

BOOST_AUTO_TEST_CASE(an_edited_record_loses_nothing_in_silence) {
  const MissionPtr mission = record(path(), 2, 4, 1);
  const auto report_with = [&](const char* name, std::string_view from, std::string_view to) {
    const std::string whole = read(name);
    write(name, replaced(whole, from, to));
    std::filesystem::remove(path("page.html"));
    std::string said;
    for (const std::string& gap : write_report(path(), mission->scenario, path() / "page.html")) said += gap;
    write(name, whole);
    return said;
  };
  BOOST_TEST(report_with("trajectory.csv", "\n0.02,", "\n\n,,\n0.02,").empty());
  BOOST_TEST((read("page.html") == read("report.html")));
  check_contains(report_with("trajectory.csv", ",ok", ",OK"), "rows of trajectory.csv are left out");
  check_contains(report_with("trajectory.csv", ",r1,", ",r\xE9,"), "trajectory.csv was read as UTF-8");
  check_contains(report_with("steps.csv", "\n0.02,", "\nx,"), "rows of steps.csv are left out");
  check_contains(report_with("summary.json", "{", "{,"), "summary.json is not");
  check_contains(report_with("log.txt", "\n", "\ncaf\xE9\n"), "The log was read as UTF-8");
}

BOOST_AUTO_TEST_CASE(the_closest_gap_of_each_step_is_that_of_the_closest_pair) {
  Scorer scorer(staged_mission({1, 1, 2}));
  for (const double apart : {3.0, 50.0, 7.0}) {
    for (Step step = 0; step < 2; ++step)
      scorer.add(staged_step(step, {{0, 0, 0}, {apart, 0, 0}, {0, 100, 0}}));
    BOOST_TEST(scorer.latest().closest_gap == apart - 2);
  }
  BOOST_TEST(scorer.summary().closest_gap == 1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
