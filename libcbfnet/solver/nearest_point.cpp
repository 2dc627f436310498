#include "solver/nearest_point.hpp"

#include <algorithm>
#include <cmath>

#include "solver/interruption.hpp"

namespace cbfnet::detail {
namespace {

constexpr double kFlatTolerance = 1e-12;
constexpr double kCurvedTolerance = 1e-9;
constexpr int kMaxCutsPerVariable = 400;

double tolerance_of(const Region& region, double roughness) {
  if (region.kind == Region::Kind::box) return kFlatTolerance * region.radius;
  // What is left over must be small beside the set's width, however long the set is.
  const bool curved = region.kind == Region::Kind::ellipsoid;
  return (curved ? kCurvedTolerance + roughness : kFlatTolerance) * region.half.minCoeff() +
         (curved ? 1e-14 : 2e-16) * region.radius;
}

}  // namespace

void NearestPoint::load(const Problem& problem) {
  problem_ = &problem;
  size_ = problem.variables();
  planes_.clear();
  entries_.clear();
  active_.clear();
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
    Plane& plane = planes_.emplace_back(-kUnlimited, 0, 0, static_cast<int>(entries_.size()));
    for (const Problem::Term& term : problem.terms_of(row)) {
      const Problem::Block& block = problem.blocks[term.block];
      add_entries(block.first, &problem.coefficients[term.first], block.region->size);
    }
    normalise(plane);
    if (!row.constant) plane.tolerance = kFlatTolerance * row.scale / plane.length;
  }
}

void NearestPoint::add_entries(int first_index, const double* values, int count) {
  for (int k = 0; k < count; ++k) {
    if (values[k] != 0) entries_.push_back({first_index + k, values[k]});
  }
}

void NearestPoint::normalise(Plane& plane) {
  plane.end = static_cast<int>(entries_.size());
  double square = 0;
  for (int k = plane.first; k < plane.end; ++k) square += entries_[k].value * entries_[k].value;
  plane.length = std::sqrt(square);
  for (int k = plane.first; k < plane.end; ++k) entries_[k].value /= plane.length;
}

void NearestPoint::cut_towards(int block, const double* direction) {
  const Region& region = *problem_->blocks[block].region;
  Plane& plane = planes_.emplace_back(0, tolerance_of(region, 0) / 2, 0, static_cast<int>(entries_.size()));
  add_entries(problem_->blocks[block].first, direction, region.size);
  normalise(plane);
  for (int k = plane.first; k < plane.end; ++k) entries_[k].value *= -1;
  plane.floor = -region.support(direction) / plane.length;
}

int NearestPoint::most_violated() {
  problem_->charge(entries_.size() + 4 * planes_.size());
  int worst = -1;
  double largest = 0;
  for (int plane = 0; plane < static_cast<int>(planes_.size()); ++plane) {
    if (planes_[plane].active) continue;
    const double missing = shortfall(planes_[plane]);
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
    if (at.region->separate(&point_[at.first], across_.data(), offset) <=
        2 * tolerance_of(*at.region, problem_->roughness))
      continue;
    cut_towards(block, across_.data());
    cut = true;
  }
  return cut;
}

/// normal = active normals · blend + across, with `across` square to them. Returns the length of `across`.
double NearestPoint::split(int plane) {
  const int count = static_cast<int>(active_.size());
  problem_->charge((2 * active_.size() + 4) * size_);
  const Plane& at = planes_[plane];
  std::fill_n(across_.begin(), size_, 0.0);
  for (int k = at.first; k < at.end; ++k) across_[entries_[k].index] = entries_[k].value;
  std::fill_n(along_.begin(), count, 0.0);
  double length = 1;
  for (int pass = 0; pass < 2 && count > 0; ++pass) {
    for (int column = 0; column < count; ++column) {
      const double* unit = basis(column);
      const double part = pass == 0 ? along(at, unit) : dot(unit, across_.data(), size_);
      if (part == 0) continue;
      along_[column] += part;
      for (int k = 0; k < size_; ++k) across_[k] -= part * unit[k];
    }
    length = std::sqrt(dot(across_.data(), across_.data(), size_));
    if (length > 0.3) break;  // Little cancelled, so one pass was accurate.
  }
  std::copy_n(along_.begin(), count, blend_.begin());
  back_substitute(blend_);
  return count == size_ || length < 1e-13 ? 0 : length;
}

void NearestPoint::back_substitute(std::vector<double>& values) {
  for (int column = static_cast<int>(active_.size()) - 1; column >= 0; --column) {
    if (values[column] == 0) continue;
    const double value = values[column] /= triangle(column, column);
    const double* above = &triangle(0, column);
    for (int row = 0; row < column; ++row) values[row] -= above[row] * value;
  }
}

/// Moves to the nearest point on the active planes, letting go of those that would hold it back.
void NearestPoint::resume(std::span<const double> start) {
  while (true) {  // Each pass but the last drops a plane.
    const int count = static_cast<int>(active_.size());
    for (int k = 0; k < count; ++k) {
      const Plane& plane = planes_[active_[k]];
      along_[k] = (plane.floor - along(plane, start.data()) - dot(&triangle(0, k), along_.data(), k)) /
                  triangle(k, k);
    }
    duals_.assign(along_.begin(), along_.begin() + count);
    back_substitute(duals_);
    const auto least = std::ranges::min_element(duals_);
    if (least == duals_.end() || *least >= 0) break;
    deactivate(static_cast<int>(least - duals_.begin()));
  }
  for (int column = 0; column < static_cast<int>(active_.size()); ++column) {
    for (int k = 0; k < size_; ++k) point_[k] += along_[column] * basis(column)[k];
  }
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
    const double missing = std::max(0.0, shortfall(planes_[plane]));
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

NearestPoint::Outcome NearestPoint::solve(std::span<const double> start, std::span<const double> floors,
                                          bool warm) {
  point_.assign(start.begin(), start.end());
  // Planes that are nearly parallel would magnify rounding.
  for (int k = 0; warm && k < static_cast<int>(active_.size()); ++k) warm = std::abs(triangle(k, k)) > 1e-3;
  if (!warm) {
    active_.clear();
    for (Plane& plane : planes_) plane.active = false;
  }
  for (int k = 0; k < problem_->row_count(); ++k) {
    const Problem::Row& row = problem_->rows[k];
    if (!row.constant) planes_[k].floor = (floors[k] - row.offset) / planes_[k].length;
  }
  resume(start);
  const std::size_t most_planes =
      problem_->rows.size() + static_cast<std::size_t>(kMaxCutsPerVariable) * size_;
  for (int left = 200 + 100 * size_ + 4 * problem_->row_count();
       left > 0 && planes_.size() <= most_planes && !problem_->is_spent(); --left) {
    if (size_ > 16) check_interruption();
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
