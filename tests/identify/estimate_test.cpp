#include "tests/identify/bodies.hpp"
#include "tests/support/text.hpp"

namespace cbfnet::test {
namespace {

using identification::Identified;

void check_between(const Identified& found, std::string_view key, double least, double most) {
  const double value = figure_of(found, key).value;
  BOOST_CHECK_MESSAGE(value >= least && value <= most,
                      key << " is " << value << ", not " << least << " to " << most);
}

/// Within 20%, on the safe side. The latency has a wider margin.
void check_response(const Identified& found, const Body& body) {
  BOOST_TEST(found.problems.empty());
  check_between(found, "lag", body.lag, 1.2 * body.lag);
  check_between(found, "latency", body.latency, 1.3 * body.latency);
  const double weaker = std::min(body.speed_up, body.brake);
  check_between(found, "max_accel", 0.8 * weaker, weaker);
  BOOST_TEST(!figure_of(found, "max_accel").lower_bound);
}

std::string all_of(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  return text;
}

/// Straight and on the spot, with steps of many sizes.
const std::vector<std::array<double, 2>> kOneAtATime{{1, 0},     {0, 0},    {-1, 0},    {0.25, 0},
                                                     {-0.12, 0}, {0.04, 0}, {0, 1},     {0, 0},
                                                     {0, -1},    {0, 0.25}, {0, -0.12}, {0, 0.04}};

std::vector<std::array<double, 2>> with_arcs(std::initializer_list<std::array<double, 2>> arcs) {
  std::vector<std::array<double, 2>> plan = kOneAtATime;
  plan.insert(plan.end(), arcs);
  return plan;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(estimates)

BOOST_AUTO_TEST_CASE(a_wheeled_robots_figures_are_found_on_the_safe_side) {
  for (const std::uint64_t seed : {1, 2, 3}) {
    const Identified found = identified(drive({}, seed));
    BOOST_TEST(found.model == "differential_drive");
    check_response(found, {});
    BOOST_TEST((found.braking->value > 1.6 && found.braking->value <= 2));
    check_between(found, "max_turn_accel", 4.8, 6);
    check_between(found, "max_speed", 0.78, 0.8);
    check_between(found, "position_error", 0.01, 0.02);
    check_between(found, "velocity_error", 0.02, 0.04);
    check_between(found, "heading_error", 0.02, 0.04);
    check_between(found, "turn_rate_error", 0.05, 0.1);
  }
}

BOOST_AUTO_TEST_CASE(max_accel_is_the_braking_when_that_is_weaker) {
  const Body body{.speed_up = 2, .brake = 0.7};
  check_response(identified(drive(body, 4)), body);
}

BOOST_AUTO_TEST_CASE(poses_alone_are_enough) {
  const Identified found = identified(drive({}, 5).without({"speed", "turn_rate"}));
  check_response(found, {});
  BOOST_TEST(std::isnan(figure_of(found, "velocity_error").value));
}

BOOST_AUTO_TEST_CASE(uneven_times_blank_cells_and_a_pause_do_no_harm) {
  const Body body{.period_s = 0.08, .jitter = 0.4};
  Sheet sheet = drive(body, 6);
  for (const char* name : {"x", "y", "heading", "speed", "turn_rate"}) {
    for (std::size_t row = 0; row < sheet.columns[name].size(); ++row) {
      if (row % 7 == 3 || (row > 200 && row < 240)) sheet.columns[name][row] = std::nan("");
    }
  }
  check_response(identified(sheet), body);
}

BOOST_AUTO_TEST_CASE(jumps_of_the_tracker_are_left_out_and_counted) {
  Sheet sheet = drive({}, 7);
  for (std::size_t row = 33; row < 780; row += 97) {
    sheet.columns["y"][row] = 50;
    sheet.columns["speed"][row + 9] = 30;
  }
  const Identified found = identified(sheet);
  check_response(found, {});
  check_between(found, "position_error", 0.01, 0.02);
  check_between(found, "velocity_error", 0.02, 0.04);
  check_contains(all_of(found.notes), "jump are left out: 16 of");
}

BOOST_AUTO_TEST_CASE(the_braking_of_wheels_that_skid_is_that_of_the_body) {
  const Identified found = identified(drive({.grip = 1}, 8));
  check_between(found, "max_accel", 0.8, 1);
  check_contains(all_of(found.notes), "skid");
}

BOOST_AUTO_TEST_CASE(a_top_speed_is_a_lower_bound_unless_more_was_asked) {
  BOOST_TEST(figure_of(identified(drive({}, 9)), "max_speed").lower_bound);
  const Identified found = identified(drive({.motor_top = 0.55}, 9));
  BOOST_TEST(!figure_of(found, "max_speed").lower_bound);
  check_between(found, "max_speed", 0.53, 0.56);
  check_response(found, {});
}

BOOST_AUTO_TEST_CASE(commands_that_never_saturate_give_a_lower_bound) {
  const Identified found = identified(drive({.slew = 1.25}, 10));  // 1 m/s²
  BOOST_TEST(figure_of(found, "max_accel").lower_bound);
  check_between(found, "max_accel", 0.7, 1);
  check_between(found, "lag", 0.15, 0.18);
  check_contains(all_of(found.notes), "may brake harder");
}

BOOST_AUTO_TEST_CASE(a_cars_steering_and_wheelbase_are_found_with_or_without_a_steering_sensor) {
  const Body body{.kind = Body::Kind::car, .turn_top = 0.45, .turn_limit = 1.5, .noise = 0.003};
  const Sheet sheet = drive(body, 11);
  for (const Identified& found : {identified(sheet), identified(sheet.without({"steering"}))}) {
    BOOST_TEST(found.model == "car");
    check_response(found, body);
    check_between(found, "max_steering_rate", 1.2, 1.5);
    check_between(found, "max_steering_angle", 0.44, 0.45);
    check_between(found, "wheelbase", 0.31, 0.33);
  }
  check_between(identified(sheet), "steering_error", 0.003, 0.006);
}

BOOST_AUTO_TEST_CASE(a_flying_robot_is_as_slow_as_its_slowest_axis) {
  const Identified found = identified(drive({.kind = Body::Kind::flying}, 12));
  BOOST_TEST((found.model == "holonomic" && found.dimension == 3));
  check_response(found, {});
  const Body slow_climber{.kind = Body::Kind::flying, .brake = 1.5, .vertical_lag = 0.3};
  check_between(identified(drive(slow_climber, 12)), "lag", 0.3, 0.36);
}

BOOST_AUTO_TEST_CASE(a_model_with_no_max_accel_gets_a_lag_that_covers_it) {
  const Identified found = identified(drive({.kind = Body::Kind::flying}, 13), "single_integrator");
  check_between(found, "lag", 0.8 / 1.5, 1.2 * 0.8 / 1.5);
  BOOST_TEST(std::isnan(figure_of(found, "max_accel").value));
}

BOOST_AUTO_TEST_CASE(a_commanded_acceleration_is_seen_in_the_velocity) {
  const Identified found =
      identified(drive({.kind = Body::Kind::thrust, .speed_up = 100, .brake = 100, .top = 2}, 14));
  BOOST_TEST(found.model == "double_integrator");
  check_between(found, "lag", 0.15, 0.18);
  check_between(found, "max_accel", 1.9, 2);
}

BOOST_AUTO_TEST_CASE(poor_motion_gives_no_figures_and_says_what_to_drive) {
  for (const auto& [body, cause] : {std::pair(Body{.slew = 0.05}, "too seldom or too gently"),
                                    {Body{.top = 0, .turn_top = 0}, "is never told to change"},
                                    {Body{.top = 0.002, .turn_top = 0.002}, "stand out from the noise"},
                                    {Body{.seconds = 0.6}, "is never measured for 1 s"}}) {
    const Identified found = identified(drive(body, 15));
    BOOST_TEST(found.robot.empty());
    check_contains(all_of(found.problems), cause);
    check_contains(all_of(found.problems), "Step the forward speed from zero to its top");
  }
}

BOOST_AUTO_TEST_CASE(a_robot_that_never_turns_gets_no_limit_on_turning) {
  const Identified found = identified(drive({.turn_top = 0}, 16));
  check_contains(all_of(found.problems), "the turn rate is never told to change");
  BOOST_TEST(std::isnan(figure_of(found, "max_turn_accel").value));
  check_between(found, "max_accel", 1.2, 1.5);
}

BOOST_AUTO_TEST_CASE(a_wrong_sign_or_unit_or_column_is_a_problem) {
  const auto problems_with = [](std::initializer_list<const char*> names, double factor) {
    Sheet sheet = drive({.seconds = 20}, 17);
    for (const char* name : names) {
      for (double& value : sheet.columns[name]) value *= factor;
    }
    return all_of(identified(sheet).problems);
  };
  check_contains(problems_with({"turn_rate"}, -1), "opposite to its command");
  check_contains(problems_with({"x", "y"}, 1000), "Check the units");
  Sheet swapped = drive({.seconds = 20}, 17);
  swapped.columns["speed"] = swapped.columns["turn_rate"];
  check_contains(all_of(identified(swapped).problems), "does not follow its command");
}

BOOST_AUTO_TEST_CASE(a_dead_band_lies_between_the_commands_that_are_ignored_and_those_that_are_followed) {
  const Body body{.noise = 0.004, .dead_band = 0.08, .plan = kOneAtATime};
  const Identified found = identified(drive(body, 18));
  check_response(found, body);
  for (const auto& [settling, top] :
       {std::pair(found.settling.at(0), body.top), {found.settling.at(1), body.turn_top}}) {
    BOOST_TEST(std::abs(settling.dead_band - 0.04 * top) + std::abs(settling.least_followed - 0.12 * top) <
               1e-3);
    BOOST_TEST(std::abs(settling.gain - 1) < 0.02);
  }
  BOOST_TEST(identified(drive({.noise = 0.004, .plan = kOneAtATime}, 18)).settling.at(0).dead_band == 0);
}

BOOST_AUTO_TEST_CASE(a_dead_band_is_not_taken_for_latency_under_smooth_commands) {
  const Identified found = identified(drive({.noise = 0.004, .slew = 1.25, .dead_band = 0.15}, 19));
  check_between(found, "lag", 0.15, 0.18);
  check_between(found, "latency", 0.1, 0.13);
  BOOST_TEST(std::abs(found.settling.at(0).dead_band - 0.12) < 0.03);
}

BOOST_AUTO_TEST_CASE(friction_that_takes_from_every_command_is_a_dead_band_and_no_gain) {
  const Body body{.noise = 0.004, .friction = 0.08, .plan = kOneAtATime};
  const Identified found = identified(drive(body, 20));
  check_response(found, body);
  BOOST_TEST(std::abs(found.settling.at(0).dead_band - 0.064) < 0.005);
  BOOST_TEST(std::abs(found.settling.at(0).gain - 1) < 0.02);
}

BOOST_AUTO_TEST_CASE(a_gain_is_reported_and_one_that_raises_the_alarm_is_a_problem) {
  for (const double gain : {0.8, 1.25}) {
    const Identified found = identified(drive({.gain = gain}, 21));
    check_response(found, {});
    BOOST_TEST(std::abs(found.settling.at(0).gain - gain) + std::abs(found.settling.at(1).gain - gain) <
               0.02);
  }
  check_contains(all_of(identified(drive({.gain = 1.7}, 21)).problems), "is 1.7 times its command");
}

BOOST_AUTO_TEST_CASE(wheel_limit_gain_and_dead_band_are_found_together) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    const Body body{.noise = 0.004,
                    .seconds = 60,
                    .gain = std::array{0.8, 1.0, 1.25}[seed % 3],
                    .dead_band = 0.08,
                    .max_wheel_speed = 0.85,
                    .clips_wheels = seed % 2 == 0,
                    .plan = with_arcs({{1, 0.5}, {0, 0}, {-0.7, -1}, {-1, 1}})};
    const Identified found = identified(drive(body, seed));
    const double reached = std::min(1.0, body.gain) * body.max_wheel_speed;
    check_response(found, body);
    check_between(found, "max_wheel_speed", 0.93 * reached, reached);
    check_between(found, "wheel_separation", 0.97 * body.wheel_separation, 1.03 * body.wheel_separation);
    const identification::Settling& speed = found.settling.at(0);
    BOOST_TEST(std::abs(speed.gain / body.gain - 1) < 0.01);
    BOOST_TEST((speed.dead_band > 0 && speed.dead_band < 0.064 && speed.least_followed > 0.064));
  }
}

BOOST_AUTO_TEST_CASE(a_wheel_limit_from_one_arc_asks_no_wheel_for_more_than_it_has) {
  const Body body{
      .noise = 0.004, .max_wheel_speed = 0.85, .clips_wheels = false, .plan = with_arcs({{1, 1}})};
  const Identified found = identified(drive(body, 23));
  const identification::Figure wheel = figure_of(found, "max_wheel_speed");
  BOOST_TEST((wheel.lower_bound && wheel.value > 0.7 && wheel.value <= 0.85));
  BOOST_TEST(wheel.value / figure_of(found, "wheel_separation").value <= 0.85 / 0.4);
  check_contains(all_of(found.notes), "too few arcs");
}

BOOST_AUTO_TEST_CASE(a_log_with_no_arcs_says_that_a_wheel_limit_could_not_be_seen) {
  const Identified straight = identified(drive({.max_wheel_speed = 0.85, .plan = kOneAtATime}, 24));
  check_contains(all_of(straight.notes),
                 "never drives and turns at once, so a wheel limit could not be seen");
  const Identified unlimited = identified(drive({.plan = with_arcs({{1, 1}})}, 24));
  BOOST_TEST(all_of(unlimited.notes).find("wheel limit") == std::string::npos);
  for (const Identified& found : {straight, unlimited})
    BOOST_TEST(std::isnan(figure_of(found, "max_wheel_speed").value));
}

BOOST_AUTO_TEST_CASE(poses_that_contradict_the_rates_are_a_problem) {
  const Sheet sheet = drive({.noise = 0.004, .seconds = 20}, 25);
  const auto problems_with = [&](std::initializer_list<const char*> names, double factor, double more) {
    Sheet wrong = sheet;
    for (const char* name : names) {
      for (double& value : wrong.columns[name]) value = factor * value + more;
    }
    return all_of(identified(wrong).problems);
  };
  BOOST_TEST(problems_with({"heading"}, 1, 0.03) == "");
  for (const double off : {0.25, 0.8}) check_contains(problems_with({"heading"}, 1, off), "° off");
  for (const double off : {std::numbers::pi / 2, std::numbers::pi})
    BOOST_TEST(problems_with({"heading"}, 1, off) != "");
  for (const double scale : {0.0, 0.75, 1.3})
    check_contains(problems_with({"x", "y"}, scale, 1), "would not run");
  BOOST_TEST(problems_with({"y"}, -1, 0) != "");
}

BOOST_AUTO_TEST_CASE(figures_that_a_fleets_file_would_refuse_are_mended_or_a_problem) {
  const Identified found = identified(drive({.plan = {{0.5, 0}, {0, 1}, {-1, 0}, {0, -0.3}, {0.2, 0}}}, 26));
  BOOST_TEST(found.problems.empty());
  BOOST_TEST(figure_of(found, "max_reverse_speed").value == figure_of(found, "max_speed").value);
  const Sheet car = drive({.kind = Body::Kind::car, .turn_top = 0.45, .turn_limit = 1.5, .noise = 0.003}, 26);
  const std::string problems = all_of(identified(car.without({"heading"})).problems);
  check_contains(problems, "would not run");
  check_contains(problems, "wheelbase");
}

BOOST_AUTO_TEST_CASE(a_marker_that_is_lost_for_a_while_or_a_missing_heading_is_no_contradiction) {
  Sheet sheet = drive({}, 28);
  check_response(identified(sheet.without({"heading"})), {});
  for (const char* name : {"x", "y"}) std::fill_n(sheet.columns[name].begin() + 500, 12, 0);
  check_response(identified(sheet), {});
}

BOOST_AUTO_TEST_CASE(of_a_long_log_the_lively_part_is_fitted) {
  Body body{.period_s = 0.01, .seconds = 400, .plan = kOneAtATime};
  body.plan.insert(body.plan.begin(), 190, {0, 0});
  check_response(identified(drive(body, 27)), body);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace cbfnet::test
