#include "fleet/custom_barrier.hpp"

#include <fmt/core.h>

#include <Eigen/LU>

#include "fleet/recorded_barrier.hpp"
#include "fleet/roster.hpp"
#include "model/driven.hpp"

namespace cbfnet::detail {
namespace {

/// One whose author wrote `Barrier::form`.
class HandWrittenBarrier final : public CustomBarrier {
 public:
  HandWrittenBarrier(Barrier barrier, const std::vector<int>& orders, int dimension)
      : barrier_(std::move(barrier)) {
    for (const int order : orders) {
      add_member(order, dimension, order, false);
      carriers_.back() = order == std::ranges::min(orders);
    }
  }

  Form form(const Vector& x, Members members, std::span<InputRow> g) const override {
    std::vector<Vector> given(members.size());
    const double b = barrier_.form(motions_at(x, members), given);
    std::ranges::fill(g, InputRow{});
    for (std::size_t k = 0; k < members.size(); ++k) {
      if (given[k].size() != members[k]->gain.cols() || !given[k].allFinite()) return {std::nan("")};
      std::ranges::copy(given[k], g[k].begin());
    }
    return {b};
  }

  void slopes(const Vector& x, Members members, Vector& found) const override {
    constexpr double kNudge = 1e-6;
    std::vector<InputRow> g(members.size());
    std::vector<InputRow> unused = g;
    const double b = form(x, members, g).b;
    found.resize(x.size());
    for (Eigen::Index k = 0; k < x.size(); ++k) {
      found[k] = (form(x + kNudge * Vector::Unit(x.size(), k), members, unused).b - b) / kNudge;
      const Coordinate& coordinate = coordinates_[k];
      if (!coordinate.is_driven || found[k] != 0) continue;
      // It may see the last derivative only through g = gainᵀ · slope.
      const Motion::Gain& gain = members[coordinate.member]->gain;
      Eigen::Matrix3d spread = gain.lazyProduct(gain.transpose());
      spread.diagonal().array() += 1e-9 * spread.trace() + 1e-90;
      const Point push = gain.lazyProduct(Eigen::Map<const Vector>(g[coordinate.member].data(), gain.cols()));
      found[k] = spread.inverse().row(coordinate.axis).dot(push);
    }
  }

  [[nodiscard]] double value(const Vector& x, Members members) const override {
    std::vector<Point> centres;
    for (const Motion& motion : motions_at(x, members)) centres.push_back(motion.position());
    return barrier_.value(centres);
  }

 private:
  [[nodiscard]] std::vector<Motion> motions_at(const Vector& x, Members members) const {
    std::vector<Motion> motions;
    for (const Motion* motion : members) motions.push_back(*motion);
    for (Eigen::Index k = 0; k < x.size(); ++k) coordinates_[k].in(motions[coordinates_[k].member]) = x[k];
    return motions;
  }

  Barrier barrier_;
};

/// A peer's outline tells nothing of that, but its announcements do.
bool input_turns(const Model& model) {
  const DrivenModel* driven = as_driven(model);
  const Model& planned = driven != nullptr ? driven->planned() : model;
  if (planned.input_size() > kMaxInputs) return false;  // A row has no room for its steering.
  return is_outline(model) ||
         planned.motion(planned.state_at(Point::Zero(), Point::UnitX(), 0)).turn_gain != InputRow{};
}

}  // namespace

void CustomBarrier::add_member(int order, int dimension, int highest_derivative, bool with_heading) {
  const std::size_t member = carriers_.size();
  carriers_.push_back(highest_derivative == order || with_heading);
  for (int k = 0; k <= highest_derivative; ++k) {
    for (int axis = 0; axis < dimension; ++axis)
      coordinates_.push_back({Coordinate::Kind::position, member, k, axis, k == order});
  }
  for (int k = 0; with_heading && k <= 1; ++k)
    coordinates_.push_back({Coordinate::Kind::heading, member, k, 0, k == 1});
}

bool CustomBarrier::reads_heading_of(std::size_t member) const {
  return std::ranges::any_of(coordinates_, [&](const Coordinate& coordinate) {
    return coordinate.kind == Coordinate::Kind::heading && coordinate.member == member;
  });
}

void CustomBarrier::read(Members members, Vector& x) const {
  x.resize(std::ssize(coordinates_));
  double* next = x.data();
  for (const Coordinate& coordinate : coordinates_) *next++ = coordinate.in(*members[coordinate.member]);
}

CustomBarrierPtr custom_barrier(const Fleet& fleet, const Barrier& barrier) try {
  if (barrier.kind != Barrier::Kind::custom) return nullptr;
  std::vector<int> orders;
  for (const RobotIndex robot : barrier.robots) orders.push_back(fleet.robots[robot].model->traits().order);
  CustomBarrierPtr recorded = recorded_barrier(barrier, orders, fleet.dimension());
  if (recorded == nullptr) return std::make_shared<HandWrittenBarrier>(barrier, orders, fleet.dimension());
  for (std::size_t member = 0; member < orders.size(); ++member) {
    const Fleet::Robot& robot = fleet.robots[barrier.robots[member]];
    if (!recorded->reads_heading_of(member) || input_turns(*robot.model)) continue;
    throw BadInput(
        fmt::format("it reads the heading of robot '{}', but no input of model '{}' sets a turn rate",
                    robot.id, robot.model->traits().name));
  }
  return recorded;
} catch (const BadInput& error) {
  throw BadInput(fmt::format("barrier '{}': {}", barrier.name, error.what()));
}

}  // namespace cbfnet::detail
