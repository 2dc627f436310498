#include "sim/identify/drives.hpp"
#include "tests/identify/bodies.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using identification::Identified;

/// A topic's fields, each with the column of a `Sheet` that it holds, or "" for a constant.
using Fields = std::vector<std::pair<std::string, std::string>>;

Fields under(const std::string& prefix, Fields fields) {
  for (auto& field : fields) field.first.insert(0, prefix);
  return fields;
}

const Fields kTwist{{"angular/x", ""}, {"angular/z", "cmd_w"}, {"linear/x", "cmd_v"}, {"linear/y", ""}};
const Fields kOdometry{{"header/stamp/nanosec", ""},
                       {"header/stamp/sec", ""},
                       {"pose/covariance[0,0]", ""},
                       {"pose/covariance/[0;1]", ""},
                       {"pose/pose/orientation/w", "qw"},
                       {"pose/pose/orientation/z", "qz"},
                       {"pose/pose/position/x", "x"},
                       {"pose/pose/position/y", "y"},
                       {"twist/twist/angular/z", "turn_rate"},
                       {"twist/twist/linear/x", "speed"},
                       {"twist/twist/linear/y", ""}};

Sheet with_attitudes(Sheet sheet) {
  for (const double heading : std::vector(sheet.columns["heading"])) {
    sheet.put("qw", std::cos(heading / 2));
    sheet.put("qz", std::sin(heading / 2));
    sheet.put("degrees", heading * 180 / std::numbers::pi);
  }
  return sheet;
}

/// One column of times, a row for each message, and blanks elsewhere.
std::string exported(const Sheet& sheet, const std::vector<Fields>& topics) {
  std::string text = "__time";
  for (const Fields& topic : topics) {
    for (const auto& field : topic) text += ',' + field.first;
  }
  for (std::size_t row = 0; row < sheet.columns.at("time").size(); ++row) {
    for (const Fields& sent : topics) {
      text += fmt::format("\n{:.6f}", 1.7e9 + sheet.columns.at("time")[row]);
      for (const Fields& topic : topics) {
        for (const auto& [name, column] : topic)
          text += &topic != &sent
                      ? ","
                      : fmt::format(",{:.6f}", column.empty() ? 0 : sheet.columns.at(column)[row]);
      }
    }
  }
  return text + '\n';
}

struct Recording {
  Sheet sheet = with_attitudes(drive({.seconds = 20}, 1));

