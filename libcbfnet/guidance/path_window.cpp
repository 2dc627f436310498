#include "guidance/path_window.hpp"

#include <fmt/core.h>

#include "barrier/forms.hpp"

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMostSamples = 128;
constexpr double kRadiiAhead = 48;
/// A new path passes so near to the robot. To give way may then take it twice as far off.
constexpr double kFurthestRadii = 12;
/// Of a new path, so many points are looked at to find the robot's place and any that is not a number.
constexpr std::size_t kGlance = 128;

bool is_number(const Point& point) { return point.norm() <= kLargestState; }

}  // namespace

Point PathWindow::point_of(const PathView& path, std::size_t index) const {
  Point point = path[index];
  if (clearances_->settings.dimension == 2) point.z() = 0;
  return point;
}

bool PathWindow::holds(const PathView& path, const Sample& sample) const {
  return sample.from_end < path.size() && point_of(path, path.size() - 1 - sample.from_end) == sample.at;
}

/// The start of the nearest leg, found from coarse to fine.
std::size_t PathWindow::nearest_index(const PathView& path, const Point& here) const {
  // A path may come by the same place again.
  if ((point_of(path, 0) - here).norm() < 2 * clearances_->radius) return 0;
  std::size_t first = 0;
  for (std::size_t last = path.size() - 1, stride = 0; stride != 1;) {
    stride = 1 + (last - first) / kGlance;
    double least = kUnlimited;
    Point from = point_of(path, first);
    std::size_t nearest = first;
    for (std::size_t index = first; index < last; index += stride) {
      const Point to = point_of(path, std::min(index + stride, last));
      const double distance = (nearest_on_segment(from, to, here) - here).norm();
      if (distance < least - clearances_->radius / 100) std::tie(least, nearest) = std::pair(distance, index);
      from = to;
    }
    std::tie(first, last) = std::pair(nearest, std::min(nearest + stride, last));
  }
  return first;
}

void PathWindow::read(const PathView& path, std::size_t index) {
  const std::size_t last = path.size() - 1;
  const double spacing = clearances_->radius;
  samples_ = {{point_of(path, index), last - index}};
  leg_ = 0;
  along_ = 0;
  const auto is_full = [&] {
    return samples_.size() == kMostSamples ||
           (samples_.size() > 2 && samples_.back().along - samples_[1].along > kRadiiAhead * spacing);
  };
  for (std::size_t stride = 1; index < last && !is_full() && is_number(samples_.back().at);) {
    // The stride grows or shrinks until the next sample is from half a spacing to a whole one away.
    const Sample& before = samples_.back();
    Sample next;
    for (bool has_shrunk = false;;) {
      stride = std::min(stride, last - index);
      next = {point_of(path, index + stride), last - index - stride};
      next.along = (next.at - before.at).norm();
      if (next.along > spacing && stride > 1) {
        stride = stride * 2 / 3;
        has_shrunk = true;
      } else if (next.along < spacing / 2 && next.from_end > 0 && !has_shrunk) {
        stride *= 2;
      } else {
        break;
      }
    }
    next.along += before.along;
    samples_.push_back(next);
    index += stride;
  }
}

double PathWindow::project(const Point& here, double within) {
  double least = samples_.size() == 1 ? (samples_[0].at - here).norm() : kUnlimited;
  const double before = along_;
  for (std::size_t leg = leg_ - std::min<std::size_t>(leg_, 2); leg + 1 < samples_.size(); ++leg) {
    const Sample& from = samples_[leg];
    if (from.along > before + within) break;
    const Point foot = nearest_on_segment(from.at, samples_[leg + 1].at, here);
    // Where the path doubles back, the robot goes on with the later leg.
    if ((foot - here).norm() > least) continue;
    least = (foot - here).norm();
    leg_ = leg;
    along_ = from.along + (foot - from.at).norm();
  }
  return least;
}

std::string PathWindow::wall_in_the_way() const {
  const FleetSettings& settings = clearances_->settings;
  const double touch = clearances_->half_width / 100;
  thread_local std::vector<Edge> edges;
  for (std::size_t k = leg_; k < samples_.size(); ++k) {
    const Capsule leg{samples_[k == leg_ ? k : k - 1].at, samples_[k].at, touch};
    for (std::size_t obstacle = 0; obstacle < settings.fleet.obstacles.size(); ++obstacle) {
      if (separation(leg, settings.fleet.obstacles[obstacle]).gap < 0)
        return fmt::format("obstacle {}", obstacle);
    }
    settings.walls.find_edges((leg.from + leg.to) / 2, (leg.to - leg.from).norm() / 2 + touch, edges);
    for (const Edge& edge : edges) {
      if (separation(leg, edge).gap < 0)
        return (edge.source == 0 ? "a wall of the " : "") + name_of_wall(edge.source);
    }
  }
  return {};
}

void PathWindow::refresh(const PathView& path, const Point& here, bool is_new) {
  fault_.clear();
  end_ = point_of(path, path.size() - 1);
  bool is_finite = is_number(end_);
  for (std::size_t index = 0; is_new && index < path.size(); index += 1 + path.size() / kGlance)
    is_finite = is_finite && is_number(point_of(path, index));
  const double ahead = is_new ? 0 : along_ - samples_[leg_].along;
  read(path, is_new ? nearest_index(path, here) : path.size() - 1 - samples_[leg_].from_end);
  if (!is_finite || !is_number(samples_.back().at)) {
    fault_ = "a point of the path is not a number";
    return;
  }
  along_ = ahead;
  const double distance = project(here, 2 * clearances_->radius);
  if (distance > (is_new ? 1 : 2) * kFurthestRadii * clearances_->radius) {
    fault_ = fmt::format("the path is {:.1f} m away: start it at the robot", distance);
  } else if (const std::string wall = wall_in_the_way(); !wall.empty()) {
    fault_ = "the path goes through " + wall;
  }
}

std::string_view PathWindow::update(const PathView& path, const Clearances& clearances, const Point& here,
                                    bool is_due) {
  clearances_ = &clearances;
  advance_ = 0;
  if (path.size() == 0) {
    samples_.clear();
    return "the path is empty";
  }
  const bool has_same_end =
      !samples_.empty() && point_of(path, path.size() - 1) == end_ && holds(path, samples_.back());
  if (has_same_end && fault_.empty()) {
    const double before = along_;
    project(here, 2 * clearances.radius);
    advance_ = along_ - before;
    // The points up to the robot may have been dropped.
    const std::size_t middle = (leg_ + samples_.size()) / 2;
    const Sample& next = samples_[std::min(leg_ + 2, samples_.size() - 1)];
    if (!is_due && holds(path, next) && holds(path, samples_[middle])) return {};
  }
  if (!has_same_end || fault_.empty() || is_due)
    refresh(path, here, !has_same_end || !fault_.empty() || !holds(path, samples_[leg_]));
  return fault_;
}

void PathWindow::write(double look, Path& path) const {
  path.reset(samples_.back().at);
  const double start = along_ + look;
  for (std::size_t k = samples_.size() - 1; k > 0 && samples_[k].along > start; --k) {
    const Sample& from = samples_[k - 1];
    const double part = std::max(0.0, start - from.along) / (samples_[k].along - from.along);
    path.prepend(part > 0 ? Point(from.at + part * (samples_[k].at - from.at)) : from.at);
  }
}

}  // namespace cbfnet::detail
