#include "sim/campaign/campaign.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/campaign/claim_audit.hpp"
#include "sim/campaign/limit_audit.hpp"
#include "sim/campaign/stop_audit.hpp"
#include "sim/launcher/run.hpp"
#include "sim/scoring/score.hpp"

namespace cbfnet::detail {
namespace {

/// One link, as its recipient's watch knows it.
struct LinkLog {
  using Name = std::pair<std::uint64_t, std::uint64_t>;  ///< An announcement's incarnation and number.
  struct Sent {
    Name name;
    double expires_s{};  ///< In true time.
  };
  std::vector<Sent> sent;
  Name used;
};

/// Stands between the network and a robot. It reads what the robot sends, and checks what the robot uses
/// against what was sent to it.
class StaleWatch final : public Participant {
 public:
  StaleWatch(const Mission& mission, RobotIndex self, std::vector<StaleWatch>& all, ClaimAudit& claims,
             StepTimes* times)
      : mission_(mission),
        self_(self),
        all_(all),
        claims_(claims),
        times_(times),
        links_(mission.settings->size()) {}

  void watch(SimulatedRobot& robot) {
    robot_ = &robot;
    if (times_ != nullptr) robot.time_node(&spent_s_);
  }

  void tick(Tick tick, Outbox& outbox) override {
    robot_->tick(tick, outbox);
    const Timeline& timeline = mission_.schedule.timeline();
    if (!timeline.steps_at(self_, tick) || robot_->is_absent()) return;
    if (times_ != nullptr) times_->add(std::exchange(spent_s_, 0));
    const double now_s = timeline.time_of(tick);
    claims_.note(self_, robot_->node().core());
    const View& view = robot_->node().core().view();
    for (const auto& [to, bytes] : robot_->node().outgoing()) {
      if (read_message(bytes, message_) != Reading::good)
        throw MachineFailure("a robot sends what none can read");
      std::vector<LinkLog::Sent>& sent = all_[to].links_[self_].sent;
      std::erase_if(sent, [&](const LinkLog::Sent& one) { return one.expires_s < now_s; });
      sent.push_back(
          {{view.incarnation, view.own.number}, now_s + message_.link.expires_s - message_.stamp.sent_s});
    }
    for (const auto& peer : view.peers) {
      if (!peer->in_use) continue;
      LinkLog& link = links_[peer->robot];
      const LinkLog::Name used(peer->incarnation, peer->announcement.number);
      const LinkLog::Name last = std::exchange(link.used, used);
      const auto sent = std::ranges::find(link.sent, used, &LinkLog::Sent::name);
      if (sent == link.sent.end() || sent->expires_s <= now_s ||
          (last.first == used.first && last.second > used.second))
        fooled_by = peer->robot;
    }
  }

  void receive(RobotIndex sender, std::string_view bytes, double arrival_s) override {
    robot_->receive(sender, bytes, arrival_s);
  }

  std::optional<RobotIndex> fooled_by;

 private:
  const Mission& mission_;
  RobotIndex self_;
  std::vector<StaleWatch>& all_;
  ClaimAudit& claims_;
  StepTimes* times_;
  double spent_s_{};
  SimulatedRobot* robot_{};
  Message message_;
  std::vector<LinkLog> links_;  ///< By sender.
};

}  // namespace

bool Trial::passed() const { return std::ranges::all_of(broken, &std::string::empty); }

Trial run_trial(const Scenario& scenario, StepTimes* times, bool backs_off) {
  const auto mission = std::make_shared<Mission>(scenario);
  mission->backs_off = backs_off;
  const FleetSettings& settings = *mission->settings;
  Trial trial;
  Scorer scorer(mission);
  StopAudit stops(mission->settings, mission->bodies);
  LimitAudit limits(mission->settings);
  ClaimAudit claims(mission->settings);
  std::vector<StepRecord> last;
  std::vector<StaleWatch> watches;
  watches.reserve(settings.size());
  for (RobotIndex robot = 0; robot < settings.size(); ++robot)
    watches.emplace_back(*mission, robot, watches, claims, times);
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
    if (trial.summary.overcommitted > 0)
      note(Invariant::shares, "a constraint fails though every member met its row");
    if (trial.summary.violations > 0) note(Invariant::clearance, "two bodies touch");
    if (const std::string crossing = stops.check(records); !crossing.empty()) note(Invariant::room, crossing);
    if (const std::string excess = limits.check_speeds(records); !excess.empty())
      note(Invariant::speed, excess);
    if (const std::string excess = limits.check_tethers(records); !excess.empty())
      note(Invariant::tether, excess);
    if (const std::string fault = claims.check(records); !fault.empty()) note(Invariant::claims, fault);
    if (is_over(*mission, records)) last.assign(records.begin(), records.end());
    for (const StepRecord& record : records) {
      const std::string& id = settings.fleet.robots[record.robot].id;
      const Model& model = *settings.drives[record.robot].model;
      if (record.doubts && record.mode != StepRecord::Mode::absent)
        note(Invariant::trust, id + " is " + record.blocked_by);
      trial.has_corpse = trial.has_corpse || record.mode == StepRecord::Mode::killed;
      if (record.step != step || record.input.size() != model.input_size() || !record.input.allFinite()) {
        note(Invariant::command, id + " has no command");
      } else if (record.mode != StepRecord::Mode::absent && !is_admissible(model, record.input, 1e-9)) {
        note(Invariant::admissible, "the input of " + id + " is outside its set");
      }
      if (const auto sender = watches[record.robot].fooled_by) {
        note(Invariant::freshness,
             fmt::format("{} acts on an old announcement of {}", id, settings.fleet.robots[*sender].id));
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
  if (scenario.guidance != Scenario::Guidance::hostile) trial.shortfall = shortfall_of(*mission, last);
  // A dead aircraft circles for ever, and so is never placed.
  const auto is_placed = [&](const StepRecord& record) {
    return !settings.circles(record.robot) &&
           std::ranges::any_of(scenario.faults.events, [&](const Faults::Event& event) {
             return event.kind == Faults::Event::Kind::place && event.robot == record.robot;
           });
  };
  trial.is_placed = trial.has_corpse && scenario.guidance != Scenario::Guidance::hostile &&
                    std::ranges::all_of(last, [&](const StepRecord& record) {
                      return record.mode != StepRecord::Mode::killed || is_placed(record);
                    });
  return trial;
}

}  // namespace cbfnet::detail
