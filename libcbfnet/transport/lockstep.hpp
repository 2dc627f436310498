#pragma once

#include <map>
#include <set>
#include <tuple>

#include "simulation/fault_schedule.hpp"
#include "transport/mesh.hpp"

namespace cbfnet::detail {

/// Virtual time, kept by the robots among themselves. They meet in a Rendezvous, which tells each how many
/// messages to wait for. So a participant sees what it would on the simulated network. It may send only at
/// its own control steps, since they meet only after a step's first tick and those at which some robot has
/// one.
class Lockstep {
 public:
  struct Settings {
    std::vector<std::string> ids;  ///< Of all the robots, for messages.
    /// How long to wait for the others to start, and then for each tick.
    double start_patience_s = kUnlimited;
    double patience_s = kUnlimited;
    std::size_t radix = 16;  ///< The same on every robot.
    Log log{};
  };

  /// The mesh and the fault schedule must outlive the clock.
  Lockstep(Mesh& mesh, const FaultSchedule& schedule, Settings settings);

  /// Runs the ticks of a step, together with every robot that the fault schedule leaves running in it.
  /// Returns whether all of them gave `arrived`. Throws MachineFailure, naming who is missing, when patience
  /// runs out.
  bool run_step(Step step, Participant& participant, bool arrived);

  /// For robots that have died unforeseen, and so may have left any tick half done. Steps before
  /// `from_step` wait for nobody and send nothing; later ones go on without the `gone`. Every robot must be
  /// told the same before any begins `from_step`. A callback of the event loop may call it during a step.
  void regroup(Step from_step, std::vector<RobotIndex> gone);
  /// Between steps, after a peer's process was replaced: a message on the old connection would be lost.
  void reconnect();

 private:
  /// What has come in of one tick.
  struct Arrivals {
    std::map<RobotIndex, Token> tokens;
    std::set<RobotIndex> writers;
  };
  /// The tick at which a message is due, its arrival, its sender, and the tick at which it was sent.
  using Turn = std::tuple<Tick, double, RobotIndex, Tick>;

  [[nodiscard]] bool regrouping() const {
    return regroup_step_ > 0 && now_ < timeline_.first_tick(regroup_step_);
  }
  void list_members(Step step);
  void address_messages(Token& token);
  void meet(Token& token);
  void deliver(Participant& participant);
  void send(Envelope& envelope);
  bool accept(Envelope& envelope);
  [[nodiscard]] bool is_timely(const Envelope& envelope) const;
  void wait_for(const std::function<bool()>& has_come);
  void call_the_roll();
  [[nodiscard]] std::string unheard() const;
  [[noreturn]] void give_up(double patience_s) const;

  Mesh& mesh_;
  const FaultSchedule& schedule_;
  const Timeline& timeline_;
  Settings settings_;

  Tick now_{};
  Tick met_at_{};  ///< The tick of the last meeting that is over.
  bool started_{};
  Step regroup_step_{};
  std::vector<RobotIndex> gone_;
  std::vector<RobotIndex> members_;  ///< The robots that run in this step, in order.
  Rendezvous place_;
  Outbox outbox_;
  std::vector<Envelope> envelopes_;
  std::map<Tick, Arrivals> arrivals_;
  std::multimap<Turn, std::string> held_;
  std::size_t held_bytes_{};
  std::vector<Tick> called_at_;  ///< For each robot, the last tick at which it said that it was waiting.
};

}  // namespace cbfnet::detail