  void check(const identification::MotionLog& log) const {
    const Identified found = identification::identify(log), plain = identified(sheet);
    BOOST_TEST((found.problems.empty() && found.model == plain.model));
    for (const char* key : {"lag", "latency", "max_accel", "position_error"})
      BOOST_TEST(std::abs(figure_of(found, key).value / figure_of(plain, key).value - 1) < 0.02, key);
  }
  void check(const std::vector<Fields>& topics, const identification::LogRequest& request = {}) const {
    check(log_in(exported(sheet, topics), request));
  }
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(plotjuggler, Recording)

BOOST_AUTO_TEST_CASE(topics_may_have_any_name_namespace_and_stamp) {
  check({under("/cmd_vel/", kTwist), under("/odom/", kOdometry)});
  check({under("/key_vel/", kTwist), under("/base/wheels/", kOdometry)});
  Fields stamped = under("/target/diff_drive_controller/cmd_vel/twist/", kTwist);
  stamped.emplace_back("/target/diff_drive_controller/cmd_vel/header/stamp", "");
  check({stamped, under("/target/control/odometry/filtered/", kOdometry)});
}

BOOST_AUTO_TEST_CASE(a_pose_may_be_a_transform_and_its_yaw_in_either_unit) {
  const Fields velocity{{"/mocap/twist/twist/linear/x", "speed"},
                        {"/mocap/twist/twist/angular/z", "turn_rate"}};
  const Fields pose{{"translation/x", "x"}, {"translation/y", "y"}, {"rotation/yaw_deg", "degrees"}};
  check({under("/cmd_vel/", kTwist), velocity, under("/tf/world/base_link/", pose)});
  check({under("/cmd_vel/", kTwist), velocity,
         under("/vrpn/pose/pose/", {{"position/x", "x"},
                                    {"position/y", "y"},
                                    {"orientation/yaw", "heading"},
                                    {"orientation/yaw_deg", "degrees"}})});
}

BOOST_AUTO_TEST_CASE(of_a_whole_bag_the_odometry_and_the_last_command_are_read_and_named) {
  const Fields others{{"/imu/angular_velocity/z", ""},         {"/imu/orientation/yaw", ""},
                      {"/imu/linear_acceleration/x", ""},      {"/joint_states/left/velocity", ""},
                      {"/goal_pose/pose/position/x", ""},      {"/tf/map/odom/translation/x", ""},
                      {"/amcl_pose/pose/pose/position/x", ""}, {"/cmd_vel_nav/linear/x", ""},
                      {"/cmd_vel_nav/angular/z", ""}};
  const auto log = log_in(exported(sheet, {others, under("/cmd_vel/", kTwist), under("/odom/", kOdometry)}));
  check(log);
  BOOST_TEST(log.notes.at(0) == "These topics are read: /cmd_vel, /odom.");
}

BOOST_AUTO_TEST_CASE(of_two_robots_one_is_chosen_by_its_namespace_or_by_a_column_of_each_topic) {
  Fields still = kOdometry;
  for (auto& field : still) field.second.clear();
  const std::vector topics{under("/a/cmd_vel/", kTwist), under("/a/odom/", still),
                           under("/b/cmd_vel/", kTwist), under("/b/odom/", kOdometry)};
  check_contains(complaint_of([&] { check(topics); }), "or a namespace with --robot");
  check(topics, {.robot = "b"});
  check(topics, {{identification::parse_named_column("x=/b/odom/pose/pose/position/x"),
                  identification::parse_named_column("command_speed=/b/cmd_vel/linear/x")}});
}

BOOST_AUTO_TEST_CASE(a_file_for_each_topic_is_read_and_two_of_one_quantity_are_refused) {
  const Scratch folder;
  std::vector<std::filesystem::path> files{folder.write("cmd_vel.csv", exported(sheet, {kTwist})),
                                           folder.write("odom.csv", exported(sheet, {kOdometry}))};
  check(identification::read_motion_log(files));
  files.emplace_back(folder.write("imu.csv", exported(sheet, {{{"orientation/yaw", "heading"}}})));
  check_contains(complaint_of([&] { identification::read_motion_log(files); }),
                 "imu.csv:2: gives heading for the same time");
}

BOOST_AUTO_TEST_CASE(an_ackermann_command_is_a_cars) {
  sheet =
      with_attitudes(drive({.kind = Body::Kind::car, .turn_top = 0.45, .turn_limit = 1.5, .noise = 0.003}, 2))
          .without({"steering"});
  Fields odometry = kOdometry;
  std::erase_if(odometry, [](const auto& field) { return field.second == "turn_rate"; });
  check(
      {under("/drive/drive/", {{"speed", "cmd_v"}, {"steering_angle", "cmd_steering"}, {"acceleration", ""}}),
       under("/odom/", odometry)});
}

BOOST_AUTO_TEST_CASE(a_holonomic_bases_twists_may_be_in_its_own_frame_or_the_worlds) {
  sheet = drive({.kind = Body::Kind::flying, .seconds = 20}, 3).without({"z", "vz", "cmd_vz"});
  for (std::size_t row = 0; row < sheet.columns["time"].size(); ++row) {
    sheet.put("left", std::numbers::pi / 2);
    sheet.put("-vx", -sheet.columns["vx"][row]);
    sheet.put("-cmd_vx", -sheet.columns["cmd_vx"][row]);
  }
  for (const bool own : {true, false}) {
    const Fields commands{{"linear/x", own ? "cmd_vy" : "cmd_vx"}, {"linear/y", own ? "-cmd_vx" : "cmd_vy"}};
    const Fields odometry{{"pose/pose/position/x", "x"},
                          {"pose/pose/position/y", "y"},
                          {"pose/pose/orientation/yaw", "left"},
                          {"twist/twist/linear/x", own ? "vy" : "vx"},
                          {"twist/twist/linear/y", own ? "-vx" : "vy"}};
    const auto log = log_in(exported(sheet, {under("/cmd_vel/", commands), under("/odom/", odometry)}));
    const identification::Drive velocity = identification::drivetrain_of(log, "").drives.at(0);
    BOOST_TEST(std::abs(identification::held_at(velocity.commands, 2.01).x() - sheet.columns["cmd_vx"][40]) <
               1e-4);
    BOOST_TEST(std::abs(velocity.rate.at(40).value.y() - sheet.columns["vy"][40]) < 1e-4);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
