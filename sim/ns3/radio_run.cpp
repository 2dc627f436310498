#include "sim/ns3/radio_run.hpp"

#include <ns3/inet-socket-address.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/udp-socket-factory.h>

#include "node/core.hpp"
#include "sim/launcher/run.hpp"
#include "sim/ns3/streams.hpp"
#include "sim/scoring/score.hpp"
#include "solver/hash.hpp"
#include "transport/multicaster.hpp"

namespace cbfnet::detail {
namespace {

constexpr const char* kGroupAddress = "239.1.2.3";
constexpr std::uint16_t kGroupPort = 7100;
constexpr double kDelayBinS = 1e-4;
constexpr std::size_t kDelayBins = 100'000;

double simulator_s() { return ns3::Simulator::Now().GetSeconds(); }

std::uint32_t step_of(std::string_view datagram) { return Sealed::read(datagram).value().header().step; }

struct Station {
  SimulatedRobot robot;
  /// Robots do not step together. Its ticks are this much after the timeline's, and less than a tick.
  double phase_s{};
  std::optional<Multicaster> multicaster;
  ns3::Ptr<ns3::Socket> socket;
  /// When its last datagrams left, by their headers' steps. No queue holds one for so many.
  std::array<double, 4096> sent_s{};
};

class RadioFleet {
 public:
  RadioFleet(std::shared_ptr<Mission> mission, const Radio& radio)
      : mission_(std::move(mission)),
        timeline_(mission_->schedule.timeline()),
        cell_(mission_->scenario.fleet, radio),
        streams_(cell_, mission_->scenario.fleet, [this](const Streams::Letter& letter) { open(letter); }),
        zero_s_(simulator_s()),
        jam_s_(radio.jam_s),
        records_(mission_->settings->size()) {
    cell_.measure_from(zero_s_);
    RandomSource rng(mission_->scenario.faults.seed);
    std::vector<CurveKey> secrets(records_.size());
    std::ranges::generate(secrets, new_secret_key);
    Keyring keys;
    std::ranges::transform(secrets, std::back_inserter(keys.robots), public_key_of);
    stations_.reserve(records_.size());
    for (RobotIndex robot = 0; robot < records_.size(); ++robot) {
      // Born after step 0, it is no founder, and starts as a real robot does.
      stations_.push_back({SimulatedRobot(mission_, robot, 1, mission_->start_state(robot), {}, 0),
                           rng.uniform(0, timeline_.tick_s())});
      keys.secret = secrets[robot];
      if (!mission_->scenario.fleet.multicast.empty()) join_group(robot, keys);
    }
  }

  RadioRun run() {
    Scorer scorer(mission_);
    const FleetSettings& settings = *mission_->settings;
    Step step = 0;
    for (;; ++step) {
      if (jam_s_.second > 0 && step == settings.steps(jam_s_.first)) cell_.jam_until(zero_s_ + jam_s_.second);
      for (Tick tick = timeline_.first_tick(step); tick < timeline_.first_tick(step + 1); ++tick) {
        for (RobotIndex robot = 0; robot < stations_.size(); ++robot) {
          ns3::Simulator::ScheduleWithContext(cell_.station(robot)->GetId(),
                                              ns3::Seconds(stations_[robot].phase_s), &RadioFleet::take_tick,
                                              this, robot, tick);
        }
        ns3::Simulator::Stop(ns3::Seconds(timeline_.tick_s()));
        ns3::Simulator::Run();
      }
      review();
      scorer.add(records_);
      const bool awaits_recovery =
          jam_s_.second > 0 && result_.recovered_after_s == kUnlimited && step < mission_->last_step;
      if (is_over(*mission_, records_) && !awaits_recovery) break;
    }
    result_.summary = scorer.summary();
    result_.summary.seconds += timeline_.tick_s();
    result_.backoff_s /= static_cast<double>(step + 1);
    result_.busy_fraction = cell_.busy_s() / (simulator_s() - zero_s_);
    result_.frames = cell_.frames();
    result_.connections = streams_.connections();
    result_.median_delay_s = delay_quantile_s(0.5);
    result_.p99_delay_s = delay_quantile_s(0.99);
    return result_;
  }

 private:
  void review() {
    const double now_s = simulator_s() - zero_s_;
    bool all_may_move = true;
    double backoff_s = 0;
    for (Station& station : stations_) {
      all_may_move = all_may_move && station.robot.node().telemetry().has_majority;
      backoff_s +=
          station.robot.node().core().view().timing.backoff_s / static_cast<double>(stations_.size());
    }
    result_.backoff_s += backoff_s;
    if (all_may_move) result_.ready_after_s = std::min(result_.ready_after_s, now_s);
    if (now_s <= jam_s_.first) backoff_before_jam_s_ = backoff_s;
    const double jammed_s = std::max(jam_s_.second, cell_.jammed_s() - zero_s_);
    if (std::exchange(result_.jammed_until_s, jammed_s) != jammed_s) result_.recovered_after_s = kUnlimited;
    if (jam_s_.second > 0 && now_s > jammed_s && all_may_move &&
        backoff_s <= backoff_before_jam_s_ + mission_->settings->step_s)
      result_.recovered_after_s = std::min(result_.recovered_after_s, now_s - jammed_s);
  }

