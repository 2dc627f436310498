#include "files/read_body.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/limits.hpp"
#include "fleet/digests.hpp"
#include "geometry/body_shape.hpp"
#include "model/stock.hpp"

namespace cbfnet::detail {
namespace {

Vector read_limit(const Field& field, std::string_view key, const ModelKind& kind, int dimension) {
  if (key == "max_reverse_speed") return Vector::Constant(1, field.nonnegative());
  if (kind.name != "double_integrator" || !field.is_list()) return Vector::Constant(1, field.positive());
  Vector each_axis = field.vector_of(dimension, "one for each axis");
  for (const Field& item : field.items(0, dimension)) item.require(item.number() > 0, "positive");
  return each_axis;
}

ModelPtr read_model(const Field& robot, int dimension) {
  std::vector<std::string_view> names;
  for (const ModelKind& kind : model_kinds()) names.push_back(kind.name);
  const ModelKind& kind = model_kinds()[robot["model"].choice<std::size_t>(names)];
  const auto takes = [&](std::string_view key) {
    return std::ranges::count(kind.required, key) + std::ranges::count(kind.optional, key) > 0;
  };
  for (const std::string_view key : kLimitKeys) {
    if (const auto stray = robot.find(key); stray && !takes(key) && key != "max_speed")
      stray->fail(fmt::format("does not apply to the model {}", kind.name));
  }
  if (kind.planar)
    robot["start"].require(dimension == 2, fmt::format("a list of 2 numbers ({} is planar)", kind.name));

  Limits limits;
  for (const std::string_view key : kind.required) limits[key] = read_limit(robot[key], key, kind, dimension);
  for (const std::string_view key : kind.optional) {
    if (const auto field = robot.find(key)) limits[key] = read_limit(*field, key, kind, dimension);
  }
  try {
    return kind.make(dimension, limits);
  } catch (const BadInput& error) {
    // A complaint about one limit begins with its key.
    const std::string_view complaint = error.what();
    const std::string_view key = complaint.substr(0, complaint.find(' '));
    if (limits.contains(key)) robot[key].fail(complaint.substr(key.size() + 1));
    robot[kind.required.front()].fail(complaint);
  }
}

Footprint read_corners(const Field& field) {
  Footprint footprint;
  for (const Field& item : field.items(3, kMaxFootprintCorners)) {
    const Vector corner = item.vector_of(2, "x and y in the body's frame");
    footprint.push_back({corner[0], corner[1]});
  }
  return footprint;
}

/// Nav2's files have the list in quotes.
Footprint read_quoted_corners(const Field& field) {
  Footprint footprint;
  try {
    const Document inner = Document::parse(fmt::format("corners: {}", field.text()), "");
    footprint = read_corners(Field::top(inner, {"corners"}, kMaxScenarioNumber)["corners"]);
  } catch (const BadInput&) {
    field.require(false, fmt::format("a list of 3 to {} corners, each [x, y]", kMaxFootprintCorners));
  }
  return footprint;
}

Footprint read_footprint(const Field& field) {
  Footprint footprint = field.is_list() ? read_corners(field) : read_quoted_corners(field);
  if (const std::string fault = footprint_fault(footprint); !fault.empty()) field.fail(fault);
  return footprint;
}

}  // namespace

void read_body(const Field& field, int dimension, Fleet::Robot& robot) {
  robot.model = read_model(field, dimension);
  if (const auto footprint = field.find("footprint")) {
    if (field.find("radius")) footprint->fail("stands in place of radius: give one of the two, not both");
    if (dimension != 2) footprint->fail("is for robots in the plane; in 3-D give radius and vertical_radius");
    robot.footprint = read_footprint(*footprint);
  } else {
    robot.radius = field["radius"].positive();
  }
  if (const auto height = field.find("vertical_radius")) {
    if (dimension != 3) height->fail("is for robots in 3-D, and this one's start is 2-D");
    robot.vertical_radius = height->positive();
  }
  for (const auto& [key, figure] : kRobotFigures) {
    if (const auto given = field.find(key))
      robot.*figure = key == "height" ? given->positive() : given->nonnegative();
  }
  if (const auto speed = field.find("max_speed")) robot.max_speed = speed->positive();
  if (const auto priority = field.find("priority")) robot.priority = priority->positive();
  if (const auto makes_way = field.find("makes_way")) robot.makes_way = makes_way->boolean();
  if (const auto fixed = field.find("fixed_heading")) robot.fixed_heading = fixed->boolean();
  if (const auto lag = field.find("lag")) robot.lag = lag->between(0, kMaxLagSeconds);
  if (const auto latency = field.find("latency")) robot.latency = latency->between(0, kMaxLagSeconds);
}

}  // namespace cbfnet::detail
