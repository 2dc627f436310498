#pragma once

#include "model/stock.hpp"

namespace cbfnet::detail {

/// Its state is its position and each derivative below its order, and its input is the next derivative.
class IntegratorChain : public StockModel {
 public:
  /// The input's norm is at most `agility.most`.
  IntegratorChain(std::string name, int dimension, int order, const Agility& agility, double drift_rate = 0,
                  Limits limits = {});

  [[nodiscard]] Vector state_of(const Motion& motion) const;

  [[nodiscard]] Motion motion(const Vector& state) const final;
  void advance(Vector& state, const Vector& input, double seconds) const final;
  void brake(const Vector& state, double seconds, Vector& input) const final;
};

}  // namespace cbfnet::detail
