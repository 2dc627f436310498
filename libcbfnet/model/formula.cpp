#include "model/formula.hpp"

#include <cassert>
#include <utility>

namespace cbfnet::detail {

[[gnu::flatten]] void Formula::evaluate(const Vector& at, Vector& found) const {
  assert(std::cmp_equal(at.size(), arguments));
  thread_local std::vector<double> storage;
  storage.resize(std::max(storage.size(), arguments + operations.size()));
  double* const values = storage.data();
  double* next = std::copy_n(at.data(), arguments, values);
  for (const auto& [op, first, second, number] : operations) {
    // Most operations are these two, and a test is quicker than the jump of a switch.
    const double a = values[first];
    const double b = values[second];
    *next++ = op == Op::multiply ? a * b : op == Op::add ? a + b : result_of(op, a, b, number);
  }
  found.resize(std::ssize(results));
  for (Eigen::Index k = 0; k < found.size(); ++k) found[k] = values[results[k]];
}

}  // namespace cbfnet::detail
