// A user's program, for building with any flags. It prints a digest of the library's answers, which must not
// depend on them, and so does no arithmetic of its own on what it gives the library.

#include <bit>
#include <cbfnet/cbfnet.hpp>
#include <cstring>
#include <iostream>

#if defined(__AVX__) && !defined(EIGEN_DONT_VECTORIZE) && !defined(CBFNET_EIGEN_SETUP)
static_assert(EIGEN_MAX_ALIGN_BYTES >= 32, "cbfnet must leave Eigen as the user's other libraries have it");
#endif

namespace {

std::uint64_t digest = 0;

void note(const Eigen::VectorXd& numbers) {
  for (const double number : numbers) digest = digest * 1099511628211U + std::bit_cast<std::uint64_t>(number);
}

/// Gives the linker this program's own copies of templates that the library uses too.
bool own_algebra_works(const Eigen::VectorXd& state) {
  const Eigen::MatrixXd square =
      state * state.transpose() + Eigen::MatrixXd::Identity(state.size(), state.size());
  const Eigen::Vector3d point = state.head<3>();
  return ((square * state) - state * (state.squaredNorm() + 1)).norm() < 1e-9 &&
         std::isfinite(point.dot(point.normalized()));
}

/// Each side resizes and frees what the other has made.
bool vectors_cross_both_ways(const cbfnet::Model& model) {
  Eigen::VectorXd state = model.state_at({1, 2, 3}, {0.5, 0, 0}, 0);
  Eigen::VectorXd input = Eigen::VectorXd::Zero(40);
  model.brake(state, 0.1, input);
  note(input);
  state.conservativeResize(64);
  state.tail(58).setOnes();
  return input.size() == 3 && own_algebra_works(state);
}

bool a_fleet_crosses_and_sees_a_nan(const cbfnet::ModelPtr& model) {
  const std::vector<cbfnet::Point> places{{2, 0.1, 1}, {-1, 1.7, 1.2}, {-1, -1.6, 0.9}};
  const cbfnet::Fleet fleet{
      {{"a", model, 0.3, places[0]}, {"b", model, 0.3, places[1]}, {"c", model, 0.3, places[2]}}};
  const std::vector<cbfnet::Point> goals{{-2, 0, 1}, {1, -1.7, 1}, {1, 1.6, 1}};
  std::vector<Eigen::VectorXd> states;
  states.reserve(places.size());
  for (const cbfnet::Point& place : places) states.push_back(model->state_at(place, {0, 0, 0}, 0));
  cbfnet::SimulatedFleet filters(fleet);
  bool filtered = false;
  for (int step = 0; step < 150; ++step) {
    const std::vector<cbfnet::Decision> decisions = filters.steer(states, goals);
    for (std::size_t k = 0; k < states.size(); ++k) {
      model->advance(states[k], decisions[k].input, 0.02);
      note(decisions[k].input);
      filtered = filtered || decisions[k].status == cbfnet::Status::filtered;
    }
  }
  const std::uint64_t nan = 0x7FF8'0000'0000'0000;
  std::vector<Eigen::VectorXd> nominals(3, Eigen::VectorXd::Zero(3));
  std::memcpy(nominals[0].data(), &nan, sizeof nan);
  return filtered && filters.step(states, nominals)[0].reason == "the nominal input is not a number";
}

}  // namespace

int main() {
  const cbfnet::ModelPtr model = cbfnet::double_integrator(3, 1.0);
  if (!vectors_cross_both_ways(*model) || !a_fleet_crosses_and_sees_a_nan(model)) return 1;
  std::cout << std::hex << digest << '\n';
  return 0;
}
