#include "transport/real_time.hpp"

#include <algorithm>
#include <span>
#include <thread>

namespace cbfnet::detail {
namespace {

/// Beyond this a message that would be held is lost.
constexpr std::size_t kMaxWaitingBytes = std::size_t{16} << 20U;

}  // namespace

bool RealTime::run_step(Step step, Participant& participant) {
  if (++steps_run_ % Mesh::kIdleSteps == 0) mesh_.close_idle();
  const Tick first = timeline_.first_tick(step);
  const double half_step_s = timeline_.ticks_per_step() * timeline_.tick_s() / 2;
  bool on_time = true;
  for (Tick tick = first; tick < timeline_.first_tick(step + 1); ++tick) {
    const bool timed = tick == first || timeline_.steps_at(mesh_.self(), tick);
    if (timed) listen_until(tick, participant);
    outbox_.clear();
    participant.tick(tick, outbox_);
    if (!timed) continue;
    post(tick);
    quiet_until_s_ = timeline_.time_of(tick) + settings_.yield_s;
    on_time = on_time && now_s() <= timeline_.time_of(tick) + half_step_s;
  }
  return on_time;
}

void RealTime::hold(Queue& queue, double time_s, RobotIndex peer, Tick tick, std::string_view message) {
  if (held_bytes_ >= kMaxWaitingBytes) return;
  held_bytes_ += message.size() + sizeof(Held);
  queue.emplace(time_s, Held{peer, tick, std::string(message)});
}

RealTime::Held RealTime::release(Queue& queue, Queue::iterator place) {
  held_bytes_ -= place->second.message.size() + sizeof(Held);
  return std::move(queue.extract(place).mapped());
}

void RealTime::listen_until(Tick tick, Participant& participant) {
  for (auto next = early_.begin(); next != early_.end();) {
    const auto place = next++;
    if (place->second.tick >= tick) continue;
    const double arrival_s = place->first;
    const Held held = release(early_, place);
    participant.receive(held.peer, held.message, arrival_s);
  }
  const auto deliver = [&](const Envelope& envelope) {
    if (settings_.shared_epoch && envelope.tick >= tick) {
      hold(early_, now_s(), envelope.from, envelope.tick, *envelope.message);
    } else {
      Node* const node = settings_.node ? &settings_.node() : nullptr;
      if (node != nullptr) node->note_waited(envelope.waited);
      participant.receive(envelope.from, *envelope.message, now_s());
      if (node != nullptr && !node->answer().empty()) mesh_.answer(node->answer());
    }
  };
  const double time_s = timeline_.time_of(tick);
  if (delayed_.empty())
    std::this_thread::sleep_until(after(std::max(0.0, std::min(time_s, quiet_until_s_) - now_s())));
  for (bool last = false; !last;) {  // Each pass but the last sends a delayed message.
    last = delayed_.empty() || delayed_.begin()->first >= time_s;
    mesh_.listen_until(after((last ? time_s : delayed_.begin()->first) - now_s()), deliver);
    send_delayed();
  }
}

// A send that finds the peer's queue full is a loss like any other.
void RealTime::post(Tick tick) {
  thread_local std::vector<Node::Outgoing> at_once;
  at_once.clear();
  for (const Outbox::Addressed& message : outbox_.messages) {
    const FaultSchedule::Fate fate = schedule_.fate(mesh_.self(), message.to, tick);
    // Only robots with one epoch read an envelope's tick.
    if (!settings_.shared_epoch && fate.copies == 1 && fate.delay_s[0] == 0) {
      at_once.push_back({message.to, outbox_.message(message)});
      continue;
    }
    for (const double delay_s : std::span(fate.delay_s.data(), fate.copies))
      hold(delayed_, timeline_.time_of(tick) + delay_s, message.to, tick, outbox_.message(message));
  }
  mesh_.send_all(at_once);
  send_delayed();
}

void RealTime::send_delayed() {
  while (!delayed_.empty() && delayed_.begin()->first <= now_s()) {
    const Held due = release(delayed_, delayed_.begin());
    Envelope envelope{.to = due.peer, .tick = due.tick, .message = due.message};
    mesh_.send(envelope);
  }
}

}  // namespace cbfnet::detail
