#include "transport/lockstep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cassert>
#include <cmath>
#include <span>

namespace cbfnet::detail {
namespace {

constexpr std::size_t kMaxHeldBytes = std::size_t{1} << 28U;
constexpr std::size_t kBytesToHoldOne = 128;
constexpr double kRollCallAfterSeconds = 1;
constexpr std::size_t kMaxNamed = 8;

}  // namespace

Lockstep::Lockstep(Mesh& mesh, const FaultSchedule& schedule, Settings settings)
    : mesh_(mesh),
      schedule_(schedule),
      timeline_(schedule.timeline()),
      settings_(std::move(settings)),
      called_at_(settings_.ids.size(), -1) {}

bool Lockstep::run_step(Step step, Participant& participant, bool arrived) {
  list_members(step);
  if (step % Mesh::kIdleSteps == 0) mesh_.close_idle();
  const Tick first = timeline_.first_tick(step);
  const auto steps_now = [this](RobotIndex robot) { return timeline_.steps_at(robot, now_); };
  Token token;
  for (now_ = first; now_ < timeline_.first_tick(step + 1); ++now_) {
    deliver(participant);
    outbox_.clear();
    participant.tick(now_, outbox_);
    assert(outbox_.messages.empty() || steps_now(mesh_.self()));
    if (now_ != first && std::ranges::none_of(members_, steps_now)) continue;
    token = {arrived, {}};
    if (!regrouping()) {
      address_messages(token);
      meet(token);
    }
    arrivals_.erase(arrivals_.begin(), arrivals_.upper_bound(now_));
    met_at_ = now_;
    started_ = true;
  }
  return token.all_arrived;
}

void Lockstep::regroup(Step from_step, std::vector<RobotIndex> gone) {
  regroup_step_ = from_step;
  gone_ = std::move(gone);
}

void Lockstep::reconnect() {
  mesh_.close_idle();
  mesh_.close_idle();  // Now all are idle.
}

void Lockstep::list_members(Step step) {
  members_.clear();
  for (RobotIndex robot = 0; robot < settings_.ids.size(); ++robot) {
    if (std::ranges::count(gone_, robot) > 0) continue;
    if (robot == mesh_.self()) place_.rank = members_.size();
    if (robot == mesh_.self() || schedule_.life(robot, step) == FaultSchedule::Life::running)
      members_.push_back(robot);
  }
  place_.members = members_.size();
  place_.radix = settings_.radix;
}

void Lockstep::address_messages(Token& token) {
  envelopes_.clear();
  for (const Outbox::Addressed& message : outbox_.messages) {
    const FaultSchedule::Fate fate = schedule_.fate(mesh_.self(), message.to, now_);
    const auto member = std::ranges::lower_bound(members_, message.to);
    if (fate.copies == 0 || member == members_.end() || *member != message.to) continue;
    token.count_message(static_cast<std::size_t>(member - members_.begin()));
    envelopes_.push_back({.to = message.to, .message = outbox_.message(message)});
  }
}

/// Sends the messages, and replaces this robot's token by the whole fleet's. A message to a neighbour in the
/// tree shares the token's envelope.
void Lockstep::meet(Token& token) {
  const Arrivals& arrivals = arrivals_[now_];
  const std::vector<std::size_t> children = place_.children();
  const std::optional<std::size_t> parent = place_.parent();
  const auto await_token = [&](std::size_t rank) {
    wait_for([&] { return arrivals.tokens.contains(members_[rank]); });
    return regrouping() ? nullptr : &arrivals.tokens.at(members_[rank]);
  };
  const auto send_token = [&](std::size_t rank) {
    const auto message = std::ranges::find(envelopes_, members_[rank], &Envelope::to);
    Envelope envelope = message == envelopes_.end() ? Envelope{.to = members_[rank]} : *message;
    envelope.token = token;
    send(envelope);
  };
  for (Envelope& envelope : envelopes_) {
    const auto leads_there = [&](std::size_t rank) { return members_[rank] == envelope.to; };
    if (!(parent && leads_there(*parent)) && std::ranges::none_of(children, leads_there)) send(envelope);
  }
  for (const std::size_t child : children) {
    const Token* part = await_token(child);
    if (part == nullptr) return;
    token.merge(*part);
  }
  if (parent) {
    send_token(*parent);
    const Token* whole = await_token(*parent);
    if (whole == nullptr) return;
    token = *whole;
  }
  std::ranges::for_each(children, send_token);
  wait_for([&] { return arrivals.writers.size() >= token.messages_for(place_.rank); });
}

void Lockstep::deliver(Participant& participant) {
  while (!held_.empty() && std::get<0>(held_.begin()->first) <= now_) {
    const auto message = held_.extract(held_.begin());
    held_bytes_ -= message.mapped().size() + kBytesToHoldOne;
    participant.receive(std::get<2>(message.key()), message.mapped(), std::get<1>(message.key()));
  }
}

void Lockstep::send(Envelope& envelope) {
  envelope.tick = now_;
  if (mesh_.send(envelope)) return;
  throw MachineFailure(
      fmt::format("cannot send to robot {}: its queue is full, or the message is over {} bytes",
                  settings_.ids[envelope.to], kMaxMessageBytes));
}

bool Lockstep::is_timely(const Envelope& envelope) const {
  if (envelope.tick <= now_ + timeline_.ticks_per_step()) return envelope.tick >= now_;
  // No robot is more than a step ahead of another, unless one of them sits out the steps between.
  const Step step = timeline_.step_of(envelope.tick);
  const auto rejoins = [&](RobotIndex robot) {
    return schedule_.life(robot, step - 1) != FaultSchedule::Life::running &&
           schedule_.life(robot, step) == FaultSchedule::Life::running;
  };
  return envelope.tick == timeline_.first_tick(step) && (rejoins(envelope.from) || rejoins(mesh_.self()));
}

bool Lockstep::accept(Envelope& envelope) {
  if (!envelope.message && !envelope.token) {
    called_at_[envelope.from] = envelope.tick;
    return true;
  }
  if (!is_timely(envelope)) return false;
  Arrivals& arrivals = arrivals_[envelope.tick];
  if (envelope.message) {
    if (!arrivals.writers.insert(envelope.from).second) return false;
    const FaultSchedule::Fate fate = schedule_.fate(envelope.from, mesh_.self(), envelope.tick);
    for (const double delay_s : std::span(fate.delay_s.data(), fate.copies)) {
      held_bytes_ += envelope.message->size() + kBytesToHoldOne;
      held_.emplace(Turn{timeline_.due(envelope.tick, delay_s), timeline_.arrival_s(envelope.tick, delay_s),
                         envelope.from, envelope.tick},
                    *envelope.message);
    }
    if (held_bytes_ > kMaxHeldBytes)
      throw MachineFailure("over 256 MiB of messages are delayed: shorten faults.delay");
  }
  return !envelope.token || arrivals.tokens.try_emplace(envelope.from, std::move(*envelope.token)).second;
}

void Lockstep::wait_for(const std::function<bool()>& has_come) {
  const auto ready = [&] { return regrouping() || has_come(); };
  if (ready()) return;
  const auto wait_until = [&](Deadline deadline) {
    do {
      mesh_.receive(deadline, [this](Envelope& envelope) { return accept(envelope); });
    } while (!ready() && std::chrono::steady_clock::now() < deadline);
    return ready();
  };
  const double patience_s = started_ ? settings_.patience_s : settings_.start_patience_s;
  const Deadline last = after(patience_s);
  if (std::isfinite(patience_s)) {
    const double pause_s = std::min(kRollCallAfterSeconds, patience_s / 4);
    if (wait_until(after(pause_s))) return;
    call_the_roll();
    if (wait_until(after(2 * pause_s))) return;
    if (settings_.log) settings_.log(fmt::format("waiting for {}", unheard()));
  }
  if (!wait_until(last)) give_up(patience_s);
}

// One missing robot holds up all the others, so the partner that is late is seldom the one to blame. Those
// that wait say so to everyone, and the rest are the missing ones.
void Lockstep::call_the_roll() {
  if (std::exchange(called_at_[mesh_.self()], now_) == now_) return;
  for (const RobotIndex member : members_) {
    Envelope envelope{.to = member, .tick = now_};
    if (member != mesh_.self()) mesh_.send(envelope);
  }
}

std::string Lockstep::unheard() const {
  std::string names;
  std::size_t count = 0;
  for (const RobotIndex member : members_) {
    if (member == mesh_.self() || called_at_[member] >= met_at_) continue;
    if (++count <= kMaxNamed) names += (count > 1 ? ", " : "") + settings_.ids[member];
  }
  if (count == 0) return "a peer";
  if (count > kMaxNamed) names += fmt::format(" and {} more", count - kMaxNamed);
  return (count > 1 ? "robots " : "robot ") + names;
}

void Lockstep::give_up(double patience_s) const {
  std::string text = started_ ? fmt::format("{} went silent at step {}, and stayed so for {:g} s", unheard(),
                                            std::max<Step>(0, timeline_.step_of(now_)), patience_s)
                              : fmt::format("{} did not join within {:g} s", unheard(), patience_s);
  if (!mesh_.mismatch().empty()) text += "; " + mesh_.mismatch();
  throw MachineFailure(text);
}

}  // namespace cbfnet::detail
