#include "transport/real_time.hpp"

#include <algorithm>
#include <cmath>
#include <thread>

namespace cbfnet::detail {
namespace {

/// Beyond this an injected delay becomes a loss.
constexpr std::size_t kMaxDelayedBytes = std::size_t{16} << 20U;
/// After a stall, old messages stand before the fresh ones. So many may be read once an exchange is due.
constexpr int kMaxOverdueMessages = 512;

}  // namespace

double wall_clock_s() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

Step RealTime::current_step() const { return static_cast<Step>(std::floor(now_s() * settings_.rate)); }

Step RealTime::await_next_step() {
  const Step step = std::max<Step>(current_step() + 1, 0);
  std::this_thread::sleep_until(after(static_cast<double>(step) / settings_.rate - now_s()));
  return step;
}

bool RealTime::run_step(Step step, Participant& participant) {
  const Deadline latest = after(2 / settings_.rate);
  if (settings_.schedule != nullptr)
    skew_s_ = settings_.schedule->skew_s(mesh_.self(), step - faults_origin_);
  if (++steps_run_ % Mesh::kIdleSteps == 0) mesh_.close_idle();
  const auto time_of = [&](int exchange) {
    return (static_cast<double>(step) + static_cast<double>(exchange) / settings_.exchanges) / settings_.rate;
  };
  for (int exchange = 0; exchange < settings_.exchanges; ++exchange) {
    if (exchange > 0 || now_s() < time_of(0)) listen_until(time_of(exchange), latest, participant);
    outbox_.clear();
    participant.exchange(exchange, now_s(), outbox_);
    post(step * settings_.exchanges + exchange);
  }
  listen_until(time_of(settings_.exchanges), latest, participant);
  return now_s() <= time_of(settings_.exchanges) + 0.5 / settings_.rate;
}

void RealTime::listen_until(double clock_s, Deadline latest, Participant& participant) {
  const Deadline deadline = std::min(after(clock_s - now_s()), latest);
  int batch = 0;
  const std::function<bool(Envelope&)> deliver = [&](const Envelope& envelope) {
    ++batch;
    if (envelope.message) participant.receive(envelope.from, *envelope.message, now_s());
    return true;
  };
  for (int overdue = 0; overdue < kMaxOverdueMessages;) {
    batch = 0;
    mesh_.receive(deadline, deliver);
    if (std::chrono::steady_clock::now() < deadline) continue;
    if (batch == 0) return;
    overdue += batch;
  }
}

// A send that finds the peer's queue full is a loss like any other.
void RealTime::post(Tick tick) {
  const Tick schedule_tick = tick - faults_origin_ * settings_.exchanges;
  for (const Outbox::Addressed& message : outbox_.messages) {
    const FaultSchedule::Fate fate =
        settings_.schedule != nullptr
            ? settings_.schedule->fate(mesh_.self(), message.to, schedule_tick, /*real_clocks=*/true)
            : FaultSchedule::Fate{1, {schedule_tick + 1}};
    for (int copy = 0; copy < fate.copies; ++copy) {
      const Tick delay = fate.due[copy] - schedule_tick - 1;
      if (delay == 0) {
        Envelope envelope{.to = message.to, .tick = tick, .message = outbox_.message(message)};
        mesh_.send(envelope);
      } else if (delayed_bytes_ < kMaxDelayedBytes) {
        delayed_bytes_ += message.size + sizeof(Delayed);
        delayed_.emplace(tick + delay, Delayed{message.to, tick, std::string(outbox_.message(message))});
      }
    }
  }
  while (!delayed_.empty() && delayed_.begin()->first <= tick) {
    const Delayed due = std::move(delayed_.extract(delayed_.begin()).mapped());
    delayed_bytes_ -= due.message.size() + sizeof(Delayed);
    Envelope envelope{.to = due.to, .tick = due.tick, .message = due.message};
    mesh_.send(envelope);
  }
}

}  // namespace cbfnet::detail
