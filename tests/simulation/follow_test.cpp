#include <boost/test/unit_test.hpp>

#include "geometry/distance.hpp"
#include "tests/support/commuters.hpp"

namespace cbfnet::test {
namespace {

using Points = std::vector<Point>;

/// About so many points along the corners.
Points filled(const Points& corners, std::size_t count) {
  Points points;
  const std::size_t each = count / (corners.size() - 1);
  for (std::size_t leg = 1; leg < corners.size(); ++leg) {
    for (std::size_t k = 0; k < each; ++k)
      points.emplace_back(corners[leg - 1] + static_cast<double>(k) / static_cast<double>(each) *
                                                 (corners[leg] - corners[leg - 1]));
  }
  points.push_back(corners.back());
  return points;
}

auto distance_from(const Points& corners) {
  return [&corners](const Point& place) {
    double least = kUnlimited;
    for (std::size_t leg = 1; leg < corners.size(); ++leg)
      least =
          std::min(least, (detail::nearest_on_segment(corners[leg - 1], corners[leg], place) - place).norm());
    return least;
  };
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_model_keeps_to_a_path_that_ends_where_it_began_whether_sparse_or_dense) {
  const Points square{{-3, 0, 0}, {0, 0, 0}, {0, 3, 0}, {-3, 3, 0}, {-3, 0, 0}};
  for (const ModelPtr& model : stock_models()) {
    for (const std::size_t count : {4, 5000}) {
      BOOST_TEST_INFO_SCOPE(model->traits().name << " on " << count);
      Commuters one(commuters_at(model, {square[0]}));
      const std::vector<Points> paths{filled(square, count)};
      one.follow(1, paths);
      BOOST_TEST(!one.filters.progress(0).arrived);
      one.follow(34, paths);
      BOOST_TEST(one.filters.progress(0).arrived);
      BOOST_TEST(one.most(0, [](const Point& place) { return place.x() + place.y(); }) > 2.2);
      BOOST_TEST(one.most(0, distance_from(square)) < (model->traits().name == "car" ? 0.4 : 0.3));
    }
  }
}

BOOST_AUTO_TEST_CASE(robots_on_one_path_leave_it_to_pass_each_other_and_one_that_stands_and_then_return) {
  const Points line{{-4, 0, 0}, {4, 0, 0}};
  const Point stand(2, 0, 0);
  for (const ModelPtr& model : stock_models()) {
    BOOST_TEST_INFO_SCOPE(model->traits().name);
    Fleet fleet = commuters_at(model, {line[0], line[1], stand});
    fleet.robots[2].makes_way = false;
    Commuters three(fleet);
    three.follow(30, {line, {line[1], line[0]}, {stand}});
    BOOST_TEST(
        (three.is_at(0, line[1]) && three.is_at(1, line[0]) && three.is_at(2, stand, 0.01) && three.gap > 0));
    if (model->traits().name == "car") continue;  // It takes longer to line up again.
    BOOST_TEST(three.most(1, [](const Point& place) { return place.x() < -3 ? std::abs(place.y()) : 0; }) <
               0.1);
  }
}

BOOST_AUTO_TEST_CASE(a_robot_takes_up_a_path_in_its_middle_and_any_change_of_it) {
  Commuters one(commuters_at(holonomic(2, 1, 1.5), {{0.5, 0.3, 0}}));
  one.follow(3, {filled({{-300, 0, 0}, {6, 0, 0}}, 100'000)});
  BOOST_TEST((one.position(0).x() > 1.8 && std::abs(one.position(0).y()) < 0.05));
  one.follow(16, {filled({one.position(0), {4, 2, 0}, {6, 0, 0}}, 60)});
  BOOST_TEST(one.most(0, [](const Point& place) { return place.y(); }) > 1.6);
  BOOST_TEST(one.filters.progress(0).arrived);
}

BOOST_AUTO_TEST_CASE(a_step_reads_few_points_of_a_path_however_many_it_has) {
  for (const double length : {10.0, 10'000.0}) {
    constexpr std::size_t kCount = 100'000;
    int reads = 0;
    const std::vector<PathView> paths{{kCount, [&](std::size_t index) {
                                         ++reads;
                                         return Point(length * static_cast<double>(index) / kCount - 1, 0, 0);
                                       }}};
    Commuters one(commuters_at(single_integrator(2, 0.6), {{-1, 0, 0}}));
    one.run(
        10, [&]() -> const auto& { return one.filters.follow(one.states, paths); });
    BOOST_TEST((one.position(0).x() > 4.5 && reads < 200 * 20), reads);
  }
}

BOOST_AUTO_TEST_CASE(a_bad_path_makes_the_robot_stand_and_say_why_until_a_good_one_comes) {
  const Point start(-1, 0, 0);
  const std::vector<std::pair<Points, std::string>> cases{
      {{}, "the path is empty"},
      {{start, {0, std::nan(""), 0}, {1, 0, 0}}, "a point of the path is not a number"},
      {filled({start, {1, 0, 0}, {kUnlimited, 0, 0}}, 1000), "a point of the path is not a number"},
      {{start, {-1, 9, 0}}, "the path goes through obstacle 0"},
      {filled({start, {-9, 0, 0}}, 1000), "the path goes through polygon 0"},
      {{{20, 0, 0}, {21, 0, 0}}, "the path is 21.0 m away: start it at the robot"}};
  Fleet fleet = commuters_at(differential_drive(0.8, 1, 2, 4), {start});
  fleet.obstacles = {{Obstacle::Kind::sphere, {-1, 7, 0}, 0.5}};
  fleet.polygons = {{{{-6, -1}, {-5.9, -1}, {-5.9, 1}, {-6, 1}}}};
  for (const auto& [path, reason] : cases) {
    Commuters one(fleet);
    one.follow(2, {path});
    BOOST_TEST(one.decisions[0].reason == reason);
    BOOST_TEST((one.decisions[0].status == Status::braking && one.is_at(0, start, 1e-9)));
    one.follow(5, {{start, Point::Zero()}});
    BOOST_TEST(one.filters.progress(0).arrived, reason);
  }
}

}  // namespace cbfnet::test
