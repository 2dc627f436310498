// One robot of a fleet of two, with dynamics of its own. Run it twice at once:
//   own_loop a tcp://127.0.0.1:7101 tcp://127.0.0.1:7102
//   own_loop b tcp://127.0.0.1:7101 tcp://127.0.0.1:7102

#include <unistd.h>

#include <cbfnet/cbfnet.hpp>
#include <iostream>

namespace {

using cbfnet::Vector;

/// Two drive rails at 45° to the axes, each limited to 0.7 m/s. The state is the position.
class Gantry final : public cbfnet::Model {
 public:
  Gantry()
      : Model({.name = "gantry",
               .dimension = 2,
               .order = 1,
               .state_size = 2,
               .input_set = cbfnet::InputSet::box(Vector::Constant(2, -0.7), Vector::Constant(2, 0.7)),
               .agility = {.sure = 0.7, .most = 1}}) {}

  [[nodiscard]] cbfnet::Motion motion(const Vector& state) const override {
    cbfnet::Motion now;
    now.derivative[0].head<2>() = state;
    now.gain.setZero(3, 2);
    now.gain.topRows<2>() = rails();
    return now;
  }
  void advance(Vector& state, const Vector& input, double seconds) const override {
    state += seconds * rails() * Eigen::Vector2d(input);
  }

  static Eigen::Matrix2d rails() { return Eigen::Matrix2d{{1, -1}, {1, 1}} / std::sqrt(2.0); }
};

int drive(const std::string& id, const std::string& first_address, const std::string& second_address) {
  const auto model = std::make_shared<Gantry>();
  const cbfnet::Fleet fleet{{{"a", model, 0.2, {-0.7, 0.1, 0}, 1, first_address},
                             {"b", model, 0.2, {0.7, -0.1, 0}, 1, second_address}}};
  Vector state = fleet.robots[fleet.index_of(id)].start.head<2>();
  const Eigen::Vector2d goal(-state[0], state[1]);
  bool gave_way = false;

  // This body begins afresh in each run. A real robot keeps its state, and so leaves `state_dir` out.
  const auto state_dir = std::filesystem::temp_directory_path() / ("own_loop-" + std::to_string(::getpid()));
  cbfnet::Member member(fleet, id, {.state_dir = state_dir});
  Vector input = Vector::Zero(2);
  // It stays on for a while at its goal: a robot that hears no peer soon stops.
  for (int step = 0, at_goal = 0; step < 3000 && at_goal < 150; ++step) {
    const Vector nominal = 2 * Gantry::rails().transpose() * (goal - state);
    const cbfnet::Decision& decision = member.step(state, nominal);  // Returns at the end of the step.
    model->advance(state, input, 1 / fleet.rate);                    // Meanwhile the hardware has moved.
    input = decision.input;
    gave_way = gave_way || decision.status == cbfnet::Status::filtered;
    at_goal += (goal - state).norm() < 0.05 ? 1 : 0;
  }
  member.close();
  std::filesystem::remove_all(state_dir);
  std::cout << id << " ended " << (goal - state).norm() << " m from its goal.\n";
  return gave_way && (goal - state).norm() < 0.05 ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 4) throw cbfnet::BadInput("usage: own_loop a|b ADDRESS_OF_A ADDRESS_OF_B");
    return drive(argv[1], argv[2], argv[3]);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
