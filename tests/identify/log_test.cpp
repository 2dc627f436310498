#include "agents/trajectory_file.hpp"
#include "sim/identify/drives.hpp"
#include "tests/identify/bodies.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using identification::MotionLog;
using identification::Quantity;

const std::string kPlainLog = "time,x,heading,cmd_v\n0,1.5,0.5,0.25\n0.05,1234.5,-0.5,-1\n";

/// Whether the log has what `kPlainLog` has, whenever it began.
void check_plain(const std::string& text, const identification::LogRequest& request = {}) {
  BOOST_TEST_CONTEXT(text) {
    const MotionLog log = log_in(text, request);
    for (const auto& [quantity, first, second] : {std::tuple(Quantity::x, 1.5, 1234.5),
                                                  {Quantity::heading, 0.5, -0.5},
                                                  {Quantity::command_speed, 0.25, -1.0}}) {
      const identification::Series& series = log.series(quantity);
      BOOST_REQUIRE(series.size() == 2);
      BOOST_TEST(std::abs(series[1].time_s - series[0].time_s - 0.05) < 1e-5);
      BOOST_TEST(std::abs(series[0].value.x() - first) + std::abs(series[1].value.x() - second) < 1e-3);
    }
  }
}

std::string complaint_about(const std::string& text, const identification::LogRequest& request = {}) {
  return complaint_of([&] { identification::drivetrain_of(log_in(text, request), ""); });
}

}  // namespace

BOOST_AUTO_TEST_SUITE(logs)

BOOST_AUTO_TEST_CASE(a_table_is_read_however_it_was_saved) {
  check_plain(kPlainLog);
  check_plain(
      "\xEF\xBB\xBFsep=;\r\ncmd_v;x;time;heading\r\n0,25;1,5;0;0,5\r\n-1;1.234,5;0,05;-0,5\r\n;;;\r\n");
  check_plain(
      "Drive 3, speed test\n\n\"time\",\"x\",\"heading\",\"cmd_v\",note\n0,\"1,5\",\"0,5\",\"0,25\",\"a, "
      "\"\"b\"\"\nc\"\n"
      "# turning\n\"0,05\",\"1 234,5\",\"-0,5\",-1\nend of log\n");
  check_plain(
      "# time x heading cmd_v\n  0   1.5  0.5  2.5e-1\n0.05 1234.5 \xE2\x88\x92"
      "0.5 -1\n0.1 12");
  check_plain("time\tx\theading\tcmd_v\n0.05\t1234.5\t-0.5\t-1\n0\t1.5\t0.5\t+0.25\n0.02\tNaN\t\t#N/A\n");
}

BOOST_FIXTURE_TEST_CASE(a_log_in_another_encoding_is_refused_with_a_command_that_converts_it, Scratch) {
  std::string wide = "\xFF\xFE";
  for (const char byte : kPlainLog) wide += {byte, '\0'};
  const std::string latin = "A drive\ntime,x,Yaw (\xB0),cmd_v\n0,1.5,28.648,0.25\n0.05,1234.5,-28.648,-1\n";
  for (const auto& [stem, bytes, line] :
       {std::tuple<std::string, std::string, int>("wide", wide, 1), {"latin", latin, 2}}) {
    const std::vector<std::filesystem::path> files{write(stem + ".csv", bytes)};
    const std::string refusal = complaint_of([&] { identification::read_motion_log(files, {}); });
    check_contains(refusal, fmt::format("{}.csv:{}: is not UTF-8", stem, line));
    BOOST_REQUIRE(run_last_line(refusal));
    check_plain(read(stem + ".utf8.csv"));
  }
}

BOOST_AUTO_TEST_CASE(units_are_taken_from_the_heading_or_the_row_below) {
  const std::string rows = "0,1500,28.648,25\n50,1234500,-28.648,-100\n";
  check_plain("Time (ms),X [mm],Yaw (°),Commanded speed (cm/s)\n" + rows);
  check_plain("t_ms,pos_x_mm,thetaDeg,v_cmd_cm_s\n" + rows);
  check_plain("t,x,psi,v_ref\nms,mm,deg,cm/s\n" + rows);
}

