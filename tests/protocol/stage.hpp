#pragma once

#include <algorithm>
#include <functional>
#include <set>

#include "node/roster_keeper.hpp"
#include "simulation/timeline.hpp"
#include "tests/support/fleets.hpp"

namespace cbfnet::test {

/// A message on its way. Times are the stage's.
struct Packet {
  RobotIndex from{}, to{};
  double sent_s{}, due_s{};
  std::string bytes;
};

/// The result holds views into `bytes`.
inline detail::Message parsed(std::string_view bytes) {
  detail::Message message;
  if (read_message(bytes, message) != detail::Reading::good) throw std::logic_error("an unreadable message");
  return message;
}

/// The same message with some fields changed.
inline std::string edited(std::string_view bytes, const std::function<void(detail::Message&)>& edit) {
  detail::Message message = parsed(bytes);
  edit(message);
  std::vector<RobotIndex> queries(message.queries.size());
  message.queries.copy_to(queries.data());
  std::string result;
  detail::Writer writer(result);
  writer.stamp(message.stamp);
  writer.link(message.link, message.stamp.sent_s);
  writer.announcement(message.announcement);
  writer.offer(message.offer);
  writer.queries(queries);
  if (message.claim) writer.claim(*message.claim);
  for (const detail::Claim& claim : message.relayed) writer.relayed(claim);
  for (const detail::Epoch& epoch : message.epochs) writer.epoch(epoch);
  if (message.transfer) writer.transfer(*message.transfer);
  writer.transferred(message.transferred);
  writer.known_life(message.known_life);
  if (message.hello) writer.hello(*message.hello);
  writer.roster(message.roster);
  return result;
}

/// Real nodes, each on a clock of its own, and a network that the test directs. Unless it is told otherwise,
/// a message arrives at once, and so is used from the next step. A robot's rate must divide the fleet's.
class Stage {
 public:
  struct Robot {
    Node node;
    Vector state, nominal;
    double epoch_s{};
    double drift{};  ///< Its clock gains this part.
    bool running = true;
    bool measured = true;
    std::optional<Point> goal;  ///< In place of the nominal input.
    bool stepped{};             ///< In the stage's last step.
    Decision decision;
    std::optional<double> time_lead_s = 0;  ///< Of the `fleet_time` that it is given, over the stage's.
  };
  /// Sees each packet as it is sent. It may change, delay, lose or add to the one packet in the list.
  using Network = std::function<void(std::vector<Packet>&)>;

  Stage(const Fleet& fleet, const std::vector<Vector>& states, NodeOptions options = {.founder = true},
        bool has_disks = false)
      : settings(std::make_shared<detail::FleetSettings>(only_filtering(fleet))),
        options_(std::move(options)),
        disks_(has_disks ? states.size() : 0) {
    for (RobotIndex robot = 0; robot < states.size(); ++robot) {
      const Vector zero = Vector::Zero(settings->model(robot).input_size());
      robots.push_back({new_life(robot), states[robot], zero, 1000.25 * robot - 700});
      robots.back().decision.input = zero;
    }
  }
  /// Robots at rest at their starts.
  explicit Stage(const Fleet& fleet) : Stage(fleet, inbound_states(fleet, 0)) {}

  Robot& operator[](RobotIndex robot) { return robots[robot]; }
  const Robot& operator[](RobotIndex robot) const { return robots[robot]; }

