#include "simulation/network.hpp"

#include <algorithm>
#include <utility>

namespace cbfnet::detail {
namespace {

/// With fewer robots than this, a thread spends more time waking than working.
constexpr std::size_t kFewestRobotsInAShift = 48;

std::size_t shift_count(std::size_t robots, int threads) {
  return std::clamp<std::size_t>(robots / kFewestRobotsInAShift, 1, std::max(threads, 1));
}

}  // namespace

Network::Network(const Weather& weather, std::size_t robots, int exchanges, int threads)
    : weather_(weather),
      exchanges_(exchanges),
      stations_(robots),
      shifts_(shift_count(robots, threads)),
      meeting_(std::ssize(shifts_)) {
  for (std::size_t k = 0; k < shifts_.size(); ++k) {
    shifts_[k].first = static_cast<RobotIndex>(robots * k / shifts_.size());
    shifts_[k].end = static_cast<RobotIndex>(robots * (k + 1) / shifts_.size());
    if (k == 0) continue;
    threads_.emplace_back([this, k] {
      for (meeting_.arrive_and_wait(); hooks_ != nullptr; meeting_.arrive_and_wait()) work(shifts_[k]);
    });
  }
}

Network::~Network() {
  hooks_ = nullptr;
  if (!threads_.empty()) meeting_.arrive_and_wait();
}

void Network::run_step(Step step, const Hooks& hooks) {
  step_ = step;
  hooks_ = &hooks;
  if (!threads_.empty()) meeting_.arrive_and_wait();
  work(shifts_[0]);
  for (Shift& shift : shifts_) {
    if (shift.failure) std::rethrow_exception(std::exchange(shift.failure, nullptr));
  }
}

void Network::work(Shift& shift) {
  for (int exchange = 0; exchange <= exchanges_; ++exchange) {
    try {
      if (!shift.failure) run_exchange(shift, exchange);
    } catch (...) {
      shift.failure = std::current_exception();
      for (RobotIndex robot = shift.first; robot < shift.end; ++robot) stations_[robot].inbox.clear();
    }
    if (!threads_.empty()) meeting_.arrive_and_wait();
  }
}

/// The exchange after the last one is the commit.
void Network::run_exchange(Shift& shift, int exchange) {
  const Tick now = step_ * exchanges_ + exchange;
  if (exchange > 0) sort_letters(shift, now - 1);
  Batch& batch = shift.batches[now % 2];
  batch.outbox.clear();
  batch.senders.clear();
  for (RobotIndex robot = shift.first; robot < shift.end; ++robot) {
    Station& station = stations_[robot];
    if (exchange == 0) station.participant = hooks_->begin(robot);
    if (exchange > 0) deliver(robot, now);
    if (exchange == exchanges_) {
      hooks_->finish(robot);
    } else if (station.participant != nullptr) {
      station.participant->exchange(exchange, weather_.clock_s(robot, now), batch.outbox);
      batch.senders.resize(batch.outbox.letters.size(), robot);
    }
  }
}

void Network::sort_letters(const Shift& shift, Tick sent) {
  for (const Shift& source : shifts_) {
    const Batch& batch = source.batches[sent % 2];
    for (std::size_t k = 0; k < batch.senders.size(); ++k) {
      const Outbox::Letter& letter = batch.outbox.letters[k];
      if (letter.to < shift.first || letter.to >= shift.end) continue;
      Station& station = stations_[letter.to];
      const Weather::Fate fate = weather_.fate(batch.senders[k], letter.to, sent);
      for (int copy = 0; copy < fate.copies; ++copy) {
        if (fate.due[copy] == sent + 1) {
          station.inbox.push_back({batch.senders[k], sent, batch.outbox.message(letter)});
        } else {
          station.delayed.push_back(
              {fate.due[copy], sent, batch.senders[k], std::string(batch.outbox.message(letter))});
        }
      }
    }
  }
}

void Network::deliver(RobotIndex robot, Tick now) {
  Station& station = stations_[robot];
  if (station.inbox.empty() && station.delayed.empty()) return;
  const std::size_t prompt = station.inbox.size();
  for (const Delayed& delayed : station.delayed) {
    if (delayed.due == now) station.inbox.push_back({delayed.sender, delayed.sent, delayed.bytes});
  }
  if (station.inbox.size() > prompt)
    std::ranges::sort(station.inbox, {},
                      [](const Parcel& parcel) { return std::pair(parcel.sender, parcel.sent); });
  const double clock_s = weather_.clock_s(robot, now);
  for (const Parcel& parcel : station.inbox) {
    if (station.participant != nullptr) station.participant->receive(parcel.sender, parcel.bytes, clock_s);
  }
  station.inbox.clear();
  std::erase_if(station.delayed, [&](const Delayed& delayed) { return delayed.due <= now; });
}

}  // namespace cbfnet::detail