BOOST_AUTO_TEST_CASE(times_may_count_from_1970_in_any_unit_or_be_dates) {
  for (const auto& [first, second] : {std::pair("1767225599.98", "1767225600.03"),
                                      {"1767225599980", "1767225600030"},
                                      {"1767225599980000000", "1767225600030000000"},
                                      {"7000", "7050"},
                                      {"2025-12-31T23:59:59.98Z", "2026-01-01 00:00:00.030+00:00"},
                                      {"09:59:59.98", "10:00:00.03"}}) {
    check_plain(fmt::format("stamp,x,heading,cmd_v\n{},1.5,0.5,0.25\n{},1234.5,-0.5,-1\n", first, second));
  }
}

BOOST_AUTO_TEST_CASE(the_names_and_quaternions_of_ros_are_known) {
  const std::string rows = "1.5,0.247404,0.968912,0.25,9\n8,30000000,1234.5,-0.247404,0.968912,-1,9\n";
  const std::string text =
      "header.stamp.sec,header.stamp.nanosec,/tb3/odom/pose/pose/position/"
      "x,pose.orientation.z,pose.orientation.w,"
      "linear.x,twist.twist.linear.x\n7,980000000," +
      rows;
  const MotionLog log = log_in(text);
  BOOST_TEST(log.series(Quantity::command_vx).back().value.x() == -1);
  BOOST_TEST(log.series(Quantity::vx).back().value.x() == 9);
  BOOST_TEST(std::abs(log.series(Quantity::heading).back().value.x() + 0.5) < 1e-4);
  BOOST_TEST(std::abs(log.series(Quantity::x).back().time_s - 0.05) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_column_can_be_named_with_its_unit) {
  const identification::LogRequest request{{identification::parse_named_column("x=Marker 1[mm]"),
                                            identification::parse_named_column("cmd_v=joy")}};
  check_plain("time,x,Marker 1,heading,joy\n0,7,1500,0.5,0.25\n0.05,7,1234500,-0.5,-1\n", request);
  check_contains(complaint_about(kPlainLog, request), "has no column 'Marker 1'");
  check_contains(complaint_of([] { identification::parse_named_column("colour=c"); }),
                 "expected QUANTITY=HEADING");
}

BOOST_AUTO_TEST_CASE(a_heading_is_unwrapped_and_degrees_are_noticed) {
  std::string radians = "time,heading,cmd_w\n";
  std::string degrees = radians;
  for (int row = 0; row <= 200; ++row) {
    radians += fmt::format("{},{},1\n", row / 20.0, std::remainder(row / 20.0, 2 * std::numbers::pi));
    degrees += fmt::format("{},{},1\n", row / 20.0, std::fmod(row / 20.0 * 180 / std::numbers::pi, 360));
  }
  for (const std::string& text : {radians, degrees}) {
    const MotionLog log = log_in(text);
    BOOST_TEST(std::abs(log.series(Quantity::heading).back().value.x() - 10) < 1e-6);
    BOOST_TEST(log.notes.size() == (text == degrees ? 1U : 0U));
  }
}

BOOST_AUTO_TEST_CASE(a_velocity_in_either_frame_gives_the_forward_speed) {
  for (const char* velocity : {"0,2", "2,0"}) {
    const MotionLog log = log_in(fmt::format("time,heading,vx,vy,cmd_v,cmd_w\n0,1.5708,{},1,0\n", velocity));
    BOOST_TEST(std::abs(identification::drivetrain_of(log, "").drives[0].rate[0].value.x() - 2) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_bad_log_is_refused_by_file_line_and_cause) {
  for (const auto& [text, cause] : std::initializer_list<std::pair<std::string, const char*>>{
           {"", "log.csv:1: is empty"},
           {"0,1,2\n1,2,3\n", "log.csv:1: expected a heading"},
           {"time,x,cmd_v\n", "log.csv:1: has no rows"},
           {"x,y,cmd_v\n1,2,3\n", "log.csv:1: has no column of times"},
           {"# a\ntime,x,y\n0,1,2\n", "log.csv:2: has no column of commands"},
           {"time,x,cmd_v,cmd_w\n0,1,2,3\n", "needs a measured speed, or x, y and heading"},
           {"time,x,X,cmd_v\n", "log.csv:1: 'x' and 'X' could both be x"},
           {"time,x (furlong),cmd_v\n", "'furlong' is no unit"},
           {kPlainLog + "\n0.1,1.2.3,0,0\n", "log.csv:5: x: expected a number"},
           {kPlainLog + "0.1,inf,0,0\n", "log.csv:4: x: expected a number"},
           {kPlainLog + "0,1,1,5,0,0\n", "log.csv:4: has 6 cells"},
           {kPlainLog + "0.1,\"1,0,0\n", "log.csv:4: a quote is never closed"},
           {kPlainLog + "0.1,0,0,0\n-9,0,0,0\n", "log.csv:5: time: goes back by 9.1 s"},
           {kPlainLog + "\x01", "log.csv:4: expected text"},
           {"PK\x03\x04", "save it as CSV"},
           {"time,robot,cmd_v\n0,a,1\n0,b,1\n", "log.csv:3: has the robot b as well as a"}}) {
    check_contains(complaint_about(text), cause);
  }
}

BOOST_AUTO_TEST_CASE(a_log_beyond_the_limit_is_refused) {
  std::string text = "time,cmd_v\n";
  for (std::size_t row = 0; row <= identification::kMostLogRows; ++row) text += "0,1\n";
  check_contains(complaint_about(text), "longer than the limit of 1000000 rows");
}

BOOST_AUTO_TEST_CASE(one_robot_is_picked_from_a_log_of_several) {
  check_plain(
      "robot,time,x,heading,cmd_v\nb,0,9,9,9\na,0,1.5,0.5,0.25\na,0.05,1234.5,-0.5,-1\nb,0.05,9,9,9\n",
      {.robot = "a"});
}

BOOST_AUTO_TEST_CASE(files_of_one_topic_share_a_clock_and_whole_drives_do_not) {
  const Scratch folder;
  const Sheet sheet = drive({.seconds = 20}, 1);
  const auto lag_from = [&](const Sheet& first, const Sheet& second) {
    const std::array<std::filesystem::path, 2> files{folder.write("1.csv", first.csv()),
                                                     folder.write("2.csv", second.csv())};
    return figure_of(identification::identify(identification::read_motion_log(files)), "lag").value;
  };
  BOOST_TEST(lag_from(sheet.without({"cmd_v", "cmd_w"}),
                      sheet.without({"x", "y", "heading", "speed", "turn_rate"})) ==
             figure_of(identified(sheet), "lag").value);
  BOOST_TEST(std::abs(lag_from(sheet, drive({.seconds = 20}, 2)) - 0.165) < 0.015);
}

BOOST_AUTO_TEST_CASE(an_agents_record_gives_back_what_it_measured_and_commanded) {
  const Scratch folder;
  const auto record = [&](const std::string& id) {
    detail::OwnTrajectory own(folder.path(), id, 0, 20, [](std::string_view) {});
    const ModelPtr model = unicycle(1);
    own.add(*model, {1.8e9, Vector{{1, 2, 0.5}}, 1.8e9 + 0.04, Vector{{0.25, -1}}});
    own.add(*model, {1.8e9 + 0.05, Vector(), 1.8e9 + 0.09, Vector{{0.5, -1}}});
  };
  const auto read = [&](const std::string& path, const std::string& robot = {}) {
    return identification::read_motion_log(identification::log_files({&path, 1}, robot));
  };
  record("a");
  record("a");
  const MotionLog log = read(folder.path("robot-a.csv"));
  BOOST_TEST(log.model == "unicycle");
  BOOST_TEST((log.series(Quantity::y).size() == 1 && log.series(Quantity::y)[0].value.x() == 2));
  BOOST_TEST(log.series(Quantity::command_speed).at(1).value.x() == 0.5);
  BOOST_TEST(std::abs(log.wait_s - 0.04) < 1e-5);
  BOOST_TEST(folder.read("robot-a.csv") == detail::kTrajectoryHeading);
  BOOST_TEST(read(folder.path()).series(Quantity::y).size() == 2);
  record("b");
  check_contains(complaint_of([&] { read(folder.path()); }), "has the records robot-a, robot-b");
  BOOST_TEST(read(folder.path(), "b").series(Quantity::y).size() == 1);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
