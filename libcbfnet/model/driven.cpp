#include "model/driven.hpp"

#include <algorithm>

#include "model/body.hpp"

namespace cbfnet::detail {
namespace {

Model::Traits renamed(Model::Traits traits, std::string name, InputSet inputs) {
  traits.name = std::move(name);
  traits.input_set = std::move(inputs);
  return traits;
}

}  // namespace

DrivenModel::DrivenModel(std::string name, ModelPtr planned, InputSet commands, const Layout& layout,
                         Limits limits)
    : StockModel(renamed(planned->traits(), std::move(name), std::move(commands)), layout, std::move(limits)),
      planned_(std::move(planned)) {}

void DrivenModel::respond(Vector& state, const Rates& command, double lag_s, double seconds) const {
  if (!(seconds > 0)) return;
  const int parts = parts_of(seconds, kLongestPartS);
  const double part_s = seconds / parts;
  const double closed = lag_s > 0 ? -std::expm1(-part_s / lag_s) : 1;
  for (int part = 0; part < parts; ++part) {
    const Rates rates = state.tail(command.size());
    roll(state, rates + limited(closed * (command - rates), part_s), part_s);
  }
}

Motion DrivenModel::motion(const Vector& state) const {
  Motion result = planned_->motion(state);
  result.derivative[2].setZero();
  result.gain.setZero();
  result.turn_gain = {};
  return result;
}

void DrivenModel::follow(const Vector& state, const Point& wanted, double seconds, Vector& input) const {
  planned_->follow(state, wanted, seconds, input);
  Vector next = state;
  planned_->advance(next, input, seconds);
  input = next.tail(input_size());
  make_admissible(*this, input);
}

}  // namespace cbfnet::detail