  /// One step of the fleet's rate: the bodies move, what is due arrives, and the robots decide and write.
  void step() {
    for (RobotIndex robot = 0; moving && steps_ > start_ && robot < robots.size(); ++robot) {
      if (robots[robot].running)
        settings->drives[robot].model->advance(robots[robot].state, robots[robot].decision.input,
                                               settings->step_s);
    }
    now_s = static_cast<double>(steps_) * settings->step_s;
    for (const Packet& packet : remove([&](const Packet& p) { return p.due_s <= now_s && !is_held(p); }))
      arrive(packet, packet.due_s);
    for (RobotIndex robot = 0; robot < robots.size(); ++robot) decide(robot);
    ++steps_;
  }
  void run(double seconds) {
    for (Step count = settings->steps(seconds); count > 0; --count) step();
  }
  /// Returns false if the time runs out first.
  [[nodiscard]] bool run_until(const std::function<bool()>& done, double seconds = 5) {
    for (Step count = settings->steps(seconds); count > 0; --count) {
      step();
      if (done()) return true;
    }
    return false;
  }
  /// Founders shake hands on the states that they will start from. The next step is their first real one.
  void rehearse(double seconds = 0.5) {
    start_ = steps_ + settings->steps(seconds);
    run(seconds);
  }
  /// That robot's roster, as the operator would change it.
  detail::RosterPtr roster_after(RobotIndex robot, const std::vector<std::string>& added,
                                 const std::vector<std::string>& removed) {
    detail::Roster roster = robots[robot].node.keeper().roster();
    roster.version = ++rosters_;
    for (const std::string& id : added) roster.add(settings->fleet.robots[settings->fleet.index_of(id)]);
    for (const std::string& id : removed) roster.remove(settings->fleet.robots[settings->fleet.index_of(id)]);
    return std::make_shared<const detail::Roster>(std::move(roster));
  }
  /// As `cbfnet place` does, with the robot's true position.
  void place(RobotIndex robot, RobotIndex told) {
    detail::Roster roster = robots[told].node.keeper().roster();
    roster.version += ++rosters_ * 1000;
    roster.place(settings->fleet.robots[robot],
                 settings->model(robot).motion(robots[robot].state).position());
    tell(told, std::make_shared<const detail::Roster>(std::move(roster)));
  }
  void tell(RobotIndex robot, const detail::RosterPtr& roster) {
    if (const std::string why = robots[robot].node.keeper().take(roster); !why.empty())
      throw std::logic_error(why);
  }
  /// The robot forgets all that it has not stored, and its clock starts anew.
  void restart(RobotIndex robot) {
    options_.founder = false;
    robots[robot].node = new_life(robot);
    robots[robot].epoch_s = -now_s;
  }

  // Of one direction of one link.

  /// Messages wait until they are delivered, dropped or released.
  void hold(RobotIndex from, RobotIndex to) { held_.emplace(from, to); }
  /// Messages are lost until the link is released.
  void cut(RobotIndex from, RobotIndex to) {
    cut_.emplace(from, to);
    drop(from, to);
  }
  void release(RobotIndex from, RobotIndex to) {
    deliver(from, to);
    held_.erase({from, to});
    cut_.erase({from, to});
  }
  void deliver(RobotIndex from, RobotIndex to) {
    for (const Packet& packet : drop(from, to)) deliver(packet);
  }
  void deliver(const Packet& packet) { arrive(packet, now_s); }
  /// Returns what was on its way.
  std::vector<Packet> drop(RobotIndex from, RobotIndex to) {
    return remove([&](const Packet& packet) { return packet.from == from && packet.to == to; });
  }
  void duplicate(RobotIndex from, RobotIndex to) {
    for (const Packet& packet : drop(from, to)) flying_.insert(flying_.end(), 2, packet);
  }
  /// Runs until a message is on its way.
  void await(RobotIndex from, RobotIndex to) {
    const auto on_link = [&](const Packet& packet) { return packet.from == from && packet.to == to; };
    if (!run_until([&] { return std::ranges::any_of(flying_, on_link); }))
      throw std::logic_error("no message was sent");
  }
  /// Takes the next message off the network.
  Packet intercept(RobotIndex from, RobotIndex to) {
    await(from, to);
    return drop(from, to).back();
  }

