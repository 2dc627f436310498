#include "allocation/local_filter.hpp"

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {

void LocalFilter::begin(const Shape& shape, const double* nominal) {
  shape_ = &shape;
  scratch_.resize(shape.size());
  shape.point_to_region(nominal, scratch_.data());
  problem_.clear();
  problem_.add_block(shape.region, scratch_.data());
  witness_.clear();
}

void LocalFilter::add(double share, const double* g) {
  shape_->direction_to_region(g, scratch_.data());
  problem_.add_row(share + dot(g, shape_->center.data(), shape_->size()));
  problem_.add_term(0, scratch_.data());
}

bool LocalFilter::input(double* u) {
  const auto is_number = [](const Problem::Row& row) { return std::isfinite(row.scale); };
  if (!std::ranges::all_of(problem_.rows, is_number) || !witness_.update(problem_, 0)) return false;
  shape_->point_from_region(witness_.point().data(), u);
  return true;
}

bool LocalFilter::changed() const {
  for (int row = 0; row < problem_.row_count(); ++row) {
    if (witness_.tight(problem_, row, 0)) return true;
  }
  return false;
}

double LocalFilter::margin(double* u) {
  if (problem_.rows.empty()) return kUnlimited;
  // Most often the row with the lowest ceiling decides alone.
  const auto ceiling = [](const Problem::Row& row) { return row.offset + row.rise; };
  const Problem::Row& weakest = *std::ranges::min_element(problem_.rows, {}, ceiling);
  solution_.point.assign(shape_->region.size, 0.0);
  if (!weakest.constant) {
    shape_->region.support_point(&problem_.coefficients[problem_.terms[weakest.first_term].first],
                                 solution_.point.data());
  }
  solution_.worst = ceiling(weakest);
  if (!(problem_.least_value(solution_.point.data()) >= solution_.worst - 1e-14 * weakest.scale) &&
      !leximin(problem_, kUnlimited, Depth::worst_row, solution_)) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  if (u != nullptr) shape_->point_from_region(solution_.point.data(), u);
  return solution_.worst;
}

}  // namespace cbfnet::detail
