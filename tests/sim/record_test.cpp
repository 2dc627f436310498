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

BOOST_AUTO_TEST_CASE(a_new_record_replaces_the_old_and_spares_the_users_files) {
  for (const char* name : {"notes.txt", "scenario.yaml", "plots/a.svg"}) write(name, "mine");
  record_one_step(path(), 1);
  record_one_step(path(), 2);
  for (const char* name : {"notes.txt", "scenario.yaml", "plots/a.svg"}) BOOST_TEST(read(name) == "mine");
  check_contains(read("trajectory.csv"), "r0,2,");
  check_contains(read("summary.json"), "scenario.cbfnet.yaml");
  BOOST_TEST(contents_of(path()).size() == 10);
}

BOOST_AUTO_TEST_CASE(two_runs_cannot_share_a_folder) {
  Recorder first(staged_mission({1}), path());
  check_contains(complaint_of<MachineFailure>([&] { record_one_step(path(), 1); }), "another run");
  first.add(staged_step(0, {{3, 0, 0}}));
  first.finish({});
  check_contains(read("trajectory.csv"), "r0,3,");
}

BOOST_AUTO_TEST_CASE(a_full_disk_is_named) {
  OutputFile file("/dev/full");
  file.write("row\n");
  check_contains(complaint_of<MachineFailure>([&] { file.sync(); }),
                 "/dev/full: cannot be written: No space");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