  [[nodiscard]] const detail::View& view(RobotIndex robot) const { return robots[robot].node.core().view(); }
  /// What `robot` knows of `other`.
  [[nodiscard]] const detail::Peer& peer(RobotIndex robot, RobotIndex other) const {
    const detail::Peer* found = view(robot).peers.find(other);
    if (found == nullptr) throw std::logic_error("no such peer");
    return *found;
  }
  [[nodiscard]] const detail::Membership& membership(RobotIndex robot) const {
    return *robots[robot].node.core().membership();
  }
  /// The claim of `other` that `robot` holds.
  [[nodiscard]] const detail::Claim& claim(RobotIndex robot, RobotIndex other) const {
    const detail::Claim* found = membership(robot).claims().find(other);
    if (found == nullptr) throw std::logic_error("no such claim");
    return *found;
  }
  [[nodiscard]] const Rejections& rejections(RobotIndex robot) const {
    return robots[robot].node.rejections();
  }
  [[nodiscard]] bool brakes(RobotIndex robot) const {
    return robots[robot].decision.status == Status::braking;
  }
  [[nodiscard]] bool says(RobotIndex robot, std::string_view words) const {
    return robots[robot].decision.reason.find(words) != std::string::npos;
  }
  /// The robot's row of a constraint in its last step; null if it had none.
  [[nodiscard]] const detail::HeldShare* row(RobotIndex robot, detail::Key key) const {
    const auto& held = robots[robot].node.core().held();
    const auto found = std::ranges::find(held, key, &detail::HeldShare::key);
    return found == held.end() ? nullptr : &*found;
  }
  [[nodiscard]] std::vector<Vector> states() const {
    std::vector<Vector> all;
    for (const Robot& robot : robots) all.push_back(robot.state);
    return all;
  }
  [[nodiscard]] double clock(RobotIndex robot, double time_s) const {
    return robots[robot].epoch_s + (1 + robots[robot].drift) * time_s;
  }

  detail::SettingsPtr settings;
  std::vector<Robot> robots;
  Network network;
  bool moving = true;
  double now_s{};  ///< Of the last step.

 private:
  Node new_life(RobotIndex robot) {
    options_.incarnation = ++lives_;
    return {settings, robot, disks_.empty() ? options_ : disks_[robot].attached_to(options_)};
  }

  [[nodiscard]] bool is_held(const Packet& packet) const { return held_.contains({packet.from, packet.to}); }

  /// In the order of arrival.
  std::vector<Packet> remove(const std::function<bool(const Packet&)>& chosen) {
    std::vector<Packet> removed;
    std::vector<Packet> kept;
    for (Packet& packet : flying_) (chosen(packet) ? removed : kept).push_back(std::move(packet));
    flying_ = std::move(kept);
    std::ranges::stable_sort(removed, {}, &Packet::due_s);
    return removed;
  }

  void arrive(const Packet& packet, double time_s) {
    Robot& robot = robots[packet.to];
    if (robot.running) robot.node.receive(clock(packet.to, time_s), packet.bytes, packet.from);
  }

  void decide(RobotIndex index) {
    Robot& robot = robots[index];
    robot.stepped = robot.running && steps_ % settings->steps(settings->own_step_s[index]) == 0;
    if (!robot.stepped) return;
    const double measured_s = static_cast<double>(std::max(steps_, start_)) * settings->step_s;
    const StepTime time(clock(index, now_s), clock(index, measured_s));
    const Vector state = robot.measured ? robot.state : Vector();
    StepOptions options;
    if (robot.time_lead_s) options.fleet_time = measured_s + *robot.time_lead_s;
    robot.decision = robot.goal ? robot.node.steer(time, state, *robot.goal, {}, options)
                                : robot.node.step(time, state, robot.nominal, {}, options);
    for (const auto& [to, bytes] : robot.node.outgoing()) {
      if (cut_.contains({index, to})) continue;
      std::vector<Packet> packets{{index, to, now_s, now_s, std::string(bytes)}};
      if (network) network(packets);
      std::ranges::move(packets, std::back_inserter(flying_));
    }
  }

  NodeOptions options_;
  std::vector<detail::SimulatedDisk> disks_;
  std::uint64_t lives_{}, rosters_{};
  Step steps_{};
  Step start_{};
  std::vector<Packet> flying_;
  std::set<std::pair<RobotIndex, RobotIndex>> held_, cut_;
};

}  // namespace cbfnet::test
