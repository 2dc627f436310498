#include "sim/record/record.hpp"

#include "tests/sim/staged.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using namespace detail;

void record_one_step(const std::filesystem::path& folder, double x) {
  Recorder recorder(staged_mission({1}), folder);
  recorder.add(staged_step(0, {{x, 0, 0}}));
  recorder.finish({});
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(recording, Scratch)

BOOST_AUTO_TEST_CASE(a_record_holds_exact_numbers_the_notes_and_the_scenario) {
  const MissionPtr mission = staged_mission({1, 1});
  Recorder recorder(mission, path() / "new/run");
  auto records = staged_step(3, {{0.1 + 0.2, -2.2250738585072014e-308, 0}, {10, 0, 0}});
  records[1].margin = -0.5;
  records[1].status = Status::infeasible;
  records[1].note = "blocked\nby r0\n";
  recorder.add(records);
  recorder.finish({.robots = 2, .steps = 1});

  BOOST_TEST(read("new/run/trajectory.csv") ==
             "time,robot,x,y,z,vx,vy,vz,heading,margin,status\n"
             "0.06,r0,0.30000000000000004,-2.2250738585072014e-308,0,0,0,0,0,,ok\n"
             "0.06,r1,10,0,0,0,0,0,0,-0.5,infeasible\n");
  check_contains(read("new/run/log.txt"), "0.06 s, r1: blocked\n    by r0\n");
  check_contains(read("new/run/summary.json"), "\"closest_gap\": null");
  BOOST_TEST(to_yaml(load_scenario(path() / "new/run/scenario.yaml")) == to_yaml(mission->scenario));
}

BOOST_AUTO_TEST_CASE(an_id_stays_text_in_a_spreadsheet) {
  for (const char* ordinary : {"r0", "007", "Zoë", "a-b", "-1"}) BOOST_TEST(csv_field(ordinary) == ordinary);
  BOOST_TEST(csv_field("a,\"b\"") == R"("a,""b""")");
  for (const std::string formula : {"=1+1", "+a", "-1+a", "@a", " =a", "'=a"}) {
    BOOST_TEST(csv_field(formula) == "\"'" + formula + '"');
  }
}

BOOST_AUTO_TEST_CASE(an_unfinished_run_leaves_the_earlier_record_as_it_was) {
  record_one_step(path(), 1);
  const auto earlier = contents_of(path());
  {
    Recorder recorder(staged_mission({1}), path());
    for (Step step = 0; step < 5000; ++step) recorder.add(staged_step(step, {{2, 0, 0}}));
    BOOST_TEST(read("trajectory.csv") == earlier.at("trajectory.csv"));
  }
  BOOST_TEST((contents_of(path()) == earlier));
}

BOOST_AUTO_TEST_CASE(a_failed_run_is_kept_beside_the_earlier_record) {
  record_one_step(path(), 1);
  Recorder recorder(staged_mission({1}), path());
  recorder.add(staged_step(0, {{2, 0, 0}}));
  const auto kept = recorder.salvage({}, "an agent died");
  check_contains(text_of(kept / "summary.json"), "an agent died");
  check_contains(text_of(kept / "trajectory.csv"), "r0,2,");
  check_contains(read("trajectory.csv"), "r0,1,");
}

BOOST_AUTO_TEST_CASE(an_earlier_record_moves_aside_with_its_edits_and_the_users_files_stay) {
  const std::vector<std::string> mine{"notes.txt", "scenario.yaml", "plots/a.svg", "cbfnet-earlier-1"};
  for (const std::string& name : mine) write(name, "mine");
  record_one_step(path(), 1);
  write("trajectory.csv", "saved again by a spreadsheet");
  auto earlier = contents_of(path());
  record_one_step(path(), 2);
  record_one_step(path(), 3);
  for (const std::string& name : mine) BOOST_TEST((read(name) == "mine" && earlier.erase(name) == 1));
  BOOST_TEST((contents_of(path() / "cbfnet-earlier-2") == earlier));
  check_contains(read("cbfnet-earlier-3/trajectory.csv"), "r0,2,");
  check_contains(read("trajectory.csv"), "r0,3,");
  check_contains(read("summary.json"), "scenario.cbfnet.yaml");
}

BOOST_AUTO_TEST_CASE(a_users_file_with_a_name_that_the_record_needs_is_refused_before_the_run) {
  for (const std::string name : {"trajectory.csv", "summary.json", "report.html"}) {
    const std::filesystem::path folder = path() / ("with-" + name);
    write(folder / name, "mine");
    check_contains(complaint_of([&] { Recorder(staged_mission({1}), folder); }),
                   name + ": is no part of a record");
    BOOST_TEST((contents_of(folder) == std::map<std::string, std::string>{{name, "mine"}}));
  }
}

BOOST_AUTO_TEST_CASE(nothing_is_written_or_removed_through_a_symbolic_link) {
  namespace fs = std::filesystem;
  record_one_step(path("out"), 1);
  write("elsewhere/0001.json", "mine");
  fs::remove(path("out/summary.json"));
  fs::create_symlink(path("elsewhere/0001.json"), path("out/summary.json"));
  for (const char* name : {"out/conflicts", "out/conflicts.cbfnet", "out/.cbfnet-partial"})
    fs::create_symlink(path("elsewhere"), path(name));
  Recorder recorder(staged_mission({1}), path("out"));
  auto records = staged_step(0, {{2, 0, 0}});
  records[0].conflict = "a snapshot";
  recorder.add(records);
  recorder.finish({});
  BOOST_TEST((contents_of(path("elsewhere")) == std::map<std::string, std::string>{{"0001.json", "mine"}}));
  BOOST_TEST(read("out/conflicts.cbfnet/0001.json") == "a snapshot");
  BOOST_TEST(fs::is_symlink(path("out/cbfnet-earlier-1/summary.json")));
}

BOOST_AUTO_TEST_CASE(an_agent_takes_a_name_that_is_free_for_its_motion_too) {
  write("motion/robot-a.csv", "mine");
  const OwnTrajectory own(path(), "a", 0, 50, {});
  BOOST_TEST(read("robot-a+2.csv") == kTrajectoryHeading);
}

BOOST_AUTO_TEST_CASE(two_runs_cannot_share_a_folder) {
  Recorder first(staged_mission({1}), path());
  check_contains(complaint_of<MachineFailure>([&] { record_one_step(path(), 1); }), "another run");
  first.add(staged_step(0, {{3, 0, 0}}));
  first.finish({});
  check_contains(read("trajectory.csv"), "r0,3,");
}

BOOST_AUTO_TEST_CASE(an_output_file_never_replaces_another) {
  const std::string file = write("f", "mine");
  check_contains(complaint_of<MachineFailure>([&] { write_whole(file, "new"); }),
                 "/f: cannot be written: File exists");
  BOOST_TEST(read("f") == "mine");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
