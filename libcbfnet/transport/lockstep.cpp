#include "transport/lockstep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cbfnet::detail {
namespace {

constexpr Step kIdleSteps = 500;
constexpr std::size_t kMaxHeldBytes = std::size_t{1} << 28U;
constexpr std::size_t kBytesToHoldOne = 128;
constexpr double kRollCallAfterSeconds = 1;
constexpr std::size_t kMaxNamed = 8;

}  // namespace

Lockstep::Lockstep(Mesh& mesh, const Weather& weather, Settings settings)
    : mesh_(mesh),
      weather_(weather),
      settings_(std::move(settings)),
      rendezvous_(settings_.radix),
      called_at_(settings_.ids.size(), -1) {}

bool Lockstep::run_step(Step step, Participant& participant, bool arrived) {
  list_members(step);
  if (step % kIdleSteps == 0) mesh_.close_idle();
  for (int exchange = 0; exchange < settings_.exchanges; ++exchange) {
    now_ = step * settings_.exchanges + exchange;
    outbox_.clear();
    participant.exchange(exchange, weather_.clock_s(mesh_.self(), now_), outbox_);
    rendezvous_.enter(members_.size(), arrived);
    if (!regrouping()) post_letters_and_first_tokens();
    meet();
    arrivals_.erase(arrivals_.begin(), arrivals_.upper_bound(now_));
    started_ = true;
    deliver(participant);
  }
  return rendezvous_.all_arrived();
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
    if (robot == mesh_.self()) rank_ = members_.size();
    if (robot == mesh_.self() || weather_.life(robot, step) == Weather::Life::running)
      members_.push_back(robot);
  }
}

RobotIndex Lockstep::member_ahead(std::size_t distance) const {
  return members_[(rank_ + distance) % members_.size()];
}

void Lockstep::post_letters_and_first_tokens() {
  envelopes_.clear();
  for (const Outbox::Letter& letter : outbox_.letters) {
    const Weather::Fate fate = weather_.fate(mesh_.self(), letter.to, now_);
    const auto member = std::ranges::lower_bound(members_, letter.to);
    if (fate.copies == 0 || member == members_.end() || *member != letter.to) continue;
    const auto rank = static_cast<std::size_t>(member - members_.begin());
    rendezvous_.announce((rank + members_.size() - rank_) % members_.size());
    envelopes_.push_back({.to = letter.to, .letter = outbox_.message(letter), .fate = fate});
  }
  for (const std::size_t distance : rendezvous_.distances()) {
    const RobotIndex partner = member_ahead(distance);
    auto shared = std::ranges::find(envelopes_, partner, &Envelope::to);
    if (shared == envelopes_.end()) shared = envelopes_.insert(shared, {.to = partner});
    shared->token = rendezvous_.token_for(distance);
  }
  for (Envelope& envelope : envelopes_) send(envelope);
}

void Lockstep::meet() {
  const Arrivals& arrivals = arrivals_[now_];
  while (!rendezvous_.distances().empty()) {
    for (const std::size_t distance : rendezvous_.distances()) {
      // No two stages have a distance in common, so the sender tells which stage a token is of.
      const RobotIndex partner = member_ahead(members_.size() - distance);
      wait_for([&] { return arrivals.tokens.contains(partner); });
      if (regrouping()) return;
      rendezvous_.merge(arrivals.tokens.at(partner));
    }
    rendezvous_.next_stage();
    for (const std::size_t distance : rendezvous_.distances()) {
      Envelope envelope{.to = member_ahead(distance), .token = rendezvous_.token_for(distance)};
      send(envelope);
    }
  }
  wait_for([&] { return arrivals.writers.size() >= rendezvous_.letters_expected(); });
}

void Lockstep::deliver(Participant& participant) {
  const Tick next = now_ + 1;
  while (!held_.empty() && std::get<0>(held_.begin()->first) <= next) {
    const auto letter = held_.extract(held_.begin());
    held_bytes_ -= letter.mapped().size() + kBytesToHoldOne;
    participant.receive(std::get<1>(letter.key()), letter.mapped(), weather_.clock_s(mesh_.self(), next));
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
  if (envelope.tick <= now_ + 1) return envelope.tick >= now_;
  // No robot is two ticks ahead of another, unless one of them sits out the steps between.
  const Step step = envelope.tick / settings_.exchanges;
  const auto rejoins = [&](RobotIndex robot) {
    return weather_.life(robot, step - 1) != Weather::Life::running &&
           weather_.life(robot, step) == Weather::Life::running;
  };
  return envelope.tick % settings_.exchanges == 0 && (rejoins(envelope.from) || rejoins(mesh_.self()));
}

bool Lockstep::accept(Envelope& envelope) {
  if (!envelope.letter && !envelope.token) {
    called_at_[envelope.from] = envelope.tick;
    return true;
  }
  if (!is_timely(envelope)) return false;
  Arrivals& arrivals = arrivals_[envelope.tick];
  if (envelope.letter) {
    if (!arrivals.writers.insert(envelope.from).second) return false;
    for (int copy = 0; copy < envelope.fate.copies; ++copy) {
      held_bytes_ += envelope.letter->size() + kBytesToHoldOne;
      held_.emplace(Turn{envelope.fate.due[copy], envelope.from, envelope.tick}, *envelope.letter);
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
    if (member == mesh_.self() || called_at_[member] >= std::max<Tick>(now_ - 1, 0)) continue;
    if (++count <= kMaxNamed) names += (count > 1 ? ", " : "") + settings_.ids[member];
  }
  if (count == 0) return "a peer";
  if (count > kMaxNamed) names += fmt::format(" and {} more", count - kMaxNamed);
  return (count > 1 ? "robots " : "robot ") + names;
}

void Lockstep::give_up(double patience_s) const {
  std::string text = started_ ? fmt::format("{} went silent at step {}, and stayed so for {:g} s", unheard(),
                                            now_ / settings_.exchanges, patience_s)
                              : fmt::format("{} did not join within {:g} s", unheard(), patience_s);
  if (!mesh_.mismatch().empty()) text += "; " + mesh_.mismatch();
  throw MachineFailure(text);
}

}  // namespace cbfnet::detail
