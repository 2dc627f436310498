#include "sim/campaign/campaign.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "node/core.hpp"
#include "sim/launcher/run.hpp"
#include "sim/scoring/score.hpp"

namespace cbfnet::detail {
namespace {

/// Stands between the network and a robot, and sees whether an old message changes what the robot holds of
/// the present step.
class StaleWatch final : public Participant {
 public:
  void watch(SimulatedRobot& robot) { robot_ = &robot; }
  void exchange(int exchange, double clock_s, Outbox& outbox) override {
    robot_->exchange(exchange, clock_s, outbox);
  }

  void receive(RobotIndex sender, std::string_view bytes, double clock_s) override {
    const bool old =
        read_message(bytes, message_) == Reading::good && message_.stamp.step < robot_->node().view().step;
    const auto before = old ? present(sender) : Present();
    robot_->receive(sender, bytes, clock_s);
    if (old && present(sender) != before) fooled_by = sender;
  }

  std::optional<RobotIndex> fooled_by;

 private:
  using Present = std::tuple<std::size_t, std::size_t, bool>;
  [[nodiscard]] Present present(RobotIndex sender) const {
    const NodeCore& node = robot_->node();
    const Peer* peer = node.view().peers.find(sender);
    return {node.filter().claims().size(), node.filter().negotiation().pool().entries().size(),
            peer != nullptr && peer->known == Peer::Known::described && node.view().age(*peer) == 0};
  }

  SimulatedRobot* robot_{};
  Message message_;
};

bool is_admissible(const Model& model, const Vector& input) {
  const Model::Traits& traits = model.traits();
  return traits.input_set.contains(input.head(traits.input_set.size()), 1e-9 * traits.agility.most) &&
         (input.tail(traits.steering_limits.size()).cwiseAbs().array() <= traits.steering_limits.array())
             .all();
}

}  // namespace

bool Trial::passed() const { return std::ranges::all_of(broken, &std::string::empty); }

Trial run_trial(const Scenario& scenario) {
  const auto mission = std::make_shared<const Mission>(scenario);
  const FleetSettings& settings = *mission->settings;
  Trial trial;
  Scorer scorer(mission);
  std::vector<StaleWatch> watches(settings.size());
  Step step = 0;
  const auto note = [&](Invariant invariant, std::string_view what) {
    std::string& first = trial.broken.at(static_cast<std::size_t>(invariant));
    if (first.empty())
      first = fmt::format("at {:g} s, {}", static_cast<double>(step) * settings.step_s, what);
  };
  const auto tap = [&](SimulatedRobot& robot, RobotIndex index, Step now) -> Participant* {
    robot.begin(now);
    watches[index].watch(robot);
    return &watches[index];
  };
  const auto observer = [&](std::span<const StepRecord> records) {
    scorer.add(records);
    trial.summary = scorer.summary();
    trial.has_corpse = false;
    if (trial.summary.overcommitted > 0) note(Invariant::shares, "a constraint's shares sum to more than b");
    if (trial.summary.violations > 0) note(Invariant::clearance, "two bodies touch");
    for (const StepRecord& record : records) {
      const std::string& id = settings.fleet.robots[record.robot].id;
      const Model& model = settings.model(record.robot);
      trial.has_corpse = trial.has_corpse || record.mode == StepRecord::Mode::killed;
      if (record.step != step || record.input.size() != model.input_size() || !record.input.allFinite()) {
        note(Invariant::command, id + " has no command");
      } else if (!is_admissible(model, record.input)) {
        note(Invariant::admissible, "the input of " + id + " is outside its set");
      }
      if (const auto sender = watches[record.robot].fooled_by) {
        note(Invariant::freshness,
             fmt::format("{} acts on an old message of {}", id, settings.fleet.robots[*sender].id));
      }
    }
    ++step;
    return true;
  };
  try {
    run_in_process(mission, observer, 1, tap);
  } catch (const MachineFailure& failure) {
    note(Invariant::command, failure.what());
  }
  return trial;
}

}  // namespace cbfnet::detail