  void join_group(RobotIndex robot, const Keyring& keys) {
    Station& station = stations_[robot];
    station.multicaster.emplace(robot, mission_->settings->slowest_step_s,
                                std::vector<std::string>(records_.size()), keys);
    station.socket = ns3::Socket::CreateSocket(cell_.station(robot), ns3::UdpSocketFactory::GetTypeId());
    station.socket->Bind(ns3::InetSocketAddress(ns3::Ipv4Address::GetAny(), kGroupPort));
    station.socket->SetRecvCallback(ns3::Callback<void, ns3::Ptr<ns3::Socket>>(
        [this, robot](const ns3::Ptr<ns3::Socket>& /*socket*/) { read_datagrams(robot); }));
  }

  void take_tick(RobotIndex robot, Tick tick) {
    Station& station = stations_[robot];
    const Step step = timeline_.step_of(tick);
    if (tick == timeline_.first_tick(step)) station.robot.begin(step);
    outbox_.clear();
    station.robot.tick(tick, outbox_);
    send(robot);
    streams_.flush(robot);
    if (tick + 1 < timeline_.first_tick(step + 1)) return;

    // Bodies are compared at one instant: the end of the step's first tick on the timeline. Shares hold at
    // each robot's own instant, so they cannot be added up.
    StepRecord& record = records_[robot] = station.robot.finish();
    const Model& model = *mission_->settings->drives[robot].model;
    model.advance(record.state, record.input, timeline_.tick_s() - station.phase_s);
    record.position = model.motion(record.state).position();
    record.arrived = mission_->visit(robot, record.position, record.heading, record.stops_passed);
    record.shares.clear();
    cell_.move(robot, record.position);
  }

  void send(RobotIndex robot) {
    Station& station = stations_[robot];
    const double now_s = simulator_s();
    std::vector<Node::Outgoing> messages;
    for (const Outbox::Addressed& message : outbox_.messages)
      messages.push_back({message.to, outbox_.message(message)});
    result_.messages += messages.size();
    const auto by_envelope = [&](RobotIndex to, std::string_view message, std::string_view note) {
      ++result_.envelopes;
      streams_.send({robot, to, std::string(message), std::string(note), now_s});
    };
    const auto by_datagram = [&](std::string_view datagram) {
      ++result_.datagrams;
      result_.datagram_bytes += datagram.size();
      station.sent_s[step_of(datagram) % station.sent_s.size()] = now_s;
      station.socket->SendTo(reinterpret_cast<const std::uint8_t*>(datagram.data()), datagram.size(), 0,
                             ns3::InetSocketAddress(kGroupAddress, kGroupPort));
    };
    if (station.multicaster) return station.multicaster->send(now_s, messages, by_datagram, by_envelope);
    for (const Node::Outgoing& message : messages) by_envelope(message.to, message.bytes, {});
  }

  void open(const Streams::Letter& letter) {
    std::optional<Multicaster>& multicaster = stations_[letter.to].multicaster;
    if (!multicaster || multicaster->hear_note(simulator_s(), letter.from, letter.note))
      deliver(letter.from, letter.to, letter.message, letter.sent_s);
  }

  void read_datagrams(RobotIndex robot) {
    Station& station = stations_[robot];
    while (const ns3::Ptr<ns3::Packet> packet = station.socket->Recv()) {
      std::string datagram(packet->GetSize(), '\0');
      packet->CopyData(reinterpret_cast<std::uint8_t*>(datagram.data()), datagram.size());
      const auto delivery = station.multicaster->hear_datagram(simulator_s(), datagram);
      if (!delivery) continue;
      const auto& sent_s = stations_[delivery->from].sent_s;
      deliver(delivery->from, robot, delivery->message, sent_s[step_of(datagram) % sent_s.size()]);
    }
  }

  void deliver(RobotIndex from, RobotIndex to, std::string_view message, double sent_s) {
    const double now_s = simulator_s();
    stations_[to].robot.receive(from, message, now_s - zero_s_ - stations_[to].phase_s);
    ++result_.delivered;
    ++delays_[std::min(kDelayBins - 1, static_cast<std::size_t>((now_s - sent_s) / kDelayBinS))];
  }

  [[nodiscard]] double delay_quantile_s(double fraction) const {
    std::uint64_t below = 0;
    std::size_t bins = 0;
    while (static_cast<double>(below) < fraction * static_cast<double>(result_.delivered))
      below += delays_[bins++];
    return static_cast<double>(bins) * kDelayBinS;
  }

  std::shared_ptr<Mission> mission_;
  const Timeline& timeline_;
  Cell cell_;
  Streams streams_;
  double zero_s_;  ///< The simulator's time at the run's time 0.
  std::pair<double, double> jam_s_;
  double backoff_before_jam_s_{};
  std::vector<Station> stations_;
  std::vector<StepRecord> records_;
  Outbox outbox_;
  std::vector<std::uint64_t> delays_ = std::vector<std::uint64_t>(kDelayBins);
  RadioRun result_;
};

}  // namespace

RadioRun run_over_radio(Scenario scenario, const Radio& radio) {
  ns3::RngSeedManager::SetRun(scenario.faults.seed);
  Streams::configure_tcp();
  const auto mission = std::make_shared<Mission>(std::move(scenario));
  mission->backs_off = true;
  return RadioFleet(mission, radio).run();
}

}  // namespace cbfnet::detail
