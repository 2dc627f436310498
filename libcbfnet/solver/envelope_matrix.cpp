#include "solver/envelope_matrix.hpp"

#include <algorithm>
#include <array>

#include "solver/interruption.hpp"

namespace cbfnet::detail {
namespace {

/// Four sums, so that an addition need not wait for the one before.
inline double dot_between(const double* a, const double* b, int begin, int end) {
  std::array<double, 4> sums{};
  for (; begin + 4 <= end; begin += 4) {
    for (int k = 0; k < 4; ++k) sums[k] += a[begin + k] * b[begin + k];
  }
  double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (; begin < end; ++begin) sum += a[begin] * b[begin];
  return sum;
}

}  // namespace

bool EnvelopeMatrix::reshape(std::span<const int> first_columns) {
  first_.assign(first_columns.begin(), first_columns.end());
  starts_.clear();
  std::size_t size = 0;
  double work = 0;
  for (int i = 0; i < std::ssize(first_); ++i) {
    const int width = i + 1 - first_[i];
    starts_.push_back(size - first_[i]);
    size += width;
    work += 0.5 * width * width;
  }
  if (work > 1e9) return false;
  values_.resize(size);
  return true;
}

void EnvelopeMatrix::set_zero() { std::ranges::fill(values_, 0.0); }

void EnvelopeMatrix::factorise() {
  for (int i = 0; i < std::ssize(first_); ++i) {
    if (i % 64 == 63) check_interruption();
    double* own = row(i);
    for (int j = first_[i] + 1; j < i; ++j)
      own[j] -= dot_between(own, row(j), std::max(first_[i], first_[j]), j);
    double pivot = own[i];
    for (int j = first_[i]; j < i; ++j) {
      const double scaled = own[j] * row(j)[j];
      pivot -= scaled * own[j];
      own[j] = scaled;
    }
    own[i] = pivot > 1e-15 * own[i] ? 1 / pivot : 0;
  }
}

void EnvelopeMatrix::solve(std::span<double> vector) {
  const int size = static_cast<int>(first_.size());
  for (int i = 0; i < size; ++i) vector[i] -= dot_between(row(i), vector.data(), first_[i], i);
  for (int i = 0; i < size; ++i) vector[i] *= row(i)[i];
  for (int i = size - 1; i > 0; --i) {
    const double* own = row(i);
    const double known = vector[i];
    for (int j = first_[i]; j < i; ++j) vector[j] -= own[j] * known;
  }
}

}  // namespace cbfnet::detail
