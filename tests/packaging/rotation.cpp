// Arithmetic that GCC 12 fuses in spite of -ffp-contract=off. A test reads its machine code.

/// Turns each point of the plane by its own cosine and sine.
void turn(const double* __restrict by, const double* __restrict points, double* __restrict turned,
          long count) {
  for (long k = 0; k < 2 * count; k += 2) {
    turned[k] = by[k] * points[k] - by[k + 1] * points[k + 1];
    turned[k + 1] = by[k] * points[k + 1] + by[k + 1] * points[k];
  }
}
