#include "solver/nearest_point.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {
namespace {

constexpr double kFlatTolerance = 1e-12;
constexpr double kCurvedTolerance = 1e-9;
constexpr int kMaxCutsPerVariable = 400;

double tolerance_of(const Region& region) {
  return region.radius * (region.kind == Region::Kind::ellipsoid ? kCurvedTolerance : kFlatTolerance);
}

}  // namespace

void NearestPoint::load(const Problem& problem) {
  problem_ = &problem;
  size_ = problem.variables();
  planes_.clear();
  normals_.clear();
  const auto square = static_cast<std::size_t>(size_) * size_;
  if (basis_.size() < square) {
    basis_.resize(square);
    triangle_.resize(square);
  }
  for (auto* scratch : {&across_, &along_, &blend_}) scratch->resize(size_);
  radius_ = 0;
  for (const Problem::Block& block : problem.blocks) radius_ += block.region->radius * block.region->radius;
  radius_ = std::sqrt(radius_);

  for (const Problem::Row& row : problem.rows) {
    double* values = add_plane(size_, 0);
    Plane& plane = planes_.back();
    for (const Problem::Term& term : problem.terms_of(row)) {
      const Problem::Block& block = problem.blocks[term.block];
      std::copy_n(&problem.coefficients[term.first], block.region->size, values + block.first);
      plane.first = std::min(plane.first, block.first);
      plane.end = std::max(plane.end, block.first + block.region->size);
    }
    if (row.constant) continue;
    plane.length = std::sqrt(dot(values + plane.first, values + plane.first, plane.end - plane.first));
    for (int k = plane.first; k < plane.end; ++k) values[k] /= plane.length;
    plane.tolerance = kFlatTolerance * row.scale / plane.length;
  }
}

double* NearestPoint::add_plane(int first, int end) {
  planes_.push_back({-kUnlimited, 0, 0, first, end, false});
  normals_.resize(normals_.size() + size_, 0.0);
  return normal(static_cast<int>(planes_.size()) - 1);
}

void NearestPoint::cut_towards(int block, const double* direction) {
  const Region& region = *problem_->blocks[block].region;
  const int first = problem_->blocks[block].first;
  const double length = std::sqrt(dot(direction, direction, region.size));
  double* values = add_plane(first, first + region.size);
  for (int k = 0; k < region.size; ++k) values[first + k] = -direction[k] / length;
  planes_.back().floor = -region.support(direction) / length;
  planes_.back().tolerance = tolerance_of(region) / 2;
}

double NearestPoint::shortfall(int plane) {
  const Plane& at = planes_[plane];
  return at.floor - dot(normal(plane) + at.first, point_.data() + at.first, at.end - at.first);
}

int NearestPoint::most_violated() {
  int worst = -1;
  double largest = 0;
  for (int plane = 0; plane < static_cast<int>(planes_.size()); ++plane) {
    if (planes_[plane].active) continue;
    const double missing = shortfall(plane);
    if (missing > planes_[plane].tolerance && missing > largest)
      std::tie(worst, largest) = std::pair(plane, missing);
  }
  return worst;
}

bool NearestPoint::cut_regions() {
  bool cut = false;
  for (int block = 0; block < static_cast<int>(problem_->blocks.size()); ++block) {
    const Problem::Block& at = problem_->blocks[block];
    double offset = 0;
    if (at.region->separate(&point_[at.first], across_.data(), offset) <= 2 * tolerance_of(*at.region))
      continue;
    cut_towards(block, across_.data());
    cut = true;
  }
  return cut;
}

/// normal = active normals · blend + across, with `across` square to them. Returns the length of `across`.
double NearestPoint::split(int plane) {
  const int count = static_cast<int>(active_.size());
  std::copy_n(normal(plane), size_, across_.begin());
  std::fill_n(along_.begin(), count, 0.0);
  double length = 1;
  for (int pass = 0; pass < 2 && count > 0; ++pass) {
    for (int column = 0; column < count; ++column) {
      const double* unit = basis(column);
      const double part = dot(unit, across_.data(), size_);
      if (part == 0) continue;
      along_[column] += part;
      for (int k = 0; k < size_; ++k) across_[k] -= part * unit[k];
    }
    length = std::sqrt(dot(across_.data(), across_.data(), size_));
    if (length > 0.3) break;  // Little cancelled, so one pass was accurate.
  }
  std::copy_n(along_.begin(), count, blend_.begin());
  for (int column = count - 1; column >= 0; --column) {
    blend_[column] /= triangle(column, column);
    for (int row = 0; row < column; ++row) blend_[row] -= triangle(row, column) * blend_[column];
  }
  return count == size_ || length < 1e-13 ? 0 : length;
}

