#include <csignal>

#include "tests/cli/program.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {

BOOST_FIXTURE_TEST_SUITE(report_command, Shell)

BOOST_AUTO_TEST_CASE(it_gives_the_page_that_the_run_wrote_even_beside_files_of_the_users) {
  write("pair.yaml", kPassingPair);
  for (const char* name : {"out/scenario.yaml", "out/steps.csv", "out/shares.csv"}) write(name, "mine\n");
  BOOST_TEST(cbfnet({"run", "pair.yaml", "--in-process", "--out", "out"}).status == 0);
  const Outcome outcome = cbfnet({"report", "out", "--out", "again.html"});
  BOOST_TEST((outcome.status == 0 && outcome.err.empty()), outcome.err);
  BOOST_TEST((read("again.html") == read("out/report.html") && read("out/steps.csv") == "mine\n"));
}

BOOST_AUTO_TEST_CASE(a_record_with_a_map_can_be_moved_and_gives_the_same_run_on_processes) {
  write("maps/hall.pgm", "P2 4 3 1  1 0 1 1  1 1 1 1  1 1 1 1");
  write("maps/hall.yaml",
        "{image: hall.pgm, resolution: 2, origin: [-4, -3, 0.01], negate: 0, occupied_thresh: 0.6, "
        "free_thresh: 0.2}");
  write("pair.yaml", "map: maps/hall.yaml\n" + replaced(kPassingPair, "duration: 40", "duration: 0.4"));
  check_contains(cbfnet({"check", "pair.yaml"}).out,
                 "4 by 3 cells of 2 m, from (-4, -3) at a yaw of 0.01; 91.7% free");
  write("out/map.yaml", "mine\n");
  BOOST_TEST(cbfnet({"run", "pair.yaml", "--in-process", "--out", "out"}).status == 1);
  std::filesystem::remove_all(path("maps"));
  std::filesystem::rename(path("out"), path("moved"));
  BOOST_TEST(cbfnet({"run", "moved/scenario.yaml", "--out", "again"}).status == 1);
  for (const std::string name : {"trajectory.csv", "steps.csv", "map.cbfnet.png", "map.cbfnet.yaml"})
    BOOST_TEST((!read("again/" + name).empty() && read("again/" + name) == read("moved/" + name)), name);
  BOOST_TEST(cbfnet({"report", "moved", "--out", "again.html"}).status == 0);
  BOOST_TEST((read("again.html") == read("moved/report.html") && read("moved/map.yaml") == "mine\n"));
}

BOOST_AUTO_TEST_CASE(it_shows_what_a_killed_run_left) {
  write("far.yaml",
        replaced(replaced(kPassingPair, "duration: 40", "duration: 100000"), "goal: [2,", "goal: [90000,"));
  Program run(path(), {"run", "far.yaml", "--out", "out"});
  run.await_notice("arrived");
  run.signal(SIGKILL);
  run.wait();
  const Outcome outcome = cbfnet({"report", "out"});
  BOOST_TEST(outcome.status == 0, outcome.err);
  check_contains(outcome.err, "cut short");
  check_contains(read("out/report.html"), "This record was cut short");
}

BOOST_AUTO_TEST_CASE(it_refuses_a_file_of_the_users_and_moves_another_page_aside) {
  write("pair.yaml", replaced(kPassingPair, "duration: 40", "duration: 0.2"));
  BOOST_REQUIRE(cbfnet({"run", "pair.yaml", "--in-process", "--out", "out"}).status == 1);
  const Outcome refused = cbfnet({"report", "out", "--out", "out/trajectory.csv"});
  BOOST_TEST((refused.status == 2 && read("out/trajectory.csv").starts_with("time,robot")));
  check_contains(refused.err, "is not a page that cbfnet wrote");

  const std::string page = read("out/report.html");
  BOOST_TEST(cbfnet({"report", "out"}).err == "");  // The same page needs no copy.
  write("page.html", page + "<!-- my note -->");
  check_contains(cbfnet({"report", "out", "--out", "page.html"}).err, "page.html to cbfnet-earlier-1");
  BOOST_TEST((read("page.html") == page && read("cbfnet-earlier-1/page.html").ends_with("my note -->")));
}

BOOST_AUTO_TEST_CASE(a_folder_with_no_record_is_bad_input) {
  const Outcome outcome = cbfnet({"report", "nowhere"});
  BOOST_TEST(outcome.status == 2);
  check_contains(outcome.err, "nowhere: expected the folder of a record");
}

BOOST_AUTO_TEST_CASE(a_record_is_kept_when_only_its_report_does_not_fit) {
  write("pair.yaml", replaced(kPassingPair, "duration: 40", "duration: 0.2"));
  const Outcome outcome =
      cbfnet({"run", "pair.yaml", "--in-process", "--out", "out"}, {.file_bytes = 20'000});
  BOOST_TEST(outcome.status == 3);
  check_contains(outcome.err, "all but its report");
  BOOST_TEST((!read("out/summary.json").empty() && read("out/report.html").empty()));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