void NearestPoint::deactivate(int position) {
  planes_[active_[position]].active = false;
  active_.erase(active_.begin() + position);
  duals_.erase(duals_.begin() + position);
  const int count = static_cast<int>(active_.size());
  for (int column = position; column < count; ++column) {
    std::copy_n(&triangle(0, column + 1), column + 2, &triangle(0, column));
  }
  for (int row = position; row < count; ++row) {
    const double length =
        std::sqrt(triangle(row, row) * triangle(row, row) + triangle(row + 1, row) * triangle(row + 1, row));
    const double cosine = triangle(row, row) / length;
    const double sine = triangle(row + 1, row) / length;
    const auto rotate = [&](double& a, double& b) {
      std::tie(a, b) = std::pair(cosine * a + sine * b, cosine * b - sine * a);
    };
    for (int column = row; column < count; ++column) rotate(triangle(row, column), triangle(row + 1, column));
    for (int k = 0; k < size_; ++k) rotate(basis(row)[k], basis(row + 1)[k]);
  }
}

/// Moves to the plane, letting go of active ones on the way. Returns false if it cannot be reached.
bool NearestPoint::activate(int plane) {
  double dual = 0;
  while (true) {  // Each pass but the last drops an active plane.
    const int count = static_cast<int>(active_.size());
    const double length = split(plane);
    const double missing = std::max(0.0, shortfall(plane));
    int blocking = -1;
    double stride = kUnlimited;
    for (int k = 0; k < count; ++k) {
      if (blend_[k] > 1e-13 && duals_[k] / blend_[k] < stride)
        std::tie(blocking, stride) = std::pair(k, duals_[k] / blend_[k]);
    }
    // Within the regions, `across` can make up no more than its length times their diameter.
    if (blocking < 0 &&
        (length == 0 ||
         missing > 2 * length * (radius_ + std::sqrt(dot(point_.data(), point_.data(), size_))))) {
      conflict_.assign(problem_->rows.size(), 0.0);
      const auto blame = [&](int which, double weight) {
        if (which < problem_->row_count() && weight > 0) conflict_[which] = weight / planes_[which].length;
      };
      blame(plane, 1);
      for (int k = 0; k < count; ++k) blame(active_[k], -blend_[k]);
      return false;
    }
    const bool arrives = length > 0 && missing / (length * length) <= stride;
    if (arrives) stride = missing / (length * length);
    for (int k = 0; length > 0 && k < size_; ++k) point_[k] += stride * across_[k];
    for (int k = 0; k < count; ++k) duals_[k] = std::max(0.0, duals_[k] - stride * blend_[k]);
    dual += stride;
    if (!arrives) {
      if (blocking < 0) {  // Only numbers that have overflowed lead here.
        conflict_.assign(problem_->rows.size(), 0.0);
        return false;
      }
      deactivate(blocking);
      continue;
    }
    for (int k = 0; k < size_; ++k) basis(count)[k] = across_[k] / length;
    std::copy_n(along_.begin(), count, &triangle(0, count));
    triangle(count, count) = length;
    active_.push_back(plane);
    duals_.push_back(dual);
    planes_[plane].active = true;
    return true;
  }
}

NearestPoint::Outcome NearestPoint::solve(std::span<const double> start, std::span<const double> floors) {
  point_.assign(start.begin(), start.end());
  active_.clear();
  duals_.clear();
  for (Plane& plane : planes_) plane.active = false;
  for (int k = 0; k < problem_->row_count(); ++k) {
    const Problem::Row& row = problem_->rows[k];
    if (!row.constant) planes_[k].floor = (floors[k] - row.offset) / planes_[k].length;
  }
  const std::size_t most_planes =
      problem_->rows.size() + static_cast<std::size_t>(kMaxCutsPerVariable) * size_;
  for (int left = 200 + 100 * size_ + 4 * problem_->row_count(); left > 0 && planes_.size() <= most_planes;
       --left) {
    int plane = most_violated();
    if (plane < 0) {
      if (!cut_regions()) return Outcome::found;
      plane = most_violated();
      if (plane < 0) break;
    }
    if (!activate(plane)) return Outcome::empty;
  }
  return Outcome::stalled;
}

}  // namespace cbfnet::detail
